"""The numerical twin: fitting, projection and tracking."""

from ._fit import OUFit, fit_ou
from ._project import OUProjection, project_ou

__all__ = ["OUFit", "OUProjection", "fit_ou", "project_ou"]
