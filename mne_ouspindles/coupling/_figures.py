"""What the figures of coupling share: functions, courses and boxes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._util.drawn import Axes, Figure
from ..viz import COLORS, STAGE_COLORS, say_empty, time_unit

PHASES = np.linspace(0, 2 * np.pi, 49)
_TICKS = ([0, np.pi, 2 * np.pi], ["0", "π", "2π"])
_AXES = {"xlabel": "Driver phase (rad)", "ylabel": "Driven phase (rad)"}

STRENGTH_LABEL = "Strength with its noise floor (rad/s)"
FLOOR_LABEL = "Noise floor (surrogates' mean)"


def colours(significant: bool) -> str:
    """Return the colour map of a function: grey unless it exceeds its surrogates."""
    return "RdBu_r" if significant else "Greys"


def common_limit(surfaces: list[np.ndarray]) -> float:
    """Return the largest height among the surfaces."""
    heights = [np.abs(z).max() for z in surfaces if np.isfinite(z).all()]
    return float(max(heights, default=0.0)) or 1.0


def draw_map(ax: Axes, heights: np.ndarray, limit: float, significant: bool) -> None:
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


def label_phases(ax: Axes) -> None:
    """Label the axes of the two phases."""
    ax.set_xticks(*_TICKS)
    ax.set_yticks(*_TICKS)
    ax.set(**_AXES)


def add_scales(
    figure: Figure, axes: Any, limit: float, verdicts: set[bool], what: str
) -> None:
    """Add a colour bar for the significant functions, and one for the others."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    for significant in sorted(verdicts):
        scale = ScalarMappable(Normalize(-limit, limit), colours(significant))
        label = f"Speeding of the {what} phase (rad/s)"
        if not significant:
            label = "Not shown to be phase coupling (rad/s)"
        figure.colorbar(scale, ax=axes, label=label, shrink=0.8, pad=0.02)


def draw_course(ax: Axes, windows: pd.DataFrame, window: float, end: float) -> None:
    """Draw each window's strength as a dot, over its floor and threshold."""
    seconds, label = time_unit(end)
    ax.set(xlim=(0, end / seconds), xlabel=label, ylabel=STRENGTH_LABEL)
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
        ax.fill_between(times, floor, color="0.85", lw=0, label=FLOOR_LABEL)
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


def draw_boxes(ax: Axes, stages: Sequence[str], values: Sequence[np.ndarray]) -> None:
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
