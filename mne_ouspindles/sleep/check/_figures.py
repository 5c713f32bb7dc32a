"""The hypnogram over the spectrogram."""

from typing import TYPE_CHECKING

from ...results import Contents
from ...viz import (
    draw_hypnogram,
    draw_spectrogram,
    finish,
    new_figure,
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

    ax, arrays, layout = axes[-1, 0], result.arrays, result.layout
    step = result.params["epoch"] / seconds
    draw_spectrogram(
        ax, arrays["decibels"], arrays["freqs"], step, layout, row["channel"]
    )
    ax.set(xlim=(0, layout.duration / seconds), xlabel=label)
    return finish(figure, show)
