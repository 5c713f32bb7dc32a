"""Coupling across subjects."""

from ._analysis import compare_coupling_group
from ._result import MEAN, CouplingGroup

__all__ = ["MEAN", "CouplingGroup", "compare_coupling_group"]
