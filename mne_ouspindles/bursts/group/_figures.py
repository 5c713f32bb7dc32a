"""The figure of a group."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...viz import COLORS, finish, new_figure, plain_text, say_empty
from .._figures import label_axes
from ..conditions import MEASURES
from ._differences import MEAN, differences

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_group(
    tests: pd.DataFrame,
    subjects: pd.DataFrame,
    names: list[str],
    channel: str,
    show: bool,
) -> "Figure":
    """Draw each subject's differences in rising order, a panel per measure."""
    figure, axes = new_figure(1, 3, size=(11.7, 3.6))
    where = "mean over channels" if channel == MEAN else channel
    figure.suptitle(plain_text(f"{' against '.join(names)}, {where}"))
    tests = tests.set_index(["channel", "measure"])
    for ax, (measure, label) in zip(axes[0], MEASURES.items(), strict=True):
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
