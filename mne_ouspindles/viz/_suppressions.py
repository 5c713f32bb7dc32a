"""Suppressions through time."""

import pandas as pd

from .._util.drawn import Axes
from ..recording import RATIOS

SUPPRESSION_STYLES = {
    "isoelectric": ("Iso-electric", "#332288"),
    "alpha": ("Alpha suppression", "#E69F00"),
}


def draw_suppressions(
    ax: Axes, events: pd.DataFrame, trend: pd.DataFrame, seconds: float
) -> None:
    """Draw the ratios of a trend that is indexed by time, under a row for each type."""
    top = max(
        10.0, 100 * trend[list(RATIOS.values())].fillna(0).to_numpy().max(initial=0)
    )
    for row, (kind, (label, color)) in enumerate(SUPPRESSION_STYLES.items()):
        times, percent = trend.index / seconds, 100 * trend[RATIOS[kind]]
        ax.plot(times, percent, color=color, lw=1.2, label=label)
        spells = events[["onset", "duration"]][events["type"] == kind] / seconds
        height = top * (1.2 - 0.12 * row), top * 0.1
        ax.broken_barh(spells.to_numpy(), height, color=color, lw=0.3)
    ax.set(ylim=(-0.03 * top, 1.32 * top), ylabel="Suppressed (%)")
    ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= top])
