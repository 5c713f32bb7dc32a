"""The figures of a study's findings."""

import textwrap
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from .._util.drawn import Figure
from ..recording import Layout
from ..viz import COLORS, draw_scalp_map, new_figure, plain_text, scalp_positions

_PALETTE = [COLORS[name] for name in ("event", "model", "other")] + [
    "#CC79A7",
    "#E69F00",
]


def plot_finding(values: pd.Series, group_of: pd.Series, label: str) -> Figure:
    """Draw every subject by group and condition, with lines between its conditions."""
    wide = values.unstack().loc[values.index.unique(0), values.index.unique(1)]
    wide = wide.dropna(how="all").dropna(how="all", axis=1)
    groups = wide.groupby(group_of.reindex(wide.index), sort=False)
    count, names = wide.shape[1], {}
    figure, ((ax,),) = new_figure(size=(min(2.6 + 1.1 * count * len(groups), 11), 3.3))
    for number, (group, own) in enumerate(groups):
        places, color = number * (count + 0.4) + np.arange(count), _PALETTE[number % 5]
        x = places + np.linspace(-0.2, 0.2, len(own) + 2)[1:-1, None]
        y, many = own.to_numpy(float), len(own) > 60
        # A column of NaN parts one subject's line from the next.
        lines = (np.c_[part, np.full(len(own), np.nan)].ravel() for part in (x, y))
        ax.plot(*lines, color=color, lw=0.6, alpha=0.1 if many else 0.35)
        ax.plot(
            x.ravel(), y.ravel(), "o", color=color, ms=2 if many else 4.5, alpha=0.75
        )
        ax.hlines(own.mean(), places - 0.3, places + 0.3, COLORS["data"], zorder=3)
        for place, (condition, n) in zip(places, own.count().items(), strict=True):
            names[place] = "\n".join(filter(None, (group, condition, f"n = {n}")))
    ax.set_xticks(list(names), list(map(plain_text, names.values())))
    ax.set(ylabel=textwrap.fill(label, 32), xlim=(-0.6, max(names) + 0.6))
    return figure


def plot_effect_maps(
    effects: Sequence[tuple[str, Mapping[str, float], Collection[str]]], layout: Layout
) -> Figure:
    """Draw maps of t on one scale, each with its title and its clusters' channels."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    positions, columns = scalp_positions(layout)[0], min(len(effects), 3)
    rows = -(-len(effects) // columns)
    figure, axes = new_figure(rows, columns, size=(3.3 * columns + 1, 3.4 * rows))
    top = min(max(abs(t) for _, own, _ in effects for t in own.values()), 8.0)
    figure.get_layout_engine().set(wspace=0.1)
    for ax in axes.flat:
        ax.set_axis_off()
    for ax, (title, own, marked) in zip(axes.flat, effects, strict=False):
        draw_scalp_map(
            ax, own, positions, vlim=(-top, top), cmap="RdBu_r", marked=marked
        )
        lines = [textwrap.fill(line, 40) for line in title.splitlines()]
        ax.set_title(plain_text("\n".join(lines)), fontsize=9)
    scale = ScalarMappable(Normalize(-top, top), "RdBu_r")
    figure.colorbar(scale, ax=axes, label="t", extend="both", shrink=0.7 / rows)
    return figure
