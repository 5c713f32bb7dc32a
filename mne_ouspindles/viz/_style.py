"""Colours, units and the frame of a figure."""

from typing import Any

import pandas as pd

from .._util.drawn import Axes, Axis, Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLORS = {
    "data": "#222222",
    "model": "#D55E00",
    "event": "#0072B2",
    "other": "#009E73",
    "muted": "#999999",
}
STAGE_COLORS = {
    "W": "#E69F00",
    "N1": "#56B4E9",
    "N2": "#0072B2",
    "N3": "#332288",
    "NREM": "#009E73",
    "R": "#CC79A7",
    "?": "#999999",
    "all": "#0072B2",
}
_DISPLAY = {
    "V": (1e6, "µV"),
    "T": (1e15, "fT"),
    "T/m": (1e13, "fT/cm"),
    "V/m²": (1e3, "mV/m²"),
}


def display_unit(unit: str) -> tuple[float, str]:
    """Return the factor from an SI unit to the one that figures show, and its name."""
    return _DISPLAY.get(unit, (1.0, unit))


def interval_text(best: float, low: float, high: float, is_freq: bool = False) -> str:
    """Return an estimate with its interval, or nothing for NaN."""
    style = ".2f" if is_freq else ".0f" if 100 <= best < 1e6 else ".3g"
    return f"{best:{style}} ({low:{style}}–{high:{style}})" if best == best else ""


def time_unit(duration: float) -> tuple[float, str]:
    """Return the seconds per unit of a time axis this long, and the axis's label."""
    if duration > 3 * 3600:
        return 3600.0, "Time (h)"
    return (60.0, "Time (min)") if duration > 300 else (1.0, "Time (s)")


def plain_text(text: object) -> str:
    """Keep Matplotlib from reading the user's text as mathematics."""
    return str(text).replace("$", r"\$")


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float], **options: Any
) -> tuple[Figure, Any]:
    """Return a figure and its 2-D array of axes. ``size`` is in inches."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(
        rows, columns, figsize=size, layout="constrained", squeeze=False, **options
    )
    for ax in axes.flat:
        if ax.name == "rectilinear":
            ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with a few plain numbers, once its limits are set.

    Matplotlib's own minor ticks and typeset powers take most of a figure's time.
    """
    from matplotlib.ticker import LogLocator, NullLocator

    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high > 200 * low else (1, 2, 5) if high > 6 * low else "all"
    axis.set_major_locator(LogLocator(subs=steps, numticks=8 if steps == (1,) else 99))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter("{x:g}")


def fix_layout(figure: Figure) -> None:
    """Lay a figure out for good, before it is saved.

    Matplotlib would draw it twice and measure its labels twice, at most of its cost.
    """
    if engine := figure.get_layout_engine():
        for ax in figure.axes:
            if ax.get_aspect() == "auto" and ax.get_axes_locator() is None:
                _measure_once(ax)
        engine.execute(figure)
        figure.set_layout_engine(None)


def _measure_once(ax: Any) -> None:
    """Let a panel remember how far its labels reach beyond its frame."""
    from matplotlib.transforms import Bbox

    measure = ax.get_tightbbox
    reach: dict[int, Any] = {}

    def remembered(*args: Any, **options: Any) -> Bbox | None:
        # A panel that has grown may get finer ticks, with more digits.
        labels = ax.yaxis.get_major_formatter().format_ticks(ax.get_yticks())
        if (digits := max(map(len, labels), default=0)) not in reach:
            if (box := measure(*args, **options)) is None:
                return None
            reach[digits] = box.get_points() - ax.bbox.get_points()
        return Bbox(ax.bbox.get_points() + reach[digits])

    ax.get_tightbbox = remembered


def finish(figure: Figure, show: bool) -> Figure:
    """Show a figure where asked and where there is a screen, and return it."""
    import matplotlib.pyplot as plt

    if show and plt.get_backend().lower() not in {"agg", "pdf", "ps", "svg"}:
        plt.show()
    return figure


def label_phases(ax: Any) -> None:
    """Name the phases of a wave around polar axes."""
    names = ["0°\ncrest", "90°, falling", "180°\ntrough", "−90°, rising"]
    ax.set_thetagrids([0, 90, 180, 270], names)
    ax.tick_params(axis="x", pad=10)


def say_empty(ax: Axes, message: str) -> None:
    """Write in a panel why it has nothing to show."""
    ax.text(
        0.5,
        0.5,
        plain_text(message),
        transform=ax.transAxes,
        ha="center",
        va="center",
        color="0.4",
    )


def draw_hypnogram(ax: Axes, table: pd.DataFrame, seconds: float = 1.0) -> None:
    """Draw a result's hypnogram table on a time axis with ``seconds`` per unit."""
    order, present = ["N3", "N2", "NREM", "N1", "R", "W"], set(table["stage"])
    if "NREM" not in present:
        order.remove("NREM")
    elif not present & {"N1", "N2", "N3"}:
        order = ["NREM", "R", "W"]
    levels = table["stage"].map({stage: i for i, stage in enumerate(order)})
    starts = table["onset"] / seconds
    ends = starts + table["duration"] / seconds
    ax.stairs(
        levels.astype(float),
        [*starts, ends.iloc[-1]],
        baseline=None,
        color="0.6",
        lw=0.6,
    )
    for level, stage in enumerate(order):
        rows = table["stage"] == stage
        heights = [level] * int(rows.sum())
        ax.hlines(heights, starts[rows], ends[rows], color=STAGE_COLORS[stage], lw=4)
    ax.set_yticks(range(len(order)), order)
    ax.set(ylim=(-0.5, len(order) - 0.5), ylabel="Stage")
