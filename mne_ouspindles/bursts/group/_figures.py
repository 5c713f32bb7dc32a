"""The figure of a group."""

import numpy as np
import pandas as pd

from ..._util.drawn import Figure
from ...viz import COLORS, finish, new_figure, plain_text, say_empty
from .._figures import RHO, draw_curve, label_axes, mark
from ..conditions import MEASURES
from ._differences import MEAN, differences


def plot_group(
    tests: pd.DataFrame,
    subjects: pd.DataFrame,
    sweep: pd.DataFrame,
    names: list[str],
    channel: str,
    show: bool,
) -> Figure:
    """Draw each subject's differences in rising order, a panel per measure."""
    measures = sorted(tests["measure"].unique(), key=lambda m: m != "dynamics_diff")
    swept = len(sweep) > 0 and channel == MEAN
    count = len(measures) + swept
    figure, axes = new_figure(1, count, size=(3.2 * count, 3.6))
    if swept:
        ax = axes[0, -1]
        draw_curve(ax, sweep, "rho", "median", "Median", COLORS["model"], marker=".")
        mark(ax, sweep["rho"][sweep["significant"]])
        label_axes(ax, RHO, MEASURES["bddl_diff"])
    where = "mean over channels" if channel == MEAN else channel
    figure.suptitle(plain_text(f"{' against '.join(names)}, {where}"))
    tests = tests.set_index(["channel", "measure"])
    for ax, measure in zip(axes[0], measures, strict=False):
        label = MEASURES[measure]
        values = np.sort(differences(subjects, channel, measure))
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
