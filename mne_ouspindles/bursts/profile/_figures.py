"""The figure of a burst profile."""

import pandas as pd

from ..._util.drawn import Figure
from ...results import Contents
from ...viz import COLORS, display_unit, finish
from .._base import Tables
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
from ._null import pink_control


def spectrum_label(unit: str) -> tuple[float, str]:
    """Return the factor and the axis label of a spectrum in an SI unit."""
    factor, name = display_unit(unit)
    name = f"({name})" if "/" in name else name
    return factor**2, f"Power density ({name}²/Hz)"


def plot_profile(
    profile: Contents,
    row: pd.Series,
    density: pd.DataFrame,
    model: Tables | None,
    show: bool,
) -> Figure:
    """Draw the three profiles, the density and the spectrum of one channel.

    ``model`` has the tables that a focus predicts.
    """
    name = row["channel"]
    figure, axes = start_figure(row, 2, 3, f"{60 * row['minutes']:.0f} s analysed")
    if not len(axes):
        return finish(figure, show)
    curves = [(profile.rows("main", name), density[density["channel"] == name], "data")]
    if model is not None:
        mean = model["densities"].groupby("level")["density"].mean().reset_index()
        curves.append((model["main"], mean, "model"))
    if (noise := pink_control(profile, name))["noise"].notna().any():
        draw_curve(
            axes[0], noise, "percentile", "noise", "Pink noise", COLORS["muted"], ls=":"
        )
    for table, density, kind in curves:
        label = "Data ± SEM" if kind == "data" else "OU focus"
        for ax, feature in zip(axes, LABELS, strict=False):
            draw_curve(ax, table, "percentile", feature, label, COLORS[kind])
            label_axes(ax, THRESHOLD, LABELS[feature])
        draw_curve(axes[3], occupied(density), "level", "density", label, COLORS[kind])
    label_axes(axes[3], LEVEL, DENSITY)

    durations = profile.rows("bursts", name)["duration"]
    label = f"Above percentile {profile.params['burst_percentile']:g}"
    axes[4].hist(durations, 20, color=COLORS["event"], label=label)
    label_axes(axes[4], "Burst duration (s)", "Bursts")

    spectrum, unit = profile.rows("spectrum", name), profile.layout.unit(name)
    if spectrum.empty:
        axes[1].set_ylabel(f"Mean burst amplitude ({unit})")
        axes[3].set_xlabel("Envelope (RMS/√2)")
        axes[5].set_axis_off()
        return finish(figure, show)
    factor, label = spectrum_label(unit)
    freqs, ax = spectrum["freq"], axes[5]
    ax.semilogy(freqs, factor * spectrum["psd"], color=COLORS["data"], label="Data")
    if model is not None:
        ax.plot(
            freqs, factor * model["spectrum"]["psd"], COLORS["model"], label="OU focus"
        )
    band = {"color": COLORS["event"], "alpha": 0.15, "lw": 0, "label": "Pass band"}
    ax.axvspan(row["low"], row["high"], **band)
    label_axes(ax, "Frequency (Hz)", label)
    return finish(figure, show)
