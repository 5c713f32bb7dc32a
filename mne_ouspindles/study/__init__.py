"""Many recordings: finding them, running them, and comparing them."""

from ._batch import run_batch
from ._members import find_cohort

__all__ = ["find_cohort", "run_batch"]
