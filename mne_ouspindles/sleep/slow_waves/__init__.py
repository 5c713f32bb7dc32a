"""Slow waves, found by their zero crossings."""

from ._analysis import Waves, detect_slow_waves, plan_slow_waves
from ._crossings import END, ONSET, TROUGH
from ._result import SlowWaves

__all__ = [
    "END",
    "ONSET",
    "TROUGH",
    "SlowWaves",
    "Waves",
    "detect_slow_waves",
    "plan_slow_waves",
]
