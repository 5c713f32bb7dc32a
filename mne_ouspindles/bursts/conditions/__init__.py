"""The bursts of one subject in two conditions."""

from ._analysis import compare_bursts
from ._dynamics import DYNAMICS
from ._result import BurstComparison
from ._statistics import MEASURES, check_alpha

__all__ = [
    "DYNAMICS",
    "MEASURES",
    "BurstComparison",
    "check_alpha",
    "compare_bursts",
]
