"""Slow waves, found by their zero crossings."""

from ._analysis import detect_slow_waves
from ._result import SlowWaves

__all__ = ["SlowWaves", "detect_slow_waves"]
