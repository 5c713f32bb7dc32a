"""Figures of the envelope's drift and of fitted models."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..viz import COLORS, finish
from ._base import ChannelResult
from ._drift import EnvelopeDrift
from ._envelope_fit import EnvelopeFit
from ._figures import (
    DENSITY,
    LABELS,
    LEVEL,
    THRESHOLD,
    draw_curve,
    label_axes,
    occupied,
    start_figure,
)
from ._wilson_cowan_fit import WilsonCowanFit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DATA, _MODEL = COLORS["data"], COLORS["model"]


def _drift_labels(result: ChannelResult, channel: str) -> tuple[str, str]:
    """Return the axis labels of the envelope and of its drift."""
    if result.params["band"] is not None:
        return LEVEL, "Drift (SD/s)"
    unit = result._layout.unit(channel)
    return f"Envelope ({unit})", f"Drift ({unit}/s)"


def plot_drift(result: EnvelopeDrift, row: pd.Series, show: bool) -> "Figure":
    """Draw both drifts, and the durations and percentiles that the first returns."""
    detail = f"ζ = {row['noise_sd']:.3g}, dt = {1000 * row['dt']:.3g} ms"
    figure, axes = start_figure(row, 1, 3, detail)
    if not len(axes):
        return finish(figure, show)
    level, drift = _drift_labels(result, row["channel"])
    curves, checks = (result._rows(t, row["channel"]) for t in ("main", "checks"))
    # Levels that few bursts reach give wild values, which would hide the rest.
    curves = curves[curves["count"] >= 0.1 * curves["count"].max()]
    axes[0].axhline(0, color=COLORS["muted"], lw=0.8)
    draw_curve(axes[0], curves, "level", "direct", "Direct ± SEM", COLORS["event"])
    draw_curve(axes[0], curves, "level", "drift", "Passage ± SEM", _MODEL)
    label_axes(axes[0], level, drift)
    for ax, name, score, x, y in (
        (axes[1], "duration", "r2", THRESHOLD, LABELS["duration"]),
        (axes[2], "level", "r2_levels", "Percentile", level),
    ):
        label = f"Simulated drift, R² = {row[score]:.2f}"
        draw_curve(ax, checks, "percentile", name, "Data", _DATA)
        draw_curve(ax, checks, "percentile", f"model_{name}", label, _MODEL)
        label_axes(ax, x, y)
    return finish(figure, show)


def plot_envelope_fit(fit: EnvelopeFit, row: pd.Series, show: bool) -> "Figure":
    """Draw the profiles of all degrees, and the drift of the selected one."""
    figure, axes = start_figure(row, 1, 2)
    if not len(axes):
        return finish(figure, show)
    name = row["channel"]
    durations = fit._rows("durations", name)
    draw_curve(axes[0], durations, "percentile", "duration", "Data ± SEM", _DATA)
    others = iter([COLORS["event"], COLORS["other"], COLORS["muted"]] * 3)
    for trial in fit._rows("main", name).itertuples():
        label = f"Degree {trial.degree:g}, R² = {trial.r2:.3f}"
        color, style = (_MODEL, "-") if trial.selected else (next(others), "--")
        column = f"degree_{trial.degree:g}"
        draw_curve(axes[0], durations, "percentile", column, label, color, ls=style)
    label_axes(axes[0], THRESHOLD, LABELS["duration"])
    model = fit.to_model(name)
    low, high = model.thresholds([1, 99])
    levels = np.linspace(low, high, 200)
    axes[1].axhline(0, color=COLORS["muted"], lw=0.8)
    label = f"Degree {row['degree']:g}, ζ = {model.noise_sd:.3g}"
    axes[1].plot(levels, model.drift(levels), color=_MODEL, label=label)
    label_axes(axes[1], *_drift_labels(fit, name))
    return finish(figure, show)


def plot_wilson_cowan(fit: WilsonCowanFit, row: pd.Series, show: bool) -> "Figure":
    """Draw the two fitted features and the screened one."""
    detail = f"{fit.params['model']} Wilson–Cowan model, R² = {row['r2']:.3f}"
    figure, axes = start_figure(row, 1, 3, detail)
    if not len(axes):
        return finish(figure, show)
    spectrum, durations, density = (
        fit._rows(name, row["channel"]) for name in ("spectrum", "durations", "density")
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
        draw_curve(ax, table, x, y, "Data", _DATA)
        label = f"Model, R² = {row[f'r2_{score}']:.2f}"
        draw_curve(ax, table, x, "model", label, _MODEL)
        label_axes(ax, *labels)
    return finish(figure, show)
