"""Wilson–Cowan models, and their fit to a profile (Duchet et al.)."""

from ._analysis import fit_wilson_cowan
from ._model import WilsonCowan
from ._result import WilsonCowanFit

__all__ = ["WilsonCowan", "WilsonCowanFit", "fit_wilson_cowan"]
