"""What all burst figures share."""

from typing import Any

import numpy as np
import pandas as pd

from .._util.drawn import Axes, Figure
from ..results import Contents
from ..viz import new_figure, plain_text, say_empty

THRESHOLD = "Threshold (percentile)"
RHO = "ρ of the surrogates"
LEVEL = "Envelope (SD of the band)"
DENSITY = "Density (1/SD)"
LABELS = {
    "duration": "Mean burst duration (s)",
    "amplitude": "Mean burst amplitude (SD of the band)",
    "rate": "Burst rate (1/s)",
}


def start_figure(
    row: pd.Series, rows: int, columns: int, detail: str = ""
) -> tuple[Figure, np.ndarray]:
    """Return a titled figure and its axes: none, if the channel has no numbers."""
    title = plain_text(row["channel"])
    if row["status"] != "ok":
        figure, axes = new_figure(size=(5, 2))
        axes[0, 0].set_axis_off()
        say_empty(axes[0, 0], f"{row['channel']} has no result: {row['status']}")
        return figure, np.empty(0)
    if np.isfinite(row.get("low", np.nan)):
        title += f", {row['low']:.3g}–{row['high']:.3g} Hz"
    figure, axes = new_figure(rows, columns, size=(3.9 * columns, 3.2 * rows + 0.4))
    figure.suptitle(f"{title}: {detail}" if detail else title)
    return figure, axes.ravel()


def draw_curve(
    ax: Axes, table: pd.DataFrame, x: str, y: str, label: str, color: str, **line: Any
) -> None:
    """Draw a column, within a band of its standard error if the table has one."""
    ax.plot(table[x], table[y], color=color, label=label, **line)
    if f"{y}_sem" in table:
        low, high = table[y] - table[f"{y}_sem"], table[y] + table[f"{y}_sem"]
        ax.fill_between(table[x], low, high, color=color, alpha=0.2, lw=0)


def mark(ax: Axes, where: pd.Series) -> None:
    """Put stars along the bottom of a panel."""
    if len(where):
        bottom = ax.get_xaxis_transform()
        ax.plot(
            where, [0.02] * len(where), "k*", transform=bottom, label=" Significant"
        )


def label_axes(ax: Axes, x: str, y: str) -> None:
    """Label a panel and give it its legend."""
    ax.set(xlabel=x, ylabel=y)
    ax.legend(frameon=False, fontsize="small")


def occupied(density: pd.DataFrame) -> pd.DataFrame:
    """Drop the empty levels above the envelope's maximum."""
    top = density["level"][density["density"] > 0].max()
    return density[density["level"] <= top + 0.2]


def drift_labels(result: Contents, channel: str) -> tuple[str, str]:
    """Return the axis labels of the envelope and of its drift."""
    if result.params["band"] is not None:
        return LEVEL, "Drift (SD/s)"
    unit = result.layout.unit(channel)
    return f"Envelope ({unit})", f"Drift ({unit}/s)"
