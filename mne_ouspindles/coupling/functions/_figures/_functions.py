"""The figure of a pair's average functions."""

from typing import Any

import numpy as np

from ...._util.drawn import Figure
from ....viz import finish, new_figure, plain_text
from ..._basis import surface
from ..._figures import (
    PHASES,
    add_scales,
    colours,
    common_limit,
    draw_map,
    label_phases,
)
from ..._kinds import phase_coupled, verdicts
from .._tables import Pair, PairTables


def _draw_surface(
    ax: Any, heights: np.ndarray, limit: float, significant: bool
) -> None:
    grid = np.meshgrid(PHASES, PHASES, indexing="ij")
    ax.plot_surface(*grid, heights, cmap=colours(significant), vmin=-limit, vmax=limit)
    ax.set(zlim=(-limit, limit), zlabel="q (rad/s)", facecolor="none")
    ax.set_box_aspect(None, zoom=0.8)


def plot_functions(
    result: PairTables, pair: Pair, kind: str, reverse: bool, show: bool
) -> Figure:
    """Draw one pair's average function in each stage."""
    rows, tests = result.of_pair(result.resolve(pair)), result.function_test(reverse)
    surfaces = [surface(result.average(row, reverse), PHASES) for row in rows.index]
    limit, scales = common_limit(surfaces), set()
    coupled, words = phase_coupled(tests), verdicts(tests)
    figure, axes = new_figure(
        1,
        len(rows),
        size=(max(2.9 * len(rows) + 1.8, 6.5), 3.9),
        subplot_kw={"projection": "3d"} if kind == "surface" else None,
    )
    draw = _draw_surface if kind == "surface" else draw_map
    for ax, (index, row), heights in zip(
        axes[0], rows.iterrows(), surfaces, strict=True
    ):
        if row["status"] != "ok":
            ax.set_title(f"{row['stage']}\n{row['status']}", fontsize=10)
            ax.set_axis_off()
            continue
        draw(ax, heights, limit, coupled[index])
        scales.add(bool(coupled[index]))
        zscore = tests["zscore"][index]
        verdict = words[index] + ("" if np.isnan(zscore) else f", z = {zscore:.1f}")
        label_phases(ax)
        count = f"windows: {row['windows']}" if "windows" in row else f"n = {row['n']}"
        ax.set_title(f"{row['stage']} ({count})\n{verdict}", fontsize=10)
    add_scales(figure, axes, limit, scales, "driver" if reverse else "driven")
    what = "Average reverse function" if reverse else "Average function"
    figure.suptitle(plain_text(f"{what}\n{result.title(pair)}"), fontsize=11)
    return finish(figure, show)
