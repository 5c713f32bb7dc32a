"""The figure of a profile among its surrogates."""

import pandas as pd

from ..._util.drawn import Figure
from ...results import Contents
from ...viz import COLORS, finish
from .._figures import (
    LABELS,
    RHO,
    THRESHOLD,
    draw_curve,
    label_axes,
    mark,
    start_figure,
)


def plot_nonlinearity(result: Contents, row: pd.Series, show: bool) -> Figure:
    """Draw one channel's profile and distance among its surrogates'."""
    detail = f"BDDL {row['bddl']:.3g}, p = {row['pvalue']:.3g}"
    swept = "sweep" in result.params
    detail += f", ρ = {result.params['rho']:g}"
    figure, axes = start_figure(row, 1, 2 + swept, detail)
    if not len(axes):
        return finish(figure, show)
    table, color = result.rows("durations", row["channel"]), COLORS["event"]
    draw_curve(axes[0], table, "percentile", "duration", "Data", COLORS["data"])
    label = "Surrogates: mean and range"
    draw_curve(axes[0], table, "percentile", "surrogate", label, color, ls="--")
    low, high = table["surrogate_low"], table["surrogate_high"]
    axes[0].fill_between(table["percentile"], low, high, color=color, alpha=0.2, lw=0)
    label_axes(axes[0], THRESHOLD, LABELS["duration"])
    own, *null = result.rows("scores", row["channel"])["score"]
    reach = (0, 1.05 * max(*null, own, 1))
    axes[1].hist(null, 25, range=reach, color=color, alpha=0.6, label="Surrogates")
    axes[1].axvline(own, color=COLORS["data"], label="Data")
    axes[1].locator_params(axis="y", integer=True)
    label_axes(axes[1], "Distance from the mean profile (RMS z-score)", "Surrogates")
    if swept:
        rows = result.rows("sweep", row["channel"]).sort_values("rho")
        draw_curve(axes[2], rows, "rho", "bddl", "Data", COLORS["data"], marker=".")
        draw_curve(axes[2], rows, "rho", "bddl_null", "Surrogates", color, ls="--")
        mark(axes[2], rows["rho"][rows["pvalue_fdr"] <= 0.05])
        label_axes(axes[2], RHO, "BDDL")
    return finish(figure, show)
