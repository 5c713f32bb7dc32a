"""The figure of the coupling of two given phases."""

import numpy as np
import pandas as pd

from ..._util.drawn import Figure
from ...viz import finish, new_figure, say_empty
from .._basis import surface
from .._figures import (
    PHASES,
    add_scales,
    common_limit,
    draw_course,
    draw_map,
    label_phases,
)


def plot_phase_coupling(
    functions: list[np.ndarray],
    table: pd.DataFrame,
    window: float,
    title: str,
    show: bool,
) -> Figure:
    """Draw both functions of plain phases, and the strength of each window."""
    figure, axes = new_figure(1, 3, size=(13, 3.9), width_ratios=[1, 1, 1.7])
    surfaces = [surface(function, PHASES) for function in functions]
    limit = common_limit(surfaces)
    titles = ("Acting on the driven phase", "Acting on the driver")
    for ax, heights, title in zip(axes[0], surfaces, titles, strict=False):
        draw_map(ax, heights, limit, True)
        label_phases(ax)
        ax.set_title(title)
        if np.isnan(heights).all():
            say_empty(ax, "No window")
    add_scales(figure, axes[0, :2], limit, {True}, "receiving")
    draw_course(axes[0, 2], table, window, table["onset"].max() + window)
    figure.suptitle(title, fontsize=11)
    return finish(figure, show)
