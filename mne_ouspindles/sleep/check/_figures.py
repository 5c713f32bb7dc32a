"""The hypnogram over the spectrogram."""

from typing import TYPE_CHECKING

import numpy as np

from ...results import Contents
from ...viz import (
    display_unit,
    draw_hypnogram,
    finish,
    new_figure,
    plain_text,
    say_empty,
    time_unit,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_check(result: Contents, show: bool) -> "Figure":
    """Draw the stages as given, as shifted if they are, and the spectrogram."""
    row, stages = result.tables["main"].iloc[0], result.tables["hypnogram"]
    shown = {f"As given: {row['verdict']}": stages}
    if shift := row["shift"]:
        moved = stages.assign(onset=stages["onset"] + shift)
        shown[f"Moved by {shift / 60:+.1f} min"] = moved
    figure, axes = new_figure(
        len(shown) + 1,
        size=(9, 2.6 + 1.3 * len(shown)),
        sharex=True,
        height_ratios=[1] * len(shown) + [2],
    )
    seconds, label = time_unit(result.layout.duration)
    for ax, (title, table) in zip(axes[:, 0], shown.items(), strict=False):
        draw_hypnogram(ax, table, seconds)
        ax.set_title(title, loc="left", fontsize="medium")

    ax, freqs = axes[-1, 0], result.arrays["freqs"]
    factor, unit = display_unit(result.layout.unit(row["channel"]))
    power = result.arrays["decibels"].astype(float) + 20 * np.log10(factor)
    if np.isfinite(power).any():
        low, high = np.nanpercentile(power, [3, 99])
        end, half = len(power) * result.params["epoch"] / seconds, freqs[1] / 2
        image = ax.imshow(
            power.T,
            origin="lower",
            aspect="auto",
            extent=(0, end, -half, freqs[-1] + half),
            cmap="magma",
            vmin=low,
            vmax=high,
        )
        figure.colorbar(image, ax=ax, label=f"Power (dB re 1 {unit}²/Hz)", pad=0.01)
    else:
        say_empty(ax, "No clean signal")
    ax.set(
        xlim=(0, result.layout.duration / seconds),
        ylim=(0, freqs[-1]),
        xlabel=label,
        ylabel=f"{plain_text(row['channel'])}: frequency (Hz)",
    )
    return finish(figure, show)
