"""Spindles by type, in trains, and through the night."""

from ._analysis import spindle_patterns
from ._result import SpindlePatterns

__all__ = ["SpindlePatterns", "spindle_patterns"]
