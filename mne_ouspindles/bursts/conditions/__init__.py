"""The bursts of one subject in two conditions."""

from ._analysis import compare_bursts
from ._result import BurstComparison
from ._statistics import MEASURES, adaptive_fdr, check_alpha

__all__ = [
    "MEASURES",
    "BurstComparison",
    "adaptive_fdr",
    "check_alpha",
    "compare_bursts",
]
