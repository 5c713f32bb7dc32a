"""The figure of a group's coupling."""

import itertools

import numpy as np

from ..._util.drawn import Figure
from ...viz import COLORS, finish, new_figure, plain_text
from .._figures import draw_boxes
from .._kinds import phase_excess
from .._stages import DEPTH
from .._statistics import signed_rank
from ..functions import Pair, PairTables, draw_tested, split_by_stage

_ALPHA = 0.05


def plot_group(result: PairTables, pair: Pair, show: bool) -> Figure:
    """Draw one pair's subjects by stage, with and without the floor."""
    names = result.resolve(pair)
    rows, table = result.of_pair(names), result.tables["subjects"]
    table = table.assign(excess=phase_excess(table, result.tables["main"]))
    table = table[(table["driver"] == names[0]) & (table["driven"] == names[1])]
    figure, axes = new_figure(1, 2, size=(12, 5))
    draw_tested(axes[0, 0], rows, table, "Median over subjects")

    ax, stages = axes[0, 1], list(rows["stage"])
    excess = split_by_stage(table, stages, "excess")
    draw_boxes(ax, stages, excess)
    for position, values in enumerate(excess):
        ax.plot(np.full(len(values), position), values, ".", color=COLORS["data"])
    ax.axhline(0, color=COLORS["muted"], lw=1)
    ax.set_ylabel("Excess over the floor, 0 if of amplitude (rad/s)")
    ax.set_title(f"Dots: subjects. Bars: Wilcoxon p < {_ALPHA}", fontsize=9)
    wide = table.pivot(index="subject", columns="stage", values="excess")
    bottom, top = ax.get_ylim()
    heights = itertools.count(top, 0.05 * (top - bottom))
    for a, b in itertools.combinations([s for s in stages if s in DEPTH], 2):
        if signed_rank((wide[b] - wide[a]).to_numpy())["pvalue"] < _ALPHA:
            ends = [stages.index(a), stages.index(b)]
            ax.plot(ends, [next(heights)] * 2, "|-", color=COLORS["data"], lw=1)
    figure.suptitle(plain_text(f"Subjects by stage\n{result.title(pair)}"), fontsize=11)
    return finish(figure, show)
