"""The contrast detector: band power against its background and its flanking bands."""

import functools
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._kernel import offline
from ..._kernel.offline import SLOTS
from ...dsp import Front, Trace, kaiser_half, low_pass
from ...recording import Channel, Spans
from ._features import END, FREQ, ONSET, measure, no_events
from ._settings import Settings

THRESHOLD = 2.0
DURATION = (0.5, 5.0)  # s
WINDOW = 120.0  # s of clean signal behind a background
LEAST_SIGNAL = 5.0  # s; in less, a spindle would be its own background
_HOP = 4  # working samples per frame
_FLOOR = 1 / 8**2  # a candidate has an eighth of its peak's amplitude at least


class Rules(NamedTuple):
    """The constants that were chosen on scored sleep, beside the threshold."""

    border: float = 3.0  # power over the background throughout a candidate
    weight: float = 0.5  # exponent of the flanks in the score
    surround: float = 2.0  # s on each side in which the flanks should be calm
    edge: float = 0.42  # share of the peak's amplitude at the reported borders


class _Bank(NamedTuple):
    taps: np.ndarray  # for two frames: 8 real parts, then 8 imaginary ones
    half: int
    resolution: float  # Hz; independent values of the power per second, roughly
    has_upper: bool


def _unit(band: tuple[float, float]) -> float:
    low, high = band
    return min(high - low, low / 2.2)


def flanks(band: tuple[float, float], sfreq: float) -> list[tuple[float, float]]:
    """Return the lower flank, and the upper if it fits: for sigma 3–10 and 20–25 Hz."""
    (low, high), unit = band, _unit(band)
    top = min(high + 1.8 * unit, 1.6 * high, sfreq / 2)
    upper = [(high + 0.8 * unit, top)] if top >= high + 1.1 * unit else []
    return [(low - 1.55 * unit, low - 0.2 * unit), *upper]


@functools.lru_cache(maxsize=16)
def _design(front: Front) -> _Bank:
    """Return short filters with soft edges."""
    (low, high), unit = front.band, _unit(front.band)
    lower, *upper = flanks(front.band, front.sfreq)
    soft, steep = 0.8 * unit, min(0.3 * low, 0.8 * unit)
    half = math.ceil(kaiser_half(steep, 50) * front.rate)
    times = (np.arange(-half, half + _HOP + 1)[:, None] - [0, _HOP]) / front.rate

    def analytic(bottom: float, top: float, transition: float) -> np.ndarray:
        envelope = low_pass(times, (top - bottom) / 2, transition, 50)
        return envelope * np.exp(-1j * np.pi * (bottom + top) * times)

    taps = np.zeros((len(times), 2, SLOTS), complex)
    taps[..., 0] = analytic(low, high, soft)
    taps[..., 1] = analytic(*lower, steep)
    if upper:
        taps[..., 2] = analytic(*upper[0], soft)
    # Nothing of a drift or of a slow wave, however large, may leak in.
    window = low_pass(times, 0.0, steep, 50)[..., None]
    taps -= window * taps.sum(axis=0)
    ramp = times[..., None]
    taps -= window * ramp * (taps * ramp).sum(axis=0) / (window * ramp**2).sum(axis=0)
    flat = taps.reshape(len(times), -1)
    columns = np.hstack([flat.real, flat.imag]).astype(np.float32)
    return _Bank(columns, half, unit, bool(upper))


def _frames(
    traces: list[Trace], bank: _Bank
) -> tuple[np.ndarray, list[int], list[int]]:
    """Return the power in all traces' frames, laid end to end.

    With it come each trace's first frame on the recording's grid, and its place there.
    """
    firsts, stops = -(-np.array([trace[2:] for trace in traces]).T // _HOP)
    places = np.r_[0, np.cumsum(stops - firsts)].tolist()
    frames = np.empty((places[-1] + 1, SLOTS), np.float32)
    for trace, first, (start, stop) in zip(
        traces, firsts, pairwise(places), strict=True
    ):
        samples = trace.data[first * _HOP - bank.half - trace.origin :]
        pairs = frames[start : stop + (stop - start) % 2]
        offline.contrast_power(samples, 2 * _HOP, bank.taps, pairs)
    return frames[:-1], firsts.tolist(), places


def detect_contrast(
    channel: Channel, spans: Spans, settings: Settings, rules: Rules | None = None
) -> np.ndarray:
    """Return a channel's events.

    The detector sees artefacts, since muscle nearby speaks against a spindle. The
    background runs over the spans laid end to end, so a short span or an epoch borrows
    from its neighbours.
    """
    front, bank, rules = settings.front, _design(settings.front), rules or Rules()
    if not (traces := channel.traces(front, spans.unscreened)):
        return no_events()
    rate, (frames, firsts, places) = front.rate / _HOP, _frames(traces, bank)
    window = round((settings.window or WINDOW) * rate)
    medians = offline.contrast_background(frames, window)
    in_frames = {
        "border": rules.border,
        "floor": _FLOOR,
        "edge": rules.edge**2,
        "weight": rules.weight,
        "shortest": settings.duration[0] * rate,
        "longest": settings.duration[1] * rate,
        "surround": round(rules.surround * rate),
        "has_upper": bank.has_upper,
    }
    found = []
    for trace, first, (start, stop) in zip(
        traces, firsts, pairwise(places), strict=True
    ):
        own = frames[start:stop]
        rows = offline.contrast_events(own, medians, first, start, in_frames)
        rows *= [_HOP, _HOP, bank.resolution / rate]
        keep = (rows[:, 2] >= settings.threshold[1]) & (rows[:, 1] > rows[:, 0])
        found.append(measure(settings, trace, *rows[keep].T))
    events, (low, high) = np.concatenate(found), front.band
    starts, stops = spans.clean.T / channel.sfreq
    begun = np.searchsorted(starts, events[:, ONSET], side="right")
    in_one_span = events[:, END] <= np.r_[-np.inf, stops][begun]
    return events[in_one_span & (events[:, FREQ] >= low) & (events[:, FREQ] <= high)]
