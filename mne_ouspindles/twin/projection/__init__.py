"""A whole spectrum as several foci (Michel et al., Fig. 3)."""

from ._analysis import plan_projection, project_ou
from ._result import OUProjection

__all__ = ["OUProjection", "plan_projection", "project_ou"]
