"""The numerical twin: fitting, projection and tracking."""

from ._figures import parameter_unit
from .fit import OUFit, fit_ou
from .projection import OUProjection, project_ou
from .spectrum import PARAMETERS
from .switching import SwitchingFit
from .track import (
    AGREES,
    DIFFERS,
    UNCHECKED,
    OUTrack,
    check_window,
    track_ou,
    window_status,
)

__all__ = [
    "AGREES",
    "DIFFERS",
    "PARAMETERS",
    "UNCHECKED",
    "OUFit",
    "OUProjection",
    "OUTrack",
    "SwitchingFit",
    "check_window",
    "fit_ou",
    "parameter_unit",
    "project_ou",
    "track_ou",
    "window_status",
]
