"""Strength beside its noise floor: through time, by stage and across subjects."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..recording import ALL
from ..viz import (
    COLORS,
    STAGE_COLORS,
    draw_hypnogram,
    finish,
    new_figure,
    plain_text,
    say_empty,
    time_unit,
)
from ._coupling import Coupling
from ._group import CouplingGroup
from ._statistics import signed_rank
from ._tested import DEPTH, Pair, verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STRENGTH = "Strength with its noise floor (rad/s)"
_FLOOR = "Noise floor (surrogates' mean)"
_ALPHA = 0.05


def draw_course(ax: "Axes", windows: pd.DataFrame, window: float, end: float) -> None:
    """Draw each window's strength as a dot, over its floor and threshold."""
    seconds, label = time_unit(end)
    ax.set(xlim=(0, end / seconds), xlabel=label, ylabel=_STRENGTH)
    windows = windows.dropna(subset="strength")
    if windows.empty:
        say_empty(ax, "No clean window")
        return
    onsets = windows["onset"].to_numpy()
    above = (windows["strength"] > windows["threshold"]).to_numpy()
    if windows["floor"].notna().any():
        # Three points a window: its start, its end, and a break if a gap follows.
        gap = np.r_[np.diff(onsets) > 1.01 * window, True]
        times = np.ravel(onsets[:, None] + [0, window, window]) / seconds
        floor, threshold = (
            np.column_stack([level, level, np.where(gap, np.nan, level)]).ravel()
            for level in (windows["floor"], windows["threshold"])
        )
        ax.fill_between(times, floor, color="0.85", lw=0, label=_FLOOR)
        ax.plot(times, threshold, color="0.55", lw=0.6, label="Threshold of a window")
    size = 5 if len(windows) < 200 else 2.5
    for chosen, color, name in (
        (~above, COLORS["data"], "Window"),
        (above, COLORS["model"], "Window above its threshold"),
    ):
        if chosen.any():
            centres = (onsets[chosen] + window / 2) / seconds
            values = windows["strength"][chosen]
            ax.plot(centres, values, "o", ms=size, mew=0, color=color, label=name)
    ax.set_ylim(bottom=0)
    ax.legend(loc="lower left", ncols=2, fontsize=8)


def plot_night(result: Coupling, pair: Pair, show: bool) -> "Figure":
    """Draw one pair through the recording, under the hypnogram if there is one."""
    names, end = result._resolve(pair), result._layout.duration
    staged = result._stages() != [ALL]
    figure, axes = new_figure(
        1 + staged,
        size=(10, 4 + staged),
        sharex=True,
        height_ratios=[1, 3][not staged :],
    )
    if staged:
        draw_hypnogram(axes[0, 0], result._tables["hypnogram"], time_unit(end)[0])
    draw_course(axes[-1, 0], result.windows(names), result.params["window"], end)
    outcome = result._verdict(result._rows(names))
    figure.suptitle(plain_text(f"{result._title(pair)}\n{outcome}"), fontsize=11)
    return finish(figure, show)


def draw_boxes(ax: "Axes", stages: Sequence[str], values: Sequence[np.ndarray]) -> None:
    """Draw a box per stage, with whiskers to the least and the greatest value."""
    for position, (stage, sample) in enumerate(zip(stages, values, strict=True)):
        if len(sample):
            ax.boxplot(
                sample,
                positions=[position],
                widths=0.5,
                whis=(0, 100),
                patch_artist=True,
                boxprops={"facecolor": STAGE_COLORS[stage], "alpha": 0.45},
                medianprops={"color": COLORS["data"]},
            )
    ax.set_xticks(range(len(stages)), stages)
    ax.set(xlim=(-0.6, len(stages) - 0.4), xlabel="Stage")


def _draw_tested(
    ax: "Axes", rows: pd.DataFrame, units: pd.DataFrame, name: str
) -> None:
    """Draw boxes of windows or subjects, and the value that meets the threshold."""
    stages, x = list(rows["stage"]), np.arange(len(rows))
    draw_boxes(ax, stages, _by_stage(units, stages, "strength"))
    ax.set_ylabel(_STRENGTH)
    if not rows["strength"].count():
        say_empty(ax, "No clean window")
        return
    if rows["floor"].count():
        ax.bar(x, rows["floor"], 0.9, color="0.88", zorder=0, label=_FLOOR)
        style = {"color": COLORS["model"], "ls": "--", "zorder": 3}
        ax.hlines(rows["threshold"], x - 0.45, x + 0.45, label="Threshold", **style)
    ax.plot(x, rows["strength"], "D", color=COLORS["data"], ms=5, zorder=4, label=name)
    labels = [
        f"{row.stage}\nz = {row.zscore:.1f}\n{verdict(row.significant)}"
        if np.isfinite(row.zscore)
        else f"{row.stage}\nnot tested"
        for row in rows.itertuples()
    ]
    ax.set_xticks(x, labels, fontsize=8)
    ax.set_ylim(bottom=0)
    ax.figure.legend(loc="outside lower center", ncols=3, fontsize=8, frameon=False)


def _by_stage(table: pd.DataFrame, stages: list[str], name: str) -> list[np.ndarray]:
    return [table[name][table["stage"] == s].dropna().to_numpy() for s in stages]


def plot_stages(result: Coupling, pair: Pair, show: bool) -> "Figure":
    """Draw one pair's windows by stage."""
    names = result._resolve(pair)
    figure, axes = new_figure(size=(7.5, 4.8))
    windows, name = result.windows(names), "Mean over windows"
    if result.params["measure"] == "average":
        # Single windows have a far higher floor, and would all seem to pass.
        windows, name = windows[:0], "Strength of the average function"
    _draw_tested(axes[0, 0], result._rows(names), windows, name)
    figure.suptitle(
        plain_text(f"Strength by stage\n{result._title(pair)}"), fontsize=11
    )
    return finish(figure, show)


def plot_group(result: CouplingGroup, pair: Pair, show: bool) -> "Figure":
    """Draw one pair's subjects by stage, with and without the floor."""
    names = result._resolve(pair)
    rows, table = result._rows(names), result._tables["subjects"]
    table = table[(table["driver"] == names[0]) & (table["driven"] == names[1])]
    figure, axes = new_figure(1, 2, size=(12, 5))
    _draw_tested(axes[0, 0], rows, table, "Median over subjects")

    ax, stages = axes[0, 1], list(rows["stage"])
    excess = _by_stage(table, stages, "excess")
    draw_boxes(ax, stages, excess)
    for position, values in enumerate(excess):
        ax.plot(np.full(len(values), position), values, ".", color=COLORS["data"])
    ax.axhline(0, color=COLORS["muted"], lw=1)
    ax.set_ylabel("Excess over the floor (rad/s)")
    ax.set_title(f"Dots: subjects. Bars: Wilcoxon p < {_ALPHA}", fontsize=9)
    wide = table.pivot(index="subject", columns="stage", values="excess")
    bottom, top = ax.get_ylim()
    heights = itertools.count(top, 0.05 * (top - bottom))
    for a, b in itertools.combinations([s for s in stages if s in DEPTH], 2):
        if signed_rank((wide[b] - wide[a]).to_numpy())["pvalue"] < _ALPHA:
            ends = [stages.index(a), stages.index(b)]
            ax.plot(ends, [next(heights)] * 2, "|-", color=COLORS["data"], lw=1)
    figure.suptitle(
        plain_text(f"Subjects by stage\n{result._title(pair)}"), fontsize=11
    )
    return finish(figure, show)
