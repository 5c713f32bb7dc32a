"""The figure of an envelope's drift."""

import pandas as pd

from ..._util.drawn import Figure
from ...results import Contents
from ...viz import COLORS, finish
from .._figures import (
    LABELS,
    THRESHOLD,
    draw_curve,
    drift_labels,
    label_axes,
    start_figure,
)


def plot_drift(result: Contents, row: pd.Series, show: bool) -> Figure:
    """Draw both drifts, and the durations and percentiles that the first returns."""
    detail = f"ζ = {row['noise_sd']:.3g}, dt = {1000 * row['dt']:.3g} ms"
    figure, axes = start_figure(row, 1, 3, detail)
    if not len(axes):
        return finish(figure, show)
    level, drift = drift_labels(result, row["channel"])
    curves, checks = (result.rows(t, row["channel"]) for t in ("main", "checks"))
    # Levels that few bursts reach give wild values, which would hide the rest.
    curves = curves[curves["count"] >= 0.1 * curves["count"].max()]
    axes[0].axhline(0, color=COLORS["muted"], lw=0.8)
    draw_curve(axes[0], curves, "level", "direct", "Direct ± SEM", COLORS["event"])
    draw_curve(axes[0], curves, "level", "drift", "Passage ± SEM", COLORS["model"])
    label_axes(axes[0], level, drift)
    for ax, name, score, x, y in (
        (axes[1], "duration", "r2", THRESHOLD, LABELS["duration"]),
        (axes[2], "level", "r2_levels", "Percentile", level),
    ):
        label = f"Simulated drift, R² = {row[score]:.2f}"
        draw_curve(ax, checks, "percentile", name, "Data", COLORS["data"])
        draw_curve(ax, checks, "percentile", f"model_{name}", label, COLORS["model"])
        label_axes(ax, x, y)
    return finish(figure, show)
