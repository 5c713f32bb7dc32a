"""The numerical twin: fitting, projection and tracking."""

from ._figures import parameter_unit, with_interval
from .fit import IN_EPISODES, OUFit, fit_ou, plan_fit
from .projection import OUProjection, plan_projection, project_ou
from .spectrum import PARAMETERS
from .switching import SwitchingFit, plan_switching
from .track import (
    AGREES,
    DIFFERS,
    UNCHECKED,
    OUTrack,
    check_window,
    plan_track,
    track_ou,
    window_status,
)

__all__ = [
    "AGREES",
    "DIFFERS",
    "IN_EPISODES",
    "PARAMETERS",
    "UNCHECKED",
    "OUFit",
    "OUProjection",
    "OUTrack",
    "SwitchingFit",
    "check_window",
    "fit_ou",
    "parameter_unit",
    "plan_fit",
    "plan_projection",
    "plan_switching",
    "plan_track",
    "project_ou",
    "track_ou",
    "window_status",
    "with_interval",
]
