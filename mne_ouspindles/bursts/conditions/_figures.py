"""The figure of two conditions."""

import numpy as np
import pandas as pd

from ..._util.drawn import Axes, Figure
from ...results import Contents
from ...viz import COLORS, finish, plain_text
from .._figures import (
    DENSITY,
    LABELS,
    LEVEL,
    THRESHOLD,
    draw_curve,
    label_axes,
    mark,
    occupied,
    start_figure,
)
from ._statistics import TESTED


def _draw_pair(
    ax: Axes, table: pd.DataFrame, x: str, names: list[str], marked: pd.Series
) -> None:
    colors = {"first": COLORS["model"], "second": COLORS["event"]}
    for (column, color), name in zip(colors.items(), names, strict=True):
        # Matplotlib hides a label that begins with an underscore.
        draw_curve(ax, table, x, column, f" {plain_text(name)} ± SEM", color)
    mark(ax, table[x][marked])


def _finding(row: pd.Series, alpha: float) -> str:
    if np.isnan(pvalue := row.get("dynamics_pvalue", np.nan)):
        return "dynamics not tested"
    found = (
        "the dynamics differ" if pvalue <= alpha else "no change of dynamics is shown"
    )
    return f"{found} ({'p < 0.001' if pvalue < 0.001 else f'p = {pvalue:.2g}'})"


def plot_comparison(result: Contents, row: pd.Series, show: bool) -> Figure:
    """Draw one channel's profiles and densities in both conditions."""
    figure, axes = start_figure(row, 1, 3, _finding(row, result.params["alpha"]))
    if not len(axes):
        return finish(figure, show)
    names, main = result.params["names"], result.rows("main", row["channel"])
    for ax, feature in zip(axes, TESTED, strict=False):
        rows = main[main["feature"] == feature]
        _draw_pair(ax, rows, "percentile", names, rows["significant"])
        if "null_difference" in rows and rows["null_difference"].notna().any():
            label = f" {plain_text(names[1])} by power alone"
            null = rows["first"] - rows["null_difference"]
            ax.plot(
                rows["percentile"], null, "--", color=COLORS["data"], lw=1, label=label
            )
        ax.margins(y=0.15)  # room for the legend and the stars
        label_axes(ax, THRESHOLD, LABELS[feature])
    rows = result.rows("density", row["channel"])
    rows = occupied(rows.assign(density=rows["first"] + rows["second"]))
    _draw_pair(axes[2], rows, "level", names, rows["pvalue"] <= result.params["alpha"])
    label_axes(axes[2], LEVEL, DENSITY)
    return finish(figure, show)
