"""Burst duration profiles (Duchet et al.)."""

from ._analysis import burst_profile, plan_profile
from ._null import DRAWS, null_durations, well_measured
from ._result import BurstProfile
from ._rules import ProfileRules, join_profiles, mostly_cut
from ._spectrum import Spectrum, fit_spectra
from ._targets import duration_table, fitted_channels

__all__ = [
    "DRAWS",
    "BurstProfile",
    "ProfileRules",
    "Spectrum",
    "burst_profile",
    "duration_table",
    "fit_spectra",
    "fitted_channels",
    "join_profiles",
    "mostly_cut",
    "null_durations",
    "plan_profile",
    "well_measured",
]
