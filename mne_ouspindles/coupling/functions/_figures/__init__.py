"""Figures of coupling: the functions, their strength, and the scalp."""

from ._functions import plot_functions
from ._scalp import KINDS, plot_scalp, scalp_kinds
from ._strength import draw_tested, plot_night, plot_stages, split_by_stage

__all__ = [
    "KINDS",
    "draw_tested",
    "plot_functions",
    "plot_night",
    "plot_scalp",
    "plot_stages",
    "scalp_kinds",
    "split_by_stage",
]
