"""The figure of an agreement."""

import numpy as np
import pandas as pd

from ..._util.drawn import Figure
from ...viz import COLORS, finish, new_figure, say_empty
from ._matching import border_errors


def plot_agreement(
    main: pd.DataFrame, matches: pd.DataFrame, title: str, show: bool
) -> Figure:
    """Draw the counts, and the overlap and border errors of the hits."""
    figure, ((counts, overlap, borders),) = new_figure(1, 3, size=(11, 3.4))
    total = main.sum(numeric_only=True)
    hits = total["hits"]
    bars = counts.bar(
        ["Hits", "Only\ndetected", "Only in the\nreference"],
        [hits, total["detected"] - hits, total["reference"] - hits],
        color=[COLORS["event"], COLORS["model"], COLORS["muted"]],
    )
    counts.bar_label(bars)
    counts.set(ylabel="Events", ylim=(0, None))
    overlap.set(xlabel="Intersection over union", ylabel="Hits")
    borders.set(xlabel="Detected minus reference (s)", ylabel="Hits")
    if len(matches):
        overlap.hist(matches["overlap"], np.linspace(0, 1, 21), color=COLORS["event"])
        errors = border_errors(matches)
        reach = max(np.abs(errors).max(), 0.1)
        bins = np.linspace(-reach, reach, 32)
        colors = [COLORS["event"], COLORS["model"]]
        borders.hist(
            errors, bins, histtype="step", color=colors, label=["Onset", "End"]
        )
        borders.legend(frameon=False, reverse=True)
    else:
        say_empty(overlap, "No hits")
        say_empty(borders, "No hits")
    figure.suptitle(title)
    return finish(figure, show)
