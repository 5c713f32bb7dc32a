"""The hypnogram over the spectrogram."""

from ..._util.drawn import Axes, Figure
from ...results import Contents
from ...viz import (
    STAGE_COLORS,
    draw_hypnogram,
    draw_spectrogram,
    finish,
    new_figure,
    plain_text,
    say_empty,
    time_unit,
)


def plot_check(result: Contents, spindles: Contents | None, show: bool) -> Figure:
    """Draw the stages as given and as shifted, the spectrogram, and any spindles."""
    row, stages = result.tables["main"].iloc[0], result.tables["hypnogram"]
    shown = {f"As given: {row['verdict']}": stages}
    if shift := row["shift"]:
        moved = stages.assign(onset=stages["onset"] + shift)
        shown[f"Moved by {shift / 60:+.1f} min"] = moved
    heights = [2] * len(shown) + [3] + [2] * (spindles is not None)
    figure, axes = new_figure(
        len(heights), size=(10, 0.8 * sum(heights)), sharex=True, height_ratios=heights
    )
    seconds, label = time_unit(result.layout.duration)
    for ax, (title, table) in zip(axes[:, 0], shown.items(), strict=False):
        draw_hypnogram(ax, table, seconds)
        ax.set_title(title, loc="left", fontsize="medium")

    ax, arrays, layout = axes[len(shown), 0], result.arrays, result.layout
    step = result.params["epoch"] / seconds
    draw_spectrogram(
        ax, arrays["decibels"], arrays["freqs"], step, layout, row["channel"]
    )
    if spindles:
        _draw_spindles(axes[-1, 0], spindles, row["channel"], seconds)
    axes[-1, 0].set(xlim=(0, layout.duration / seconds), xlabel=label)
    return finish(figure, show)


def _draw_spindles(ax: Axes, spindles: Contents, channel: str, seconds: float) -> None:
    names = spindles.tables["main"]["channel"]
    if names.empty:
        say_empty(ax, "No spindles")
    elif not (names == channel).any():
        channel = names.mode()[0]
    for stage, own in spindles.rows("main", channel).groupby("stage"):
        color = STAGE_COLORS.get(stage, "k")
        ax.plot(own["peak"] / seconds, own["freq"], ".", ms=2.5, color=color)
    ax.set(ylim=spindles.params["band"], ylabel=f"{plain_text(channel)}: spindles (Hz)")
