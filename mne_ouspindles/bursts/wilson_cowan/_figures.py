"""The figure of a fitted Wilson–Cowan model."""

import pandas as pd

from ..._util.drawn import Figure
from ...results import Contents
from ...viz import COLORS, finish
from .._figures import (
    DENSITY,
    LABELS,
    LEVEL,
    THRESHOLD,
    draw_curve,
    label_axes,
    occupied,
    start_figure,
)


def plot_wilson_cowan(fit: Contents, row: pd.Series, show: bool) -> Figure:
    """Draw the two fitted features and the screened one."""
    detail = f"{fit.params['model']} Wilson–Cowan model, R² = {row['r2']:.3f}"
    figure, axes = start_figure(row, 1, 3, detail)
    if not len(axes):
        return finish(figure, show)
    spectrum, durations, density = (
        fit.rows(name, row["channel"]) for name in ("spectrum", "durations", "density")
    )
    panels = (
        (spectrum, "freq", "psd", "spectrum", "Frequency (Hz)", "Power (SD²/Hz)"),
        (
            durations,
            "percentile",
            "duration",
            "duration",
            THRESHOLD,
            LABELS["duration"],
        ),
        (occupied(density), "level", "density", "density", LEVEL, DENSITY),
    )
    for ax, (table, x, y, score, *labels) in zip(axes, panels, strict=True):
        draw_curve(ax, table, x, y, "Data", COLORS["data"])
        label = f"Model, R² = {row[f'r2_{score}']:.2f}"
        draw_curve(ax, table, x, "model", label, COLORS["model"])
        label_axes(ax, *labels)
    return finish(figure, show)
