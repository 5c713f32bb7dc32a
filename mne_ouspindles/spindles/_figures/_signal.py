"""Figures of spindles in their signal."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..._util.drawn import Figure
from ...dsp import Front, Trace, get_front
from ...recording import Inst, Layout, Reader, resolve_band
from ...viz import COLORS, finish, new_figure, plain_text, say_empty
from .._intervals import edges_of, holder, overlaps
from .._labels import amplitude_unit

_MOST_AVERAGED = 500


class Source:
    """A channel of the analysed data, or of a cropped or resampled copy of them."""

    def __init__(self, inst: Inst, layout: Layout, channel: str) -> None:
        self._reader = Reader(inst)
        if self._reader.is_epochs != (layout.epoch_length is not None):
            kind = "a Raw" if layout.epoch_length is None else "Epochs"
            raise TypeError(f"The events were found in {kind}. Pass the same data.")
        if channel not in inst.ch_names:
            raise ValueError(f"The data have no channel {channel!r}.")
        self._pick = inst.ch_names.index(channel)
        self._reader = self._reader.at_own_rate([self._pick])
        self.sfreq = self._reader.sfreq
        cropped = 0.0 if self._reader.is_epochs else inst.first_time - layout.first_time
        self.shift = round(cropped * self.sfreq)

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return samples counted from the analysed data's first, NaN where none is."""
        out = np.full(stop - start, np.nan)
        start, stop = start - self.shift, stop - self.shift
        low, high = max(start, 0), min(stop, self._reader.n_times)
        if high > low:
            out[low - start : high - start] = self._reader.read(
                [self._pick], low, high
            )[0]
        out[np.isinf(out)] = np.nan
        return out

    def filtered(
        self,
        start: int,
        stop: int,
        front: Front,
        band_pass: Callable[[Front, Trace], np.ndarray] = Front.band_passed,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return times, and clean samples as a detector filters them."""
        data = self.read(start, stop)
        if len(data) < front.min_span * self.sfreq or not np.isfinite(data).all():
            return np.empty(0), np.empty(0)
        trace = front.trace(data, scale := float(np.ptp(data)) or 1.0)
        signal = scale * band_pass(front, trace).astype(float)
        places = np.linspace(trace.start, trace.stop, len(signal), endpoint=False)
        return start / self.sfreq + places / front.rate, signal


def _front(source: Source, params: dict[str, Any]) -> Front:
    band = resolve_band(params["band"], source.sfreq)
    return get_front(source.sfreq, band, flat=params["method"] != "envelope")


def plot_trace(
    inst: Inst,
    layout: Layout,
    channel: str,
    events: pd.DataFrame,
    spans: pd.DataFrame,
    params: dict[str, Any],
    window: tuple[float, float],
    show: bool,
) -> Figure:
    """Draw a stretch of one channel, raw and in the band, with its spindles shaded."""
    source, (factor, unit) = (
        Source(inst, layout, channel),
        amplitude_unit(layout, channel),
    )
    start, stop = (round(time * source.sfreq) for time in window)
    front = _front(source, params)
    figure, ((wide,), (narrow,)) = new_figure(2, size=(11, 4.4), sharex=True)
    data, line = source.read(start, stop), {"color": COLORS["data"], "lw": 0.7}
    times = np.arange(start, stop) / source.sfreq
    if np.isfinite(data).any():
        wide.plot(times, (data - np.nanmedian(data)) * factor, **line, label="Signal")
    limits = edges_of(spans)
    pad = 2 * front.min_span
    for span in limits[overlaps(np.array([window]), limits)[1]]:
        first, last = np.clip(span, window[0] - pad, window[1] + pad) * source.sfreq
        at, signal = source.filtered(round(first), round(last), front)
        inside = (at >= window[0]) & (at <= window[1])
        narrow.plot(at[inside], signal[inside] * factor, **line)
    edges = edges_of(events)
    shown = events[(edges[:, 1] > window[0]) & (edges[:, 0] < window[1])]
    shades = [COLORS["event"], COLORS["other"]]  # tell touching events apart
    previous, shade = -math.inf, 0
    for index, (onset, end) in enumerate(edges_of(shown)):
        shade, previous = (1 - shade if onset - previous < 0.05 else 0), end
        style = {"color": shades[shade], "alpha": 0.22, "lw": 0}
        wide.axvspan(onset, end, **style, label=None if index else "Spindle")
        narrow.axvspan(onset, end, **style)
    if len(shown):
        peaks = {"color": COLORS["model"], "ms": 5, "label": "Peak and amplitude"}
        narrow.plot(shown["peak"], shown["amplitude"] * factor, "v", **peaks)
    if (unused := holder(limits, times) < 0).any():
        grey = {"color": "0.88", "lw": 0, "label": "Not analysed"}
        narrow.fill_between(
            times, 0, 1, unused, transform=narrow.get_xaxis_transform(), **grey
        )
    wide.set_ylabel(plain_text(f"{channel} ({unit})"))
    narrow.set(
        ylabel=f"{front.band[0]:g}–{front.band[1]:g} Hz ({unit})",
        xlabel="Time (s)",
        xlim=window,
    )
    figure.legend(loc="outside upper right", ncols=4, frameon=False)
    return finish(figure, show)


def plot_average(
    inst: Inst,
    layout: Layout,
    channel: str,
    events: pd.DataFrame,
    spans: pd.DataFrame,
    params: dict[str, Any],
    reach: float,
    show: bool,
) -> Figure:
    """Draw the mean signal around the spindles' central troughs."""
    source, (factor, unit) = (
        Source(inst, layout, channel),
        amplitude_unit(layout, channel),
    )
    front = _front(source, params)
    figure, ((ax,),) = new_figure(size=(8, 3.6))
    ax.set(xlabel="Time from the central trough (s)", xlim=(-reach, reach))
    ax.set_ylabel(plain_text(f"{channel} ({unit})"))
    centres = events["trough"].fillna(events["peak"]).to_numpy()
    limits = edges_of(spans)
    first, last = holder(limits, centres - reach), holder(limits, centres + reach)
    whole = np.flatnonzero((first == last) & (first >= 0))
    if len(whole) > _MOST_AVERAGED:
        whole = whole[np.linspace(0, len(whole) - 1, _MOST_AVERAGED).astype(int)]
    half, rows = math.floor(reach * source.sfreq), []
    for index in whole:
        centre = round(centres[index] * source.sfreq)
        if np.isnan(events["trough"].iloc[index]):
            centre = _trough_near(source, centre, half, front)
        rows.append(source.read(centre - half, centre + half + 1))
    data = np.reshape(rows, (len(rows), 2 * half + 1)) * factor
    data = data[np.isfinite(data).all(axis=1)]
    if not len(data):
        say_empty(ax, "No spindles with clean signal around them")
        return finish(figure, show)
    data -= data.mean(axis=1, keepdims=True)
    times, mean = np.arange(-half, half + 1) / source.sfreq, data.mean(axis=0)
    ax.plot(times, mean, color=COLORS["event"], lw=1.2, label=f"Mean of {len(data)}")
    if len(data) > 1:
        error = 1.96 * data.std(axis=0, ddof=1) / np.sqrt(len(data))
        shade = {"color": COLORS["event"], "alpha": 0.25, "lw": 0}
        ax.fill_between(
            times, mean - error, mean + error, **shade, label="95 % interval"
        )
    ax.legend(frameon=False)
    return finish(figure, show)


def _trough_near(source: Source, centre: int, half: int, front: Front) -> int:
    """Find the trough of one channel near the peak of a whole-head event."""
    times, signal = source.filtered(centre - half, centre + half, front)
    near = np.abs(times - centre / source.sfreq) <= 1 / sum(front.band)
    return (
        round(times[near][signal[near].argmin()] * source.sfreq)
        if near.any()
        else centre
    )
