"""The figure of a fitted envelope model."""

import numpy as np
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
from ._model import EnvelopeModel


def plot_envelope_fit(
    fit: Contents, row: pd.Series, model: EnvelopeModel | None, show: bool
) -> Figure:
    """Draw the profiles of all degrees, and the drift of the selected one."""
    figure, axes = start_figure(row, 1, 2)
    if model is None:
        return finish(figure, show)
    name = row["channel"]
    durations = fit.rows("durations", name)
    draw_curve(
        axes[0], durations, "percentile", "duration", "Data ± SEM", COLORS["data"]
    )
    others = iter([COLORS["event"], COLORS["other"], COLORS["muted"]] * 3)
    for trial in fit.rows("main", name).itertuples():
        label = f"Degree {trial.degree:g}, R² = {trial.r2:.3f}"
        color, style = (
            (COLORS["model"], "-") if trial.selected else (next(others), "--")
        )
        column = f"degree_{trial.degree:g}"
        draw_curve(axes[0], durations, "percentile", column, label, color, ls=style)
    label_axes(axes[0], THRESHOLD, LABELS["duration"])
    low, high = model.thresholds([1, 99])
    levels = np.linspace(low, high, 200)
    axes[1].axhline(0, color=COLORS["muted"], lw=0.8)
    label = f"Degree {row['degree']:g}, ζ = {model.noise_sd:.3g}"
    axes[1].plot(levels, model.drift(levels), color=COLORS["model"], label=label)
    label_axes(axes[1], *drift_labels(fit, name))
    return finish(figure, show)
