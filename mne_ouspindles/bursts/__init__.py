"""Burst dynamics: profiles, surrogates, envelope and Wilson–Cowan models."""

from ._base import usable_rows
from .conditions import MEASURES, BurstComparison, compare_bursts
from .drift import EnvelopeDrift, envelope_drift, plan_drift
from .envelope import EnvelopeFit, EnvelopeModel, fit_envelope_model
from .group import BurstGroup, compare_burst_group
from .profile import BurstProfile, ProfileRules, burst_profile, mostly_cut, plan_profile
from .surrogates import (
    BurstNonlinearity,
    burst_nonlinearity,
    make_surrogates,
    plan_nonlinearity,
)
from .wilson_cowan import WilsonCowan, WilsonCowanFit, fit_wilson_cowan

__all__ = [
    "MEASURES",
    "BurstComparison",
    "BurstGroup",
    "BurstNonlinearity",
    "BurstProfile",
    "EnvelopeDrift",
    "EnvelopeFit",
    "EnvelopeModel",
    "ProfileRules",
    "WilsonCowan",
    "WilsonCowanFit",
    "burst_nonlinearity",
    "burst_profile",
    "compare_burst_group",
    "compare_bursts",
    "envelope_drift",
    "fit_envelope_model",
    "fit_wilson_cowan",
    "make_surrogates",
    "mostly_cut",
    "plan_drift",
    "plan_nonlinearity",
    "plan_profile",
    "usable_rows",
]
