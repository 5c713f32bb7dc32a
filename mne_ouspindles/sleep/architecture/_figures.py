"""The figure of a night's stages and cycles."""

import pandas as pd

from ..._util.drawn import Figure
from ...viz import draw_hypnogram, finish, new_figure, time_unit


def plot_night(runs: pd.DataFrame, cycles: pd.DataFrame, show: bool) -> Figure:
    """Draw the stages over a band per cycle."""
    figure, ((ax,),) = new_figure(size=(9, 2.4))
    seconds, label = time_unit(runs["duration"].sum())
    draw_hypnogram(ax, runs, seconds)
    for row in cycles.itertuples():
        start, stop = row.onset / seconds, (row.onset + row.duration) / seconds
        ax.axvspan(start, stop, color=("0.88", "0.95")[row.cycle % 2], lw=0, zorder=0)
        text = f"Cycle {row.cycle}" if row.complete else f"({row.cycle})"
        above = ax.get_xaxis_transform()
        ax.text((start + stop) / 2, 1.02, text, transform=above, ha="center")
    ax.set_xlabel(label)
    return finish(figure, show)
