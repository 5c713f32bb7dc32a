"""Spindles: three detectors, their result, and its statistics."""

from ._analysis import detect_spindles
from ._labels import amplitude_unit
from ._result import Spindles
from .detectors import segment_array
from .laws import Intermittency, RunsTest, SpindleStatistics, runs_test
from .scoring import SpindleComparison

__all__ = [
    "Intermittency",
    "RunsTest",
    "SpindleComparison",
    "SpindleStatistics",
    "Spindles",
    "amplitude_unit",
    "detect_spindles",
    "runs_test",
    "segment_array",
]
