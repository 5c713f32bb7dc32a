"""Figures of spindles that need only their table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._util.drawn import Axes, Figure
from ...recording import ALL, Layout
from ...viz import (
    COLORS,
    STAGE_COLORS,
    draw_hypnogram,
    finish,
    label_phases,
    new_figure,
    plain_text,
    plot_scalp_maps,
    say_empty,
    time_unit,
)
from .._intervals import by_channel, edges_of
from .._labels import amplitude_unit, channel_label
from .._table import circular_summary
from ..detectors import SLOW_BAND

LABELS = {
    "density": "Density (1/min)",
    "count": "Spindles",
    "duration": "Duration (s)",
    "amplitude": "Amplitude ({})",
    "freq": "Frequency (Hz)",
    "waxing": "Waxing time (s)",
    "waning": "Waning time (s)",
    "cycles": "Cycles",
    "symmetry": "Symmetry (waxing / duration)",
    "chirp": "Chirp (Hz/s)",
    "score": "Score",
    "slow": "Share of slow spindles",
    "mixed": "Share of mixed spindles",
    "fast": "Share of fast spindles",
    "so_locking": "Locking to the slow oscillation",
}
_MOST_LINES = 4
_BINS = (10, 30, 60, 120, 300, 600, 1800, 3600)  # s


def plot_density(
    tables: Mapping[str, pd.DataFrame],
    names: list[str],
    layout: Layout,
    show: bool,
    what: str,
) -> Figure:
    """Draw the hypnogram, if any, above events per analysed minute through time."""
    hypnogram = tables["hypnogram"]
    staged = (hypnogram["stage"] != ALL).any()
    figure, axes = new_figure(
        1 + staged,
        size=(10, 3.2 + 1.4 * staged),
        sharex=True,
        height_ratios=[1, 2] if staged else [1],
    )
    seconds, label = time_unit(layout.duration)
    if staged:
        draw_hypnogram(axes[0, 0], hypnogram, seconds)
    width = next((w for w in _BINS if layout.duration / w <= 40 + w / 5), _BINS[-1])
    edges = np.r_[np.arange(0, layout.duration, width), layout.duration]
    densities = {}
    for name, events, spans in by_channel(tables["main"], tables["spans"], names):
        lengths = spans["duration"].to_numpy()
        so_far = np.column_stack([lengths.cumsum() - lengths, lengths.cumsum()]).ravel()
        analysed = np.diff(
            np.interp(edges, np.r_[0, edges_of(spans).ravel()], np.r_[0, so_far])
        )
        enough = analysed >= min(width, layout.duration) / 5
        counts = np.histogram(events.get("peak", events["trough"]), edges)[0]
        densities[name] = 60 * counts / np.where(enough, analysed, np.nan)
    table, ax = pd.DataFrame(densities), axes[-1, 0]
    style = {"edges": edges / seconds, "baseline": None}
    if table.isna().all(axis=None):
        say_empty(ax, "Too little was analysed")
    elif len(names) <= _MOST_LINES:
        colors = [COLORS[key] for key in ("event", "model", "other", "data")]
        lines = [
            ax.stairs(table[name], **style, color=color, lw=1.5)
            for name, color in zip(names, colors, strict=False)
        ]
        labels = [plain_text(channel_label(name)) for name in names]
        ax.legend(lines, labels, frameon=False, ncols=4, loc="upper right")
    else:
        low, high = (table.min(axis=1), table.max(axis=1))
        steps = [np.r_[x, x.iloc[-1]] for x in (low, high)]
        shade = {"color": COLORS["event"], "alpha": 0.2, "lw": 0, "label": "Range"}
        ax.fill_between(edges / seconds, *steps, step="post", **shade)
        mean = {"color": COLORS["event"], "label": f"Mean of {len(names)} channels"}
        ax.stairs(table.mean(axis=1), **style, **mean, lw=1.5)
        ax.legend(frameon=False, ncols=2, loc="upper right")
    top = table.fillna(0).to_numpy().max()
    ax.set(xlabel=label, xlim=(0, layout.duration / seconds))
    ax.set(ylabel=f"{what} per minute analysed", ylim=(0, 1.25 * top or 1))
    ax.set_title(f"Bins of {width:g} s; blank where little was analysed", fontsize=9)
    return finish(figure, show)


def plot_features(
    events: pd.DataFrame, unit: tuple[float, str], split: float, title: str, show: bool
) -> Figure:
    """Draw histograms of six features, stacked by stage."""
    figure, axes = new_figure(2, 3, size=(10, 5.4))
    stages = [stage for stage in STAGE_COLORS if (events["stage"] == stage).any()]
    features = ("duration", "amplitude", "freq", "symmetry", "chirp", "score")
    for ax, feature in zip(axes.flat, features, strict=True):
        ax.set(xlabel=LABELS[feature].format(unit[1]), ylabel="Spindles")
        values = events[feature].dropna() * (unit[0] if feature == "amplitude" else 1)
        if values.empty:
            say_empty(ax, "No spindles")
            continue
        bins = np.histogram_bin_edges(values, int(np.clip(len(values) ** 0.5, 8, 40)))
        below = np.zeros(len(bins) - 1)
        for stage in stages:  # an outline a stage draws far faster than a patch a bar
            top = below + np.histogram(values[events["stage"] == stage], bins)[0]
            style = {"color": STAGE_COLORS[stage], "fill": True, "lw": 0}
            label = "Spindles" if stage == ALL else stage
            ax.stairs(top, bins, baseline=below, label=label, **style)
            below = top
        ax.yaxis.get_major_locator().set_params(integer=True, nbins=4)
        ax.locator_params("x", nbins=5)
        if feature == "freq":
            line = ax.axvline(split, color="k", ls=":", label="Slow | fast")
            ax.legend(handles=[line], frameon=False, fontsize=8, loc="upper right")
        elif feature == "duration":
            ax.legend(frameon=False, fontsize=8, loc="upper right")
    figure.suptitle(plain_text(f"{title}: {len(events)} spindles"))
    return finish(figure, show)


def draw_phases(ax: Axes, phases: np.ndarray) -> None:
    """Draw a histogram of slow-wave phases on polar axes whose rim is at 1."""
    label_phases(ax)
    ax.set_rgrids([0.5, 1], ["0.5", "1"], angle=135, color="0.4", fontsize=8)
    ax.set_ylim(0, 1)
    if not len(phases):
        say_empty(ax, "No spindles with a phase")
        return
    counts, edges = np.histogram(phases, np.linspace(-np.pi, np.pi, 19))
    angles = np.linspace(edges[:-1], edges[1:], 5).T.ravel()
    radii = np.repeat(0.97 * counts / counts.max(), 5)
    ax.fill(angles, radii, color=COLORS["event"], alpha=0.45, lw=0)


def draw_mean_phase(
    ax: Axes, phase: float, length: float, color: str, label: str
) -> None:
    """Draw the mean vector over :func:`draw_phases`: at the rim, all phases agree."""
    ax.plot([phase] * 2, [0, 0.9 * length], color=color, lw=2, label=label)
    head = {"arrowstyle": "-|>", "color": color, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", (phase, length), (phase, 0), arrowprops=head, size=14)


def plot_slow_oscillation(events: pd.DataFrame, title: str, show: bool) -> Figure:
    """Draw the slow oscillation's phase at the peaks, with its mean vector."""
    figure, ((ax,),) = new_figure(size=(5.6, 5), subplot_kw={"projection": "polar"})
    phases = events["so_phase"].dropna().to_numpy()
    ax.set_title(plain_text(f"{title}: phase of {SLOW_BAND[0]}–{SLOW_BAND[1]} Hz"))
    draw_phases(ax, phases)
    if len(phases):
        mean, locking, pvalue = circular_summary(phases)
        label = (
            f"Mean of {len(phases)} spindles: {np.degrees(mean):.0f}°, locking "
            f"{locking:.2f}, p = {pvalue:.2g}"
        )
        draw_mean_phase(ax, mean, locking, COLORS["model"], label)
        figure.legend(loc="outside lower center", frameon=False, fontsize=9)
    return finish(figure, show)


def plot_summary_map(
    summary: pd.DataFrame, feature: str, label: str, layout: Layout, show: bool
) -> Figure:
    """Draw a column on the scalp, a map per stage. ``{}`` in a label is the unit."""
    first = layout.ch_names[0]
    factor, unit = amplitude_unit(layout, first)
    if "{}" in label:
        alike = summary["channel"].map(layout.unit) == layout.unit(first)
        summary = summary[alike].assign(**{feature: lambda t: t[feature] * factor})
    panels = {
        "" if stage == ALL else stage: dict(
            zip(rows["channel"], rows[feature], strict=True)
        )
        for stage, rows in summary.groupby("stage", sort=False)
    }
    return plot_scalp_maps(panels, layout, label=label.format(unit), show=show)
