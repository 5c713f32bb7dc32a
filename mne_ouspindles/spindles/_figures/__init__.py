"""Figures of spindles: of their table, and in their signal."""

from ._events import (
    LABELS,
    plot_density,
    plot_features,
    plot_slow_oscillation,
    plot_topomap,
)
from ._signal import plot_average, plot_trace

__all__ = [
    "LABELS",
    "plot_average",
    "plot_density",
    "plot_features",
    "plot_slow_oscillation",
    "plot_topomap",
    "plot_trace",
]
