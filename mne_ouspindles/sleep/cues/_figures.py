"""The figure of what surrounds a cue."""

import numpy as np
import pandas as pd

from ..._util.drawn import Figure
from ...results import Contents
from ...spindles import amplitude_unit
from ...viz import COLORS, finish, new_figure


def plot_response(own: Contents, channel: str | None, show: bool) -> Figure:
    """Draw the average and the rates, after cues and after their controls."""
    rows, arrays, layout = own.tables["main"], own.arrays, own.layout
    first = channel or layout.ch_names[0]
    alike = [n for n in layout.ch_names if layout.unit(n) == layout.unit(first)]
    names = [channel] if channel else alike
    factor, unit = amplitude_unit(layout, first)
    control = "Shuffled times" if own.params["sham"] is None else "Shams"
    figure, axes = new_figure(3, size=(7, 6), sharex=True)
    for index, (label, color) in enumerate((("Cues", "event"), (control, "muted"))):
        style = {"color": COLORS[color], "label": label}
        signals = arrays["evoked"][np.isin(layout.ch_names, names), index] * factor
        axes[0, 0].plot(arrays["times"], pd.DataFrame(signals).mean(), **style)
        for ax, event in zip(axes[1:, 0], ("spindle", "slow wave"), strict=True):
            chosen = (rows["event"] == event) & rows["channel"].isin([*names, "all"])
            rates = pd.DataFrame(arrays["rates"][chosen.to_numpy(), index]).mean()
            ax.plot(arrays["bins"], rates, "o-", ms=3, **style)
            ax.set_ylabel(f"{event.capitalize()}s (1/min)")
    for ax in axes.flat:
        ax.axvspan(*own.params["window"], color="0.93", lw=0, zorder=0)
        ax.axvline(0, color=COLORS["data"], lw=0.8)
    axes[0, 0].set_ylabel(f"Average ({unit})")
    axes[1, 0].legend(frameon=False)
    axes[2, 0].set_xlabel("Time from the cue (s)")
    return finish(figure, show)
