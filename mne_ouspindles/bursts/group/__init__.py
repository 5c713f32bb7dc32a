"""Bursts across subjects."""

from ._analysis import compare_burst_group
from ._result import BurstGroup

__all__ = ["BurstGroup", "compare_burst_group"]
