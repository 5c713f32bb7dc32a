"""Suppressions of the EEG. The detector is ``csrc/stream/suppressions.c``."""

from ._analysis import detect_suppressions, plan_suppressions
from ._result import Suppressions

__all__ = ["Suppressions", "detect_suppressions", "plan_suppressions"]
