"""Burst dynamics: profiles, surrogates, envelope and Wilson–Cowan models."""

from ._compare import BurstComparison, compare_bursts
from ._drift import EnvelopeDrift, envelope_drift
from ._envelope_fit import EnvelopeFit, fit_envelope_model
from ._envelope_model import EnvelopeModel
from ._group import BurstGroup, compare_burst_group
from ._nonlinearity import BurstNonlinearity, burst_nonlinearity
from ._profile import BurstProfile, burst_profile
from ._surrogates import make_surrogates
from ._wilson_cowan import WilsonCowan
from ._wilson_cowan_fit import WilsonCowanFit, fit_wilson_cowan

__all__ = [
    "BurstComparison",
    "BurstGroup",
    "BurstNonlinearity",
    "BurstProfile",
    "EnvelopeDrift",
    "EnvelopeFit",
    "EnvelopeModel",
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
]
