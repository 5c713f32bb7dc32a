"""Diffusion models of the envelope, and their fit to a profile (Duchet et al.)."""

from ._analysis import fit_envelope_model
from ._model import EnvelopeModel, check_path, count_steps
from ._result import EnvelopeFit

__all__ = [
    "EnvelopeFit",
    "EnvelopeModel",
    "check_path",
    "count_steps",
    "fit_envelope_model",
]
