"""Figures of profiles and surrogates, and what all burst figures share."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..model import OUProcess
from ..viz import COLORS, display_unit, finish, new_figure, plain_text, say_empty

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ._nonlinearity import BurstNonlinearity
    from ._profile import BurstProfile

THRESHOLD = "Threshold (percentile)"
LEVEL = "Envelope (SD of the band)"
DENSITY = "Density (1/SD)"
LABELS = {
    "duration": "Mean burst duration (s)",
    "amplitude": "Mean burst amplitude (SD of the band)",
    "rate": "Burst rate (1/s)",
}


def start_figure(
    row: pd.Series, rows: int, columns: int, detail: str = ""
) -> tuple["Figure", np.ndarray]:
    """Return a titled figure and its axes: none, if the channel has no numbers."""
    title = plain_text(row["channel"])
    if row["status"] != "ok":
        figure, axes = new_figure(size=(5, 2))
        axes[0, 0].set_axis_off()
        say_empty(axes[0, 0], f"{row['channel']} has no result: {row['status']}")
        return figure, np.empty(0)
    if np.isfinite(row.get("low", np.nan)):
        title += f", {row['low']:.3g}–{row['high']:.3g} Hz"
    figure, axes = new_figure(rows, columns, size=(3.9 * columns, 3.2 * rows + 0.4))
    figure.suptitle(f"{title}: {detail}" if detail else title)
    return figure, axes.ravel()


def draw_curve(
    ax: "Axes", table: pd.DataFrame, x: str, y: str, label: str, color: str, **line: Any
) -> None:
    """Draw a column, within a band of its standard error if the table has one."""
    ax.plot(table[x], table[y], color=color, label=label, **line)
    if f"{y}_sem" in table:
        low, high = table[y] - table[f"{y}_sem"], table[y] + table[f"{y}_sem"]
        ax.fill_between(table[x], low, high, color=color, alpha=0.2, lw=0)


def label_axes(ax: "Axes", x: str, y: str) -> None:
    """Label a panel and give it its legend."""
    ax.set(xlabel=x, ylabel=y)
    ax.legend(frameon=False, fontsize="small")


def occupied(density: pd.DataFrame) -> pd.DataFrame:
    """Drop the empty levels above the envelope's maximum."""
    top = density["level"][density["density"] > 0].max()
    return density[density["level"] <= top + 0.2]


def spectrum_label(unit: str) -> tuple[float, str]:
    """Return the factor and the axis label of a spectrum in an SI unit."""
    factor, name = display_unit(unit)
    name = f"({name})" if "/" in name else name
    return factor**2, f"Power density ({name}²/Hz)"


def plot_profile(
    profile: "BurstProfile", row: pd.Series, focus: OUProcess | None, show: bool
) -> "Figure":
    """Draw the three profiles, the density and the spectrum of one channel."""
    name = row["channel"]
    figure, axes = start_figure(row, 2, 3, f"{60 * row['minutes']:.0f} s analysed")
    if not len(axes):
        return finish(figure, show)
    density = profile.density
    curves = [
        (profile._rows("main", name), density[density["channel"] == name], "data")
    ]
    if focus is not None:
        predicted = profile._predict(focus, name, 0)
        mean = predicted["densities"].groupby("level")["density"].mean().reset_index()
        curves.append((predicted["main"], mean, "model"))
    for table, density, kind in curves:
        label = "Data ± SEM" if kind == "data" else "OU focus"
        for ax, feature in zip(axes, LABELS, strict=False):
            draw_curve(ax, table, "percentile", feature, label, COLORS[kind])
            label_axes(ax, THRESHOLD, LABELS[feature])
        draw_curve(axes[3], occupied(density), "level", "density", label, COLORS[kind])
    label_axes(axes[3], LEVEL, DENSITY)

    durations = profile._rows("bursts", name)["duration"]
    label = f"Above percentile {profile.params['burst_percentile']:g}"
    axes[4].hist(durations, 20, color=COLORS["event"], label=label)
    label_axes(axes[4], "Burst duration (s)", "Bursts")

    spectrum, unit = profile._rows("spectrum", name), profile._layout.unit(name)
    if spectrum.empty:
        axes[1].set_ylabel(f"Mean burst amplitude ({unit})")
        axes[3].set_xlabel("Envelope (RMS/√2)")
        axes[5].set_axis_off()
        return finish(figure, show)
    factor, label = spectrum_label(unit)
    freqs, ax = spectrum["freq"], axes[5]
    ax.semilogy(freqs, factor * spectrum["psd"], color=COLORS["data"], label="Data")
    if focus is not None:
        ax.plot(freqs, factor * focus.psd(freqs), COLORS["model"], label="OU focus")
    band = {"color": COLORS["event"], "alpha": 0.15, "lw": 0, "label": "Pass band"}
    ax.axvspan(row["low"], row["high"], **band)
    label_axes(ax, "Frequency (Hz)", label)
    return finish(figure, show)


def plot_nonlinearity(
    result: "BurstNonlinearity", row: pd.Series, show: bool
) -> "Figure":
    """Draw one channel's profile and distance among its surrogates'."""
    detail = f"BDDL {row['bddl']:.3g}, p = {row['pvalue']:.3g}"
    figure, axes = start_figure(row, 1, 2, f"{detail}, ρ = {result.params['rho']:g}")
    if not len(axes):
        return finish(figure, show)
    table, color = result._rows("durations", row["channel"]), COLORS["event"]
    draw_curve(axes[0], table, "percentile", "duration", "Data", COLORS["data"])
    label = "Surrogates: mean and range"
    draw_curve(axes[0], table, "percentile", "surrogate", label, color, ls="--")
    low, high = table["surrogate_low"], table["surrogate_high"]
    axes[0].fill_between(table["percentile"], low, high, color=color, alpha=0.2, lw=0)
    label_axes(axes[0], THRESHOLD, LABELS["duration"])
    own, *null = result._rows("scores", row["channel"])["score"]
    reach = (0, 1.05 * max(*null, own, 1))
    axes[1].hist(null, 25, range=reach, color=color, alpha=0.6, label="Surrogates")
    axes[1].axvline(own, color=COLORS["data"], label="Data")
    axes[1].locator_params(axis="y", integer=True)
    label_axes(axes[1], "Distance from the mean profile (RMS z-score)", "Surrogates")
    return finish(figure, show)
