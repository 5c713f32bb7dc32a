"""Figures of spindles: of their table, and in their signal."""

from ._events import (
    LABELS,
    draw_mean_phase,
    draw_phases,
    plot_density,
    plot_features,
    plot_slow_oscillation,
    plot_summary_map,
)
from ._signal import Source, plot_average, plot_trace

__all__ = [
    "LABELS",
    "Source",
    "draw_mean_phase",
    "draw_phases",
    "plot_average",
    "plot_density",
    "plot_features",
    "plot_slow_oscillation",
    "plot_summary_map",
    "plot_trace",
]
