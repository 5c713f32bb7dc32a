"""Figures of two conditions, in one subject and in a group."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..viz import COLORS, finish, new_figure, plain_text, say_empty
from ._compare import MEASURES, TESTED, BurstComparison
from ._figures import (
    DENSITY,
    LABELS,
    LEVEL,
    THRESHOLD,
    draw_curve,
    label_axes,
    occupied,
    start_figure,
)
from ._group import MEAN, BurstGroup, differences

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _draw_pair(
    ax: "Axes", table: pd.DataFrame, x: str, names: list[str], marked: pd.Series
) -> None:
    colors = {"first": COLORS["model"], "second": COLORS["event"]}
    for (column, color), name in zip(colors.items(), names, strict=True):
        # Matplotlib hides a label that begins with an underscore.
        draw_curve(ax, table, x, column, f" {plain_text(name)} ± SEM", color)
    if marked.any():
        where, top = table[x][marked], ax.get_xaxis_transform()
        ax.plot(where, [0.02] * len(where), "k*", transform=top, label=" Significant")


def plot_comparison(result: BurstComparison, row: pd.Series, show: bool) -> "Figure":
    """Draw one channel's profiles and densities in both conditions."""
    figure, axes = start_figure(row, 1, 3)
    if not len(axes):
        return finish(figure, show)
    names, main = result.params["names"], result._rows("main", row["channel"])
    for ax, feature in zip(axes, TESTED, strict=False):
        rows = main[main["feature"] == feature]
        _draw_pair(ax, rows, "percentile", names, rows["significant"])
        label_axes(ax, THRESHOLD, LABELS[feature])
    rows = result._rows("density", row["channel"])
    rows = occupied(rows.assign(density=rows["first"] + rows["second"]))
    _draw_pair(axes[2], rows, "level", names, rows["pvalue"] <= result.params["alpha"])
    label_axes(axes[2], LEVEL, DENSITY)
    return finish(figure, show)


def plot_group(group: BurstGroup, channel: str, show: bool) -> "Figure":
    """Draw each subject's differences in rising order, a panel per measure."""
    figure, axes = new_figure(1, 3, size=(11.7, 3.6))
    where = "mean over channels" if channel == MEAN else channel
    figure.suptitle(plain_text(f"{' against '.join(group.params['names'])}, {where}"))
    tests = group.to_data_frame().set_index(["channel", "measure"])
    for ax, (measure, label) in zip(axes[0], MEASURES.items(), strict=True):
        values = np.sort(differences(group.subjects, channel, measure))
        if not len(values):
            ax.set_axis_off()
            say_empty(ax, f"{label}: not measured")
            continue
        values = np.expm1(values) if measure == "power_diff" else values
        test, ranks = tests.loc[(channel, measure)], np.arange(len(values)) + 1
        ax.axhline(0, color=COLORS["muted"], lw=0.8)
        ax.plot(ranks, values, "o", color=COLORS["data"], label="Subjects")
        ax.axhline(test["median"], color=COLORS["model"], label="Median")
        if np.isfinite(test["pvalue"]):
            ax.set_title(f"p = {test['pvalue']:.2g}, FDR {test['pvalue_fdr']:.2g}")
        ax.locator_params(axis="x", integer=True)
        label_axes(ax, "Subject (rank)", label)
    return finish(figure, show)
