"""The recording above its twin."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._util.drawn import Axes, Figure
from ...recording import Inst, Reader
from ...results import Contents
from ...viz import COLORS, display_unit, finish, new_figure, plain_text, say_empty
from .._figures import LEGEND, parameter_unit, row_name

_CYCLES = 270  # of the band's centre in a stretch: 20 s of sigma


class Side(NamedTuple):
    """The recording or its twin, with the spindles found in its spans."""

    name: str
    inst: Inst
    spans: np.ndarray  # start and end in seconds
    events: pd.DataFrame
    probability: np.ndarray | None = None

    @property
    def color(self) -> str:
        return COLORS["model" if self.probability is None else "data"]


def plot_twin(
    contents: Contents,
    row: pd.Series,
    kinds: pd.DataFrame,
    sides: Sequence[Side],
    spectra: Mapping[str, np.ndarray],
    show: bool,
) -> Figure:
    """Draw a stretch of each side, above their spectra and their spindles' features."""
    figure, _ = new_figure(size=(11, 2.9 + 1.6 * len(sides)))
    figure.clear()
    grid = figure.add_gridspec(
        len(sides) + 1, 4, height_ratios=[1] * len(sides) + [1.5]
    )
    traces = [figure.add_subplot(grid[index, :]) for index in range(len(sides))]
    below = [figure.add_subplot(grid[-1, index]) for index in range(4)]
    factor, unit = display_unit(contents.layout.unit(row["channel"]))
    reach = [
        _draw_stretch(ax, contents, side, row["channel"])
        for ax, side in zip(traces, sides, strict=True)
    ]
    for ax in traces:
        ax.set(ylim=(-max(reach), max(reach)), ylabel=unit)
    _draw_spectra(below[0], contents, row["channel"], spectra)
    for freq, spread in kinds[["freq", "freq_spread"]].fillna(0).to_numpy():
        for ax in (below[0], below[3]):
            ax.axvspan(freq - spread, freq + spread, color=COLORS["model"], alpha=0.12)
    for ax, column, scale, label in (
        (below[1], "duration", 1.0, "Spindle duration (s)"),
        (below[2], "amplitude", factor, f"Spindle amplitude ({unit})"),
        (below[3], "freq", 1.0, "Spindle frequency (Hz)"),
    ):
        ax.set(xlabel=label, ylabel="Share of spindles below", ylim=(0, 1.02))
        for side in (shown := [side for side in sides if len(side.events)]):
            values = scale * side.events[column]
            ax.ecdf(values, color=side.color, label=f"Mean {values.mean():.3g}")
        if shown:
            ax.legend(loc="lower right", **LEGEND)
        else:
            say_empty(ax, "No spindles" if sides else "No twin")
    for ax in (*traces, *below):
        ax.spines[["top", "right"]].set_visible(False)
    title = row["status"]
    if row["has_peak"]:
        freqs = " and ".join(
            f"{freq:.1f}" + f" ± {spread:.1f}" * bool(np.isfinite(spread))
            for freq, spread in kinds[["freq", "freq_spread"]].to_numpy()
        )
        title = (
            f"{60 * row['episode_rate']:.1f} episodes a minute of "
            f"{row['episode_duration']:.2f} s, at {freqs} Hz with a decay of "
            f"{row['decay']:.2g}/s" + f"\n{title}" * (title != "ok")
        )
    figure.suptitle(plain_text(f"{row_name(row)}: {title}"), fontsize=11)
    return finish(figure, show)


def _draw_stretch(ax: Axes, contents: Contents, side: Side, channel: str) -> float:
    """Draw the stretch around a spindle of middling size, and return its reach."""
    length, events = _CYCLES / np.mean(contents.params["band"]), side.events
    middle = side.spans[np.diff(side.spans).argmax()].mean()
    if len(events):
        middle = events.sort_values("amplitude")["peak"].iloc[len(events) * 2 // 3]
    first, last = side.spans[np.searchsorted(side.spans[:, 1], middle)]
    start = max(min(middle - length / 2, last - length), first)
    stop, picks = min(start + length, last), [side.inst.ch_names.index(channel)]
    reader = Reader(side.inst).at_own_rate(picks)
    edges = round(start * reader.sfreq), round(stop * reader.sfreq)
    data = reader.read(picks, *edges)[0]
    data = (data - np.median(data)) * display_unit(contents.layout.unit(channel))[0]
    ax.plot(np.arange(*edges) / reader.sfreq, data, color=side.color, lw=0.6)
    near = events[
        (events["onset"] < stop) & (events["onset"] + events["duration"] > start)
    ]
    for onset, duration in near[["onset", "duration"]].to_numpy():
        ax.axvspan(onset, onset + duration, color=COLORS["event"], alpha=0.2, lw=0)
    if side.probability is not None:
        rate = contents.params["rate"]
        slow = np.arange(
            int(start * rate), min(int(stop * rate) + 1, len(side.probability))
        )
        ax.fill_between(
            slow / rate,
            0.2 * side.probability[slow].astype(float),
            transform=ax.get_xaxis_transform(),
            color=COLORS["other"],
            alpha=0.5,
            lw=0,
            label="Probability of an episode",
        )
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.95), **LEGEND)
    density = 60 * len(events) / np.diff(side.spans).sum()
    ax.set_title(
        f"{side.name}: {density:.1f} spindles a minute (shaded)",
        loc="left",
        fontsize=10,
    )
    ax.set(xlim=(start, start + length), xlabel="Time (s)" * (side.probability is None))
    return 1.1 * float(np.abs(data).max())


def _draw_spectra(
    ax: Axes, contents: Contents, channel: str, spectra: Mapping[str, np.ndarray]
) -> None:
    freqs, (low, high) = contents.arrays["freqs"], contents.params["band"]
    shown = (freqs >= max(low - (high - low), freqs[1])) & (
        freqs <= high + (high - low)
    )
    factor, label = parameter_unit("power", contents.layout, channel)
    ax.set(xlabel="Frequency (Hz)", ylabel=label)
    if not spectra["recording"][shown].all():
        say_empty(ax, "No clean signal")
        return
    colors = {"recording": "data", "background": "muted", "twin": "model"}
    for name, power in spectra.items():
        color = COLORS[colors[name]]
        ax.plot(
            freqs[shown],
            factor * power[shown],
            color=color,
            lw=1.2,
            label=name.capitalize(),
        )
    ax.set_ylim(0, 1.4 * ax.get_ylim()[1])  # room for the legend
    ax.legend(loc="upper right", **LEGEND)
