"""The figure of the phases that were hit."""

from typing import Any

import numpy as np
import pandas as pd

from ..._util.drawn import Figure
from ...viz import COLORS, display_unit, finish, new_figure, say_empty

_COLORS = {
    "stimulus": COLORS["event"],
    "delayed": COLORS["other"],
    "sham": COLORS["model"],
}
_EDGES = np.linspace(-np.pi, np.pi, 25)


def _draw_phases(ax: Any, table: pd.DataFrame, target: float | None) -> None:
    for condition, color in _COLORS.items():
        phases = table.loc[table["condition"] == condition, "phase_hit"].dropna()
        if len(phases):
            ax.bar(
                _EDGES[:-1],
                np.histogram(phases, _EDGES)[0],
                np.diff(_EDGES),
                align="edge",
                color=color,
                alpha=0.6,
                label=f"{condition} ({len(phases)})",
            )
    if target is not None:
        ax.axvline(target, color=COLORS["data"], ls="--", label="target")
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    labels = ["0° crest", "90°\nfalling", "180° trough", "−90°\nrising"]
    ax.set_xticks(np.arange(4) * np.pi / 2, labels)
    ax.tick_params(axis="x", pad=8)
    ax.set_rlabel_position(135 if target is None else np.degrees(target) + 135)
    ax.yaxis.get_major_locator().base.set_params(nbins=3, integer=True)
    ax.set_title("Phase at arrival")


def plot_stimuli(
    table: pd.DataFrame,
    waves: pd.DataFrame,
    target: float | None,
    unit: str,
    title: str,
    show: bool,
) -> Figure:
    """Draw a histogram of phases, the mean waves, and the decisions by their fate."""
    figure, ((first, middle, last),) = new_figure(1, 3, size=(11.5, 4.2))
    first.remove()
    polar = figure.add_subplot(1, 3, 1, projection="polar")
    _draw_phases(polar, table, target)
    if polar.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower left", ncols=4, frameon=False)

    factor, name = display_unit(unit)
    for condition in waves.columns[1:]:
        middle.plot(waves["lag"] * 1e3, waves[condition] * factor, _COLORS[condition])
    if len(waves.columns) == 1:
        say_empty(middle, "No trial could be measured")
    else:
        middle.axvline(0, color=COLORS["muted"], lw=0.8)
    middle.set(
        title="Mean wave in the band",
        xlabel="Time from arrival (ms)",
        ylabel=f"Signal ({name})",
    )

    fates = table["condition"].where(table["status"] == "ok", table["status"])
    counts = fates.value_counts()[::-1]
    colors = [_COLORS.get(str(fate), COLORS["muted"]) for fate in counts.index]
    last.bar_label(last.barh(counts.index, counts, color=colors), padding=2)
    last.set(title="What became of each spindle", xlabel="Spindles")
    last.margins(x=0.1)
    figure.suptitle(title)
    return finish(figure, show)
