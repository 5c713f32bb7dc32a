"""One picture of a whole night."""

from typing import TYPE_CHECKING

from ..results import Result
from ..viz import (
    STAGE_COLORS,
    draw_hypnogram,
    draw_spectrogram,
    new_figure,
    plain_text,
    say_empty,
    time_unit,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPTION = (
    "Deep sleep should lie over the strongest slow activity, and N2 over the spindle "
    "band. White was left out. Each dot is a spindle, in the colour of its stage."
)


def plot_night(spindles: Result, check: Result) -> "Figure":
    """Draw one channel's stages, spectrogram and spindles on one time axis."""
    channel, layout = check.to_data_frame()["channel"].item(), check._layout
    figure, axes = new_figure(3, size=(10, 5.4), sharex=True, height_ratios=[2, 3, 2])
    top, middle, bottom = axes[:, 0]
    seconds, label = time_unit(layout.duration)
    draw_hypnogram(top, check._tables["hypnogram"], seconds)
    arrays = check._arrays
    step = check.params["epoch"] / seconds
    draw_spectrogram(middle, arrays["decibels"], arrays["freqs"], step, layout, channel)
    events = spindles.to_data_frame()
    if channel in set(events["channel"]):
        events = events[events["channel"] == channel]
    elif len(events):
        events = events[events["channel"] == (channel := events["channel"].mode()[0])]
    else:
        say_empty(bottom, "No spindles")
    for stage, own in events.groupby("stage"):
        color = STAGE_COLORS.get(stage, "k")
        bottom.plot(own["peak"] / seconds, own["freq"], ".", ms=2.5, color=color)
    bottom.set(
        xlim=(0, layout.duration / seconds),
        ylim=spindles.params["band"],
        xlabel=label,
        ylabel=f"{plain_text(channel)}: spindles (Hz)",
    )
    return figure
