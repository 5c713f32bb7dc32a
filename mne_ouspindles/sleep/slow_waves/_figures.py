"""Figures of slow waves in their signal."""

from functools import partial

import numpy as np

from ..._util.drawn import Figure
from ...recording import ALL, Inst
from ...results import Contents
from ...spindles import Source, amplitude_unit, edges_of, holder, overlaps
from ...viz import COLORS, STAGE_COLORS, finish, new_figure, plain_text, say_empty
from ._crossings import CONTEXT, band_passed, slow_front

LABELS = {
    "density": "Density (1/min)",
    "count": "Slow waves",
    "duration": "Duration (s)",
    "amplitude": "Amplitude ({})",
    "depth": "Depth ({})",
    "slope": "Slope ({}/s)",
    "freq": "Frequency (Hz)",
}
_REACH = 2.0  # s on each side of the trough
_MOST_AVERAGED = 300


def plot_trace(
    inst: Inst, own: Contents, channel: str, window: tuple[float, float], show: bool
) -> Figure:
    """Draw a stretch of one channel with its slow band, and its waves shaded."""
    source = Source(inst, own.layout, channel)
    factor, unit = amplitude_unit(own.layout, channel)
    figure, ((ax,),) = new_figure(size=(11, 3.2))
    start, stop = (round(time * source.sfreq) for time in window)
    data, times = source.read(start, stop), np.arange(start, stop) / source.sfreq
    if np.isfinite(data).any():
        signal = (data - np.nanmean(data)) * factor
        ax.plot(times, signal, color=COLORS["muted"], lw=0.7, label="Signal")
    limits, front = edges_of(own.rows("spans", channel)), slow_front(source.sfreq)
    band_pass = partial(
        band_passed,
        band=tuple(own.params["band"]),
        highpass=own.params["undo_highpass"] or 0.0,
    )
    for index, span in enumerate(limits[overlaps(np.array([window]), limits)[1]]):
        span = span.clip(window[0] - CONTEXT, window[1] + CONTEXT)
        first, last = np.round(span * source.sfreq).astype(int).tolist()
        at, slow = source.filtered(first, last, front, band_pass)
        inside = (at >= window[0]) & (at <= window[1])
        label = None if index else "{:g}–{:g} Hz".format(*own.params["band"])
        ax.plot(at[inside], slow[inside] * factor, color=COLORS["data"], label=label)
    waves = own.rows("main", channel)
    edges = edges_of(waves)
    waves = waves[(edges[:, 1] > window[0]) & (edges[:, 0] < window[1])]
    for index, edge in enumerate(edges_of(waves)):
        shade = {"fc": COLORS["event"], "ec": "w", "alpha": 0.22}
        ax.axvspan(*edge, **shade, label=None if index else "Slow wave")
    if len(waves):
        peaks = np.r_[-waves["depth"], waves["amplitude"] - waves["depth"]] * factor
        dots = {"color": COLORS["model"], "ms": 4, "label": "Trough and crest"}
        ax.plot(np.r_[waves["trough"], waves["crest"]], peaks, "o", **dots)
    if (unused := holder(limits, times) < 0).any():
        grey = {"color": "0.88", "lw": 0, "label": "Not analysed"}
        ax.fill_between(times, 0, 1, unused, transform=ax.get_xaxis_transform(), **grey)
    ax.set(xlabel="Time (s)", ylabel=plain_text(f"{channel} ({unit})"), xlim=window)
    figure.legend(loc="outside upper right", ncols=5, frameon=False)
    return finish(figure, show)


def plot_average(inst: Inst, own: Contents, channel: str, show: bool) -> Figure:
    """Draw the mean signal around the troughs, a line per stage."""
    source = Source(inst, own.layout, channel)
    factor, unit = amplitude_unit(own.layout, channel)
    figure, ((ax,),) = new_figure(size=(8, 3.6))
    ax.set(xlabel="Time from the trough (s)", xlim=(-_REACH, _REACH))
    ax.set_ylabel(plain_text(f"{channel} ({unit})"))
    limits, half = edges_of(own.rows("spans", channel)), round(_REACH * source.sfreq)
    times = np.arange(-half, half + 1) / source.sfreq
    for stage, waves in own.rows("main", channel).groupby("stage"):
        troughs = waves["trough"].to_numpy()
        first, last = holder(limits, troughs - _REACH), holder(limits, troughs + _REACH)
        troughs = troughs[(first == last) & (first >= 0)]
        troughs = troughs[:: -(-len(troughs) // _MOST_AVERAGED) or 1]
        centres = np.round(troughs * source.sfreq).astype(int).tolist()
        rows = [source.read(centre - half, centre + half + 1) for centre in centres]
        data = np.reshape(rows, (len(rows), len(times))) * factor
        if len(data := data[np.isfinite(data).all(axis=1)]):
            label = ("Mean" if stage == ALL else f"{stage}, mean") + f" of {len(data)}"
            mean = data.mean(axis=0) - data.mean()
            ax.plot(times, mean, color=STAGE_COLORS[stage], label=label)
    if ax.lines:
        ax.legend(frameon=False)
    else:
        say_empty(ax, "No slow waves with clean signal around them")
    return finish(figure, show)
