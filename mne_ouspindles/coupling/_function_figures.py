"""Coupling functions on the plane of the two phases."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..viz import finish, new_figure, plain_text, say_empty
from ._basis import surface
from ._inference import PhaseCoupling
from ._strength_figures import draw_course
from ._tested import Pair, Tested, verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PHASES = np.linspace(0, 2 * np.pi, 49)
_TICKS = ([0, np.pi, 2 * np.pi], ["0", "π", "2π"])
_AXES = {"xlabel": "Driver phase (rad)", "ylabel": "Driven phase (rad)"}


def colours(significant: bool) -> str:
    """Return the colour map of a function: grey unless it exceeds its surrogates."""
    return "RdBu_r" if significant else "Greys"


def common_limit(surfaces: list[np.ndarray]) -> float:
    """Return the largest height among the surfaces."""
    heights = [np.abs(z).max() for z in surfaces if np.isfinite(z).all()]
    return float(max(heights, default=0.0)) or 1.0


def draw_map(ax: "Axes", heights: np.ndarray, limit: float, significant: bool) -> None:
    """Draw a function as colours, with the driver's phase across."""
    ax.imshow(
        heights.T,
        origin="lower",
        extent=(0, 2 * np.pi, 0, 2 * np.pi),
        cmap=colours(significant),
        vmin=-limit,
        vmax=limit,
        interpolation="bilinear",
    )


def _draw_surface(
    ax: Any, heights: np.ndarray, limit: float, significant: bool
) -> None:
    grid = np.meshgrid(PHASES, PHASES, indexing="ij")
    ax.plot_surface(*grid, heights, cmap=colours(significant), vmin=-limit, vmax=limit)
    ax.set(zlim=(-limit, limit), zlabel="q (rad/s)", facecolor="none")
    ax.set_box_aspect(None, zoom=0.8)


def _label(ax: "Axes") -> None:
    ax.set_xticks(*_TICKS)
    ax.set_yticks(*_TICKS)
    ax.set(**_AXES)


def add_scales(
    figure: "Figure", axes: Any, limit: float, verdicts: set[bool], what: str
) -> None:
    """Add a colour bar for the significant functions, and one for the others."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    for significant in sorted(verdicts):
        scale = ScalarMappable(Normalize(-limit, limit), colours(significant))
        label = f"Speeding of the {what} phase (rad/s)"
        if not significant:
            label = "Not shown to be coupling (rad/s)"
        figure.colorbar(scale, ax=axes, label=label, shrink=0.8, pad=0.02)


def _verdict(test: pd.Series) -> str:
    if np.isnan(test["zscore"]):
        return "not tested"
    return f"{verdict(test['significant'])}, z = {test['zscore']:.1f}"


def plot_functions(
    result: Tested, pair: Pair, kind: str, reverse: bool, show: bool
) -> "Figure":
    """Draw one pair's average function in each stage."""
    rows, tests = result._rows(result._resolve(pair)), result._function_test(reverse)
    surfaces = [surface(result._average(row, reverse), PHASES) for row in rows.index]
    limit, verdicts = common_limit(surfaces), set()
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
        test = tests.loc[index]
        draw(ax, heights, limit, test["significant"])
        verdicts.add(bool(test["significant"]))
        _label(ax)
        count = f"windows: {row['windows']}" if "windows" in row else f"n = {row['n']}"
        ax.set_title(f"{row['stage']} ({count})\n{_verdict(test)}", fontsize=10)
    add_scales(figure, axes, limit, verdicts, "driver" if reverse else "driven")
    what = "Average reverse function" if reverse else "Average function"
    figure.suptitle(plain_text(f"{what}\n{result._title(pair)}"), fontsize=11)
    return finish(figure, show)


def plot_phase_coupling(result: PhaseCoupling, show: bool) -> "Figure":
    """Draw both functions of plain phases, and the strength of each window."""
    figure, axes = new_figure(1, 3, size=(13, 3.9), width_ratios=[1, 1, 1.7])
    surfaces = [surface(result._average(back), PHASES) for back in (False, True)]
    limit = common_limit(surfaces)
    titles = ("Acting on the driven phase", "Acting on the driver")
    for ax, heights, title in zip(axes[0], surfaces, titles, strict=False):
        draw_map(ax, heights, limit, True)
        _label(ax)
        ax.set_title(title)
        if np.isnan(heights).all():
            say_empty(ax, "No window")
    add_scales(figure, axes[0, :2], limit, {True}, "receiving")
    table, window = result.to_data_frame(), result.params["window"]
    draw_course(axes[0, 2], table, window, table["onset"].max() + window)
    figure.suptitle(result._headline(), fontsize=11)
    return finish(figure, show)
