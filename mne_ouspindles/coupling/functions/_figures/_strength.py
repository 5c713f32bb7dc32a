"""Strength beside its noise floor: through time and by stage."""

import numpy as np
import pandas as pd

from ...._util.drawn import Axes, Figure
from ....recording import ALL
from ....viz import (
    COLORS,
    draw_hypnogram,
    finish,
    new_figure,
    plain_text,
    say_empty,
    time_unit,
)
from ..._figures import FLOOR_LABEL, STRENGTH_LABEL, draw_boxes, draw_course
from ..._kinds import verdicts
from .._tables import Pair, PairTables


def plot_night(
    result: PairTables, pair: Pair, windows: pd.DataFrame, show: bool
) -> Figure:
    """Draw one pair through the recording, under the hypnogram if there is one."""
    names, end = result.resolve(pair), result.layout.duration
    staged = result.stages() != [ALL]
    figure, axes = new_figure(
        1 + staged,
        size=(10, 4 + staged),
        sharex=True,
        height_ratios=[1, 3][not staged :],
    )
    if staged:
        draw_hypnogram(axes[0, 0], result.tables["hypnogram"], time_unit(end)[0])
    draw_course(axes[-1, 0], windows, result.params["window"], end)
    outcome = result.outcome(result.of_pair(names))
    figure.suptitle(plain_text(f"{result.title(pair)}\n{outcome}"), fontsize=11)
    return finish(figure, show)


def draw_tested(ax: Axes, rows: pd.DataFrame, units: pd.DataFrame, name: str) -> None:
    """Draw boxes of windows or subjects, and the value that meets the threshold."""
    stages, x = list(rows["stage"]), np.arange(len(rows))
    draw_boxes(ax, stages, split_by_stage(units, stages, "strength"))
    ax.set_ylabel(STRENGTH_LABEL)
    if not rows["strength"].count():
        say_empty(ax, "No clean window")
        return
    if rows["floor"].count():
        ax.bar(x, rows["floor"], 0.9, color="0.88", zorder=0, label=FLOOR_LABEL)
        style = {"color": COLORS["model"], "ls": "--", "zorder": 3}
        ax.hlines(rows["threshold"], x - 0.45, x + 0.45, label="Threshold", **style)
    ax.plot(x, rows["strength"], "D", color=COLORS["data"], ms=5, zorder=4, label=name)
    labels = [
        f"{row.stage}\nz = {row.zscore:.1f}\n{row.verdict}"
        if np.isfinite(row.zscore)
        else f"{row.stage}\nnot tested"
        for row in rows.assign(verdict=verdicts(rows)).itertuples()
    ]
    ax.set_xticks(x, labels, fontsize=8)
    ax.set_ylim(bottom=0)
    ax.figure.legend(loc="outside lower center", ncols=3, fontsize=8, frameon=False)


def split_by_stage(
    table: pd.DataFrame, stages: list[str], name: str
) -> list[np.ndarray]:
    """Return the known values of a column in each stage."""
    return [table[name][table["stage"] == s].dropna().to_numpy() for s in stages]


def plot_stages(
    result: PairTables, pair: Pair, windows: pd.DataFrame, show: bool
) -> Figure:
    """Draw one pair's windows by stage."""
    names = result.resolve(pair)
    figure, axes = new_figure(size=(7.5, 4.8))
    name = "Mean over windows"
    if result.params["measure"] == "average":
        # Single windows have a far higher floor, and would all seem to pass.
        windows, name = windows[:0], "Strength of the average function"
    draw_tested(axes[0, 0], result.of_pair(names), windows, name)
    figure.suptitle(plain_text(f"Strength by stage\n{result.title(pair)}"), fontsize=11)
    return finish(figure, show)
