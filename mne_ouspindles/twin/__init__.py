"""The numerical twin: fitting, projection and tracking."""

from ._fit import OUFit, fit_ou
from ._project import project_ou
from ._projection import OUProjection
from ._track import OUTrack, track_ou

__all__ = ["OUFit", "OUProjection", "OUTrack", "fit_ou", "project_ou", "track_ou"]
