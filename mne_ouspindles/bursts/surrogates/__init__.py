"""Surrogates, and the test of a profile against them (Duchet et al.)."""

from ._analysis import burst_nonlinearity, plan_nonlinearity
from ._result import BurstNonlinearity
from ._series import make_surrogates

__all__ = [
    "BurstNonlinearity",
    "burst_nonlinearity",
    "make_surrogates",
    "plan_nonlinearity",
]
