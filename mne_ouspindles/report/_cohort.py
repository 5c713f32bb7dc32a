"""The report section of a cohort's key measures."""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..recording import ALL
from ..viz import COLORS, new_figure, plain_text
from ._section import Panel, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_NAMES = {
    "measure": "Measure",
    "stage": "Stage",
    "condition": "Condition",
    "subjects": "Subjects",
    "median": "Median",
    "q1": "Lower quartile",
    "q3": "Upper quartile",
    "pairs": "Pairs",
    "pvalue": "p (Wilcoxon, paired)",
    "pvalue_fdr": "p (FDR)",
}


def describe_cohort(
    subjects: pd.DataFrame, summary: pd.DataFrame, measures: Mapping[str, Any]
) -> Section:
    """Return the quartiles of each measure, and a figure of every subject."""
    labels = {name: measure.label for name, measure in measures.items()}
    table = summary.replace({"measure": labels})
    silent = [c for c in table if (table[c].isna() | table[c].isin(["", ALL])).all()]
    caption = "A dot is a subject: the median over channels, averaged over recordings."
    draw = functools.partial(_plot, subjects, summary, labels)
    shown = table.drop(columns=silent).rename(columns=_NAMES)
    return Section("Cohort", shown, [Panel("Every subject", caption, draw)])


def _plot(
    subjects: pd.DataFrame, summary: pd.DataFrame, labels: Mapping[str, str]
) -> "Figure":
    measures, conditions = summary["measure"].unique(), summary["condition"].unique()
    columns = min(len(measures), 3)
    rows = -(-len(measures) // columns)
    figure, axes = new_figure(rows, columns, size=(3.5 * columns, 2.8 * rows + 0.4))
    width, legend = 0.7 / len(conditions), {}
    for ax, measure in zip(axes.flat, measures, strict=False):
        own = summary[summary["measure"] == measure]
        stages = list(own["stage"].unique())
        for row in own.itertuples():
            index = list(conditions).index(row.condition)
            x = stages.index(row.stage) + (index - (len(conditions) - 1) / 2) * width
            chosen = subjects[["measure", "stage", "condition"]] == [
                measure,
                row.stage,
                row.condition,
            ]
            values = subjects["value"][chosen.all(axis=1)]
            spread = np.linspace(-1, 1, len(values) + 2)[1:-1] * width / 3
            dots = ax.plot(x + spread, values, "o", color=f"C{index}", ms=4, alpha=0.7)
            line = ax.hlines(
                row.median, x - width / 2.2, x + width / 2.2, COLORS["data"]
            )
            legend[plain_text(row.condition or "Subject")] = dots[0]
        ax.set_xticks(
            range(len(stages)), ["All data" if s == ALL else s for s in stages]
        )
        ax.set(ylabel=labels[measure], xlim=(-0.6, len(stages) - 0.4))
    for ax in axes.flat[len(measures) :]:
        ax.set_axis_off()
    figure.legend(
        [*legend.values(), line],
        [*legend, "Median"],
        loc="outside upper center",
        ncols=6,
        frameon=False,
    )
    return figure
