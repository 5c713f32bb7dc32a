"""Many recordings: finding them, running them, and their statistics as a group."""

from ._batch import run_batch
from ._members import find_cohort

__all__ = ["find_cohort", "run_batch"]
