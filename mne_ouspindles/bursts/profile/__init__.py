"""Burst duration profiles (Duchet et al.)."""

from ._analysis import burst_profile
from ._result import BurstProfile
from ._rules import ProfileRules, join_profiles, mostly_cut
from ._targets import duration_table, fitted_channels

__all__ = [
    "BurstProfile",
    "ProfileRules",
    "burst_profile",
    "duration_table",
    "fitted_channels",
    "join_profiles",
    "mostly_cut",
]
