"""Figures of fitted laws."""

from typing import Any

import numpy as np
import pandas as pd

from ..._util.drawn import Axes, Figure
from ...recording import ALL, Layout
from ...viz import (
    COLORS,
    finish,
    interval_text,
    new_figure,
    plain_log_ticks,
    plain_text,
    say_empty,
)
from .._labels import amplitude_unit, channel_label
from ._likelihood import FEWEST, ON_OFF, log_mass, start_of
from ._noise import CAVEATS

_LABELS = {
    "waxing": "Waxing time Δ₁ (s)",
    "waning": "Waning time Δ₂ (s)",
    "duration": "Duration Δ (s)",
    "gap": "Gap, where there is one (s)",
}


def _title(fits: pd.DataFrame) -> str:
    channel, stage = fits.iloc[0][["channel", "stage"]]
    return plain_text(channel_label(channel) + ("" if stage == ALL else f", {stage}"))


def _pvalue(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"


def _as_seen(rate: float, x: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """Return the density of an exponential law whose values have upper limits."""
    limits = np.sort(limits)
    reaching = np.searchsorted(limits, x).clip(max=len(limits) - 1)
    weights = np.logaddexp.accumulate(-log_mass(rate, limits)[::-1])[::-1]
    return np.exp(weights[reaching] - rate * x) / len(limits)


def plot_statistics(
    fits: pd.DataFrame, values: pd.DataFrame, layout: Layout, show: bool
) -> Figure:
    """Draw five histograms with their laws, and all five in one probability plot."""
    from scipy import stats

    figure, axes = new_figure(2, 3, size=(11, 6.2))
    *panels, check = axes.flat
    for ax, fit in zip(panels, fits.itertuples(), strict=True):
        factor, unit = 1.0, "s"
        if fit.feature == "amplitude":
            factor, unit = amplitude_unit(layout, fit.channel)
        label = _LABELS.get(fit.feature, f"Amplitude ({unit})")
        ax.set(xlabel=label, ylabel=f"Density (1/{unit})")
        if fit.status != "ok":
            say_empty(ax, f"Too few events ({fit.count})")
            continue
        data = np.sort(values[fit.feature].dropna()) * factor
        data = data[data > 0] if fit.feature == "gap" else data
        low, value, high = np.array([fit.value_low, fit.value, fit.value_high]) * factor
        if fit.law == "Rayleigh":
            law, per = stats.rayleigh(scale=value), unit
        else:
            law = stats.gamma(2 if fit.law == "Erlang-2" else 1, scale=1 / value)
            per = "/s"
        grid = np.linspace(0, data[-1], 200)
        curve, below = law.pdf(grid), law.cdf(data)
        if fit.feature == "gap" and "gap_room" in values:
            gaps, limits = values[values["gap"] > 0][["gap", "gap_room"]].to_numpy().T
            least = start_of(gaps)
            gaps, limits, grid = gaps - least, limits - least, grid[grid >= least]
            curve = _as_seen(value, grid - least, limits)
            below = np.sort(np.exp(log_mass(value, gaps) - log_mass(value, limits)))
        bins = np.linspace(0, data[-1], int(np.clip(len(data) ** 0.5, 8, 40)) + 1)
        ax.hist(data, bins, density=True, color="0.75", label=f"{len(data)} events")
        text = (
            f"{fit.law}, {_pvalue(fit.pvalue)}\n"
            f"{fit.parameter} {interval_text(value, low, high)} {per}"
        )
        ax.plot(grid, curve, color=COLORS["model"], label=text)
        ax.set(xlim=(0, None), ylim=(0, 1.3 * ax.get_ylim()[1]))
        ax.legend(fontsize=8, frameon=False, loc="upper right")
        shares = (np.arange(len(data)) + 0.5) / len(data)
        check.plot(below, shares, lw=1.2, label=fit.feature)
    check.plot([0, 1], [0, 1], "k:", lw=1, label="perfect fit")
    check.set(xlabel="Share below a value, by the law", ylabel="Share in the data")
    check.legend(fontsize=8, frameon=False)
    figure.suptitle(_title(fits))
    return finish(figure, show)


def plot_intermittency(
    fits: pd.DataFrame, values: pd.DataFrame, noise: pd.DataFrame, show: bool
) -> Figure:
    """Draw each phase on half-logarithmic and on logarithmic axes."""
    figure, axes = new_figure(2, 2, size=(10, 6.6))
    for column, fit in zip(axes.T, fits.itertuples(), strict=True):
        own = values[values["phase"] == fit.phase]
        drawn = noise["duration"][noise["phase"] == fit.phase].to_numpy()
        meaning = "between spindles" if fit.phase == "laminar" else "spindles"
        caveat = f",\n{fit.status}" if fit.status in CAVEATS else ""
        verdict = fit.verdict + caveat
        column[0].set_title(f"{fit.phase.capitalize()} ({meaning}): {verdict}")
        for ax, logarithmic in zip(column, (False, True), strict=True):
            ax.set(xlabel="Duration (s)", ylabel="Density (1/s)")
            if np.isfinite(fit.k):
                _draw_laws(ax, fit, own, drawn, logarithmic)
            else:
                say_empty(ax, f"{fit.status.capitalize()} ({fit.count})")
        if np.isfinite(fit.k):
            column[0].legend(fontsize=8, frameon=False, loc="upper right")
    title, row = _title(fits), fits.iloc[0]
    if np.isfinite(chance := row.get("surrogate_density", np.nan)):
        title += f": {row['density']:.2f} events a minute, {chance:.2f} in surrogates"
    figure.suptitle(title)
    return finish(figure, show)


def _draw_laws(
    ax: Axes, fit: Any, values: pd.DataFrame, noise: np.ndarray, logarithmic: bool
) -> None:
    times, limits = values["duration"].to_numpy(), values["limit"].to_numpy()
    spaced = np.geomspace if logarithmic else np.linspace
    bins = spaced(fit.shortest, times.max(), int(np.clip(len(times) ** 0.5, 5, 20)) + 1)
    density, _ = np.histogram(times, bins, density=True)
    centres = (
        np.sqrt(bins[1:] * bins[:-1]) if logarithmic else (bins[1:] + bins[:-1]) / 2
    )
    seen = density > 0
    points = {"color": COLORS["data"], "ms": 4, "label": f"{len(times)} durations"}
    ax.plot(centres[seen], density[seen], "o", **points)
    if (counts := np.histogram(noise, bins)[0]).sum() >= FEWEST:
        heights = np.where(counts, counts / counts.sum() / np.diff(bins), np.nan)
        label = f"surrogates: {fit.surrogate_verdict}, k = {fit.surrogate_k:.3g} /s"
        ax.plot(centres, heights, "x", color=COLORS["muted"], ms=5, label=label)

    grid = spaced(fit.shortest, times.max(), 200)
    limits = limits[limits > fit.shortest * (1 + 1e-6)]

    def draw(rate: float, power: bool, **style: Any) -> None:
        x, top = (
            np.log(t / fit.shortest) if power else t - fit.shortest
            for t in (grid, limits)
        )
        law = _as_seen(rate, x, top)
        ax.plot(grid, law / grid if power else law, **style)

    label = f"exponential, k = {fit.k:.3g} ({fit.k_low:.3g} to {fit.k_high:.3g}) /s"
    draw(-fit.k, False, color=COLORS["model"], label=label)
    interval = f"({fit.exponent_low:.3g} to {fit.exponent_high:.3g})"
    label = f"power law, exponent {fit.exponent:.3g} {interval}"
    draw(fit.exponent - 1, True, color=COLORS["event"], label=label)
    draw(ON_OFF - 1, True, color=COLORS["muted"], ls="--", label="−3/2 law (on-off)")
    ax.set(yscale="log", ylim=(density[seen].min() / 4, density.max() * 8))
    plain_log_ticks(ax.yaxis)
    if logarithmic:
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis)
