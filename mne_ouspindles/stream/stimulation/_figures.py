"""The figure of what stimuli hit and evoked."""

from typing import Any

import numpy as np
import pandas as pd

from ..._util.drawn import Figure
from ...viz import COLORS, display_unit, finish, label_phases, new_figure, say_empty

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
    label_phases(ax)
    ax.set_rlabel_position(135 if target is None else np.degrees(target) + 135)
    ax.yaxis.get_major_locator().base.set_params(nbins=3, integer=True)
    ax.set_title("Phase at arrival")


def _draw_delays(ax: Any, table: pd.DataFrame) -> None:
    late = table["burst_delay"] * 1e3
    edges = np.linspace(0, max(np.nan_to_num(late.max()), 200), 21)
    for condition, color in _COLORS.items():
        if len(own := late[table["condition"] == condition].dropna()):
            ax.hist(
                own, edges, color=color, alpha=0.6, label=f"{condition} ({len(own)})"
            )
    ax.set(
        title="Arrival in the offline burst",
        xlabel="Time from its onset (ms)",
        ylabel="Trials",
    )


def _draw_means(ax: Any, means: pd.DataFrame, unit: str, title: str) -> None:
    factor, name = display_unit(unit)
    is_long = means["lag"].max() > 2
    lags = means["lag"] * (1 if is_long else 1e3)
    for condition in means.columns.intersection(list(_COLORS)):
        mean, color = means[condition] * factor, _COLORS[condition]
        ax.plot(lags, mean, color, lw=1.2)
        if (error := means.get(f"{condition}_se")) is not None:
            band = mean - error * factor, mean + error * factor
            ax.fill_between(lags, *band, color=color, alpha=0.25, lw=0)
    if len(means.columns) == 1:
        say_empty(ax, "Too few trials could be measured")
    else:
        ax.axvline(0, color=COLORS["muted"], lw=0.8)
    ax.set(title=title, ylabel=f"Signal ({name})")
    ax.set_xlabel(f"Time from arrival ({'s' if is_long else 'ms'})")


def plot_stimuli(
    table: pd.DataFrame,
    waves: pd.DataFrame,
    evoked: pd.DataFrame,
    target: str,
    phase: float | None,
    unit: str,
    title: str,
    show: bool,
) -> Figure:
    """Draw what was hit, the means around it, and the decisions by their fate."""
    figure, ((first, second), (last, third)) = new_figure(2, 2, size=(10.5, 7.2))
    if target == "burst":
        _draw_delays(first, table)
    else:
        first.remove()
        _draw_phases(
            first := figure.add_subplot(2, 2, 1, projection="polar"), table, phase
        )
    if first.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
    mean = "envelope" if target == "burst" else "wave"
    _draw_means(second, waves, unit, f"Mean {mean} in the band")
    _draw_means(third, evoked, unit, "Evoked response, with its standard error")

    fates = table["condition"].where(table["status"] == "ok", table["status"])
    counts = fates.value_counts()[::-1]
    colors = [_COLORS.get(str(fate), COLORS["muted"]) for fate in counts.index]
    last.bar_label(last.barh(counts.index, counts, color=colors), padding=2)
    last.set(title=f"What became of each {target}", xlabel=f"{target.capitalize()}s")
    last.margins(x=0.1)
    figure.suptitle(title)
    return finish(figure, show)
