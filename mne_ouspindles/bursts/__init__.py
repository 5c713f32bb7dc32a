"""Burst dynamics: profiles, surrogates, envelope and Wilson–Cowan models."""

from ._nonlinearity import BurstNonlinearity, burst_nonlinearity
from ._profile import BurstProfile, burst_profile
from ._surrogates import make_surrogates

__all__ = [
    "BurstNonlinearity",
    "BurstProfile",
    "burst_nonlinearity",
    "burst_profile",
    "make_surrogates",
]
