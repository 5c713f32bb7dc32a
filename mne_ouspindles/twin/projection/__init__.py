"""A whole spectrum as several foci (Michel et al., Fig. 3)."""

from ._analysis import project_ou
from ._result import OUProjection

__all__ = ["OUProjection", "project_ou"]
