"""Spindles: three detectors, their result, and its statistics."""

from ._detect import detect_spindles
from ._spindles import Spindles

__all__ = ["Spindles", "detect_spindles"]
