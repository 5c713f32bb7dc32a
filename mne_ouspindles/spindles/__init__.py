"""Spindles: three detectors, their result, and its statistics."""

from ._compare import SpindleComparison
from ._detect import detect_spindles
from ._runs import RunsTest, runs_test
from ._spindles import Spindles
from ._statistics import Intermittency, SpindleStatistics

__all__ = [
    "Intermittency",
    "RunsTest",
    "SpindleComparison",
    "SpindleStatistics",
    "Spindles",
    "detect_spindles",
    "runs_test",
]
