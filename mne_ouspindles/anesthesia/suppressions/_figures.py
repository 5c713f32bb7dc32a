"""Figures of suppressions: through the recording, and in their signal."""

import numpy as np
import pandas as pd

from ..._util.drawn import Figure
from ...recording import Inst
from ...results import Contents
from ...spindles import Source, amplitude_unit, edges_of, holder
from ...viz import (
    SUPPRESSION_STYLES,
    draw_suppressions,
    finish,
    new_figure,
    plain_text,
    time_unit,
)

LABELS = {
    "suppression_ratio": "Iso-electric (% of time)",
    "alpha_suppression_ratio": "Alpha suppressed (% of time)",
}


def plot_ratio(own: Contents, channel: str, trend: pd.DataFrame, show: bool) -> Figure:
    """Draw one channel's ratios, each at the middle of its window."""
    figure, ((ax,),) = new_figure(size=(11, 3))
    seconds, label = time_unit(own.layout.duration)
    middles = trend["time"] - trend["time"].iloc[0] / 2
    draw_suppressions(ax, own.rows("main", channel), trend.set_index(middles), seconds)
    ax.set(xlabel=label, xlim=(0, own.layout.duration / seconds))
    ax.set_title(plain_text(channel), loc="left", fontsize=10)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
    return finish(figure, show)


def plot_trace(
    inst: Inst, own: Contents, channel: str, window: tuple[float, float], show: bool
) -> Figure:
    """Draw a stretch of one channel, with its suppressions shaded."""
    source = Source(inst, own.layout, channel)
    factor, unit = amplitude_unit(own.layout, channel)
    figure, ((ax,),) = new_figure(size=(11, 3.2))
    start, stop = (round(time * source.sfreq) for time in window)
    data, times = source.read(start, stop), np.arange(start, stop) / source.sfreq
    unused = holder(edges_of(own.rows("spans", channel)), times) < 0
    if np.isfinite(data).any():
        signal = (data - np.nanmedian(data)) * factor
        ax.plot(times, signal, color="k", lw=0.6)
        if reach := np.nanmax(np.abs(signal[~unused]), initial=0):
            ax.set_ylim(-1.1 * reach, 1.1 * reach)
    events = own.rows("main", channel)
    events = events[events["onset"].between(window[0] - events["duration"], window[1])]
    for kind, (label, color) in SUPPRESSION_STYLES.items():
        for index, edge in enumerate(edges_of(events[events["type"] == kind])):
            ax.axvspan(*edge, fc=color, alpha=0.25, label=None if index else label)
    if unused.any():
        grey = {"color": "0.88", "lw": 0, "label": "Not analysed"}
        ax.fill_between(times, 0, 1, unused, transform=ax.get_xaxis_transform(), **grey)
    ax.set(xlabel="Time (s)", ylabel=plain_text(f"{channel} ({unit})"), xlim=window)
    if len(events) or unused.any():
        figure.legend(loc="outside upper right", ncols=3, frameon=False)
    return finish(figure, show)
