"""The report section of a cohort's key measures."""

import functools
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._util.drawn import Figure
from ..recording import ALL
from ..viz import COLORS, label_phases, new_figure, plain_text
from ._section import Panel, Section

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
    "left_out": "Rows left out",
}
_CORRELATION_NAMES = _NAMES | {
    "covariate": "Covariate",
    "rho": "Spearman's ρ",
    "pvalue": "p",
}
_MOST_DRAWN = 6  # correlations
_MOST_NOTES = 8


def describe_cohort(
    subjects: pd.DataFrame,
    summary: pd.DataFrame,
    left_out: pd.DataFrame,
    labels: Mapping[str, str],
    drawn: Collection[str],
) -> Section:
    """Return the quartiles of each measure, and a figure of every subject."""
    chosen = [table[table["measure"].isin(drawn)] for table in (subjects, summary)]
    caption = "A dot is a subject: the median over channels, averaged over recordings."
    draw = functools.partial(_plot, chosen[0], chosen[1], labels)
    notes = []
    for measure, own in left_out.groupby("measure", sort=False):
        kinds = own["status"].str.partition(":")[0]  # what follows is of one row
        counts = own.groupby(kinds)["rows"].sum().sort_values(ascending=False)
        reasons = "; ".join(f"{status} ({count})" for status, count in counts.items())
        notes.append(
            f"{labels[measure]} leaves out {counts.sum()} rows of a channel and stage, "
            f"in {own['recording'].nunique()} recordings, for their status: {reasons}."
        )
    panels = [Panel("Every subject", caption, draw)] if len(chosen[1]) else []
    shown = _shown(summary, labels, _NAMES)
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = ["group/left_out.tsv lists what the others leave out."]
    return Section("Cohort", shown, panels, notes)


def describe_correlations(
    points: pd.DataFrame, tests: pd.DataFrame, labels: Mapping[str, str]
) -> Section:
    """Return the correlations with covariates, the most certain first."""
    tests = tests.sort_values("pvalue", kind="stable")
    drawn = tests.dropna(subset="pvalue").head(_MOST_DRAWN)
    caption = (
        f"A dot is a subject. These have the smallest p of {tests['pvalue'].count()} "
        "tests, so judge them by the p that is corrected for the false discovery rate."
    )
    draw = functools.partial(_plot_correlations, points, drawn, labels)
    panels = [Panel("Measures against covariates", caption, draw)] if len(drawn) else []
    return Section("Covariates", _shown(tests, labels, _CORRELATION_NAMES), panels)


def describe_phases(subjects: pd.DataFrame, summary: pd.DataFrame) -> Section:
    """Return the phase of the slow wave at which the subjects' spindles peak."""
    names = _NAMES | {
        "phase": "Phase (°)",
        "vector_length": "Vector length",
        "pvalue": "p (Rayleigh)",
    }
    table = _shown(summary.assign(phase=np.degrees(summary["phase"])), {}, names)
    caption = (
        "A dot is a subject, and 0° the slow wave's crest. The line is their mean, and "
        "reaches the rim if they all agree."
    )
    draw = functools.partial(_plot_phases, subjects, summary)
    return Section(
        "Spindles on slow waves", table, [Panel("Preferred phase", caption, draw)]
    )


def _plot_phases(subjects: pd.DataFrame, summary: pd.DataFrame) -> Figure:
    figure, axes = _grid(len(summary), subplot_kw={"projection": "polar"})
    groups = subjects.groupby(["stage", "condition"])["phase"]
    for ax, row in zip(axes.flat, summary.itertuples(), strict=False):
        phases = groups.get_group((row.stage, row.condition))
        ax.plot(phases, np.ones(len(phases)), "o", color=COLORS["event"], alpha=0.7)
        ax.plot([row.phase] * 2, [0, row.vector_length], color=COLORS["data"], lw=2)
        label_phases(ax)
        where = [text for text in (row.stage, row.condition) if text not in ("", ALL)]
        ax.set(ylim=(0, 1.1), yticks=[], title=plain_text(", ".join(where)))
    return figure


def _shown(
    table: pd.DataFrame, labels: Mapping[str, str], names: Mapping[str, str]
) -> pd.DataFrame:
    table = table.replace({"measure": labels})
    silent = [c for c in table if (table[c].isna() | table[c].isin(["", ALL])).all()]
    return table.drop(columns=silent).rename(columns=names)


def _grid(count: int, **options: Any) -> tuple[Figure, Any]:
    """Return a figure with so many axes, three in a row."""
    columns = min(count, 3)
    rows = -(-count // columns)
    figure, axes = new_figure(
        rows, columns, size=(3.5 * columns, 2.8 * rows + 0.4), **options
    )
    for ax in axes.flat[count:]:
        ax.set_axis_off()
    return figure, axes


def _plot_correlations(
    points: pd.DataFrame, tests: pd.DataFrame, labels: Mapping[str, str]
) -> Figure:
    figure, axes = _grid(len(tests))
    groups = points.groupby(["measure", "stage", "condition", "covariate"])
    for ax, row in zip(axes.flat, tests.itertuples(), strict=False):
        own = groups.get_group((row.measure, row.stage, row.condition, row.covariate))
        ax.plot(own["covariate_value"], own["value"], "o", color=COLORS["event"], ms=4)
        where = ", ".join(
            text for text in (row.stage, row.condition) if text not in ("", ALL)
        )
        title = f"{where}\nρ = {row.rho:.2f}, p (FDR) = {row.pvalue_fdr:.2g}".strip()
        ax.set_title(plain_text(title), fontsize="medium")
        ax.set(xlabel=plain_text(row.covariate), ylabel=labels[row.measure])
    return figure


def _plot(
    subjects: pd.DataFrame, summary: pd.DataFrame, labels: Mapping[str, str]
) -> Figure:
    measures, conditions = summary["measure"].unique(), summary["condition"].unique()
    figure, axes = _grid(len(measures))
    groups = subjects.groupby(["measure", "stage", "condition"])["value"]
    width, legend = 0.7 / len(conditions), {}
    for ax, measure in zip(axes.flat, measures, strict=False):
        own = summary[summary["measure"] == measure]
        stages = list(own["stage"].unique())
        for row in own.itertuples():
            index = list(conditions).index(row.condition)
            x = stages.index(row.stage) + (index - (len(conditions) - 1) / 2) * width
            values = groups.get_group((measure, row.stage, row.condition))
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
    figure.legend(
        [*legend.values(), line],
        [*legend, "Median"],
        loc="outside upper center",
        ncols=6,
        frameon=False,
    )
    return figure
