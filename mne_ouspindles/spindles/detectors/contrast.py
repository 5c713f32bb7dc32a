"""The contrast detector: band power against its background and its flanking bands."""

import functools
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..._kernel import offline
from ..._kernel.offline import BACKGROUND_STEP, SLOTS
from ..._util.parallel import thread_map
from ...dsp import Front, Trace, kaiser_half, low_pass
from ...recording import Block, Recording, Span
from ._features import END, FREQ, ONSET, measure, no_events
from ._settings import Settings, map_traces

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


class _Piece(NamedTuple):
    """A block that waits for the signal after it. Positions are in frames."""

    trace: Trace
    frames: np.ndarray  # the block's and its context's
    first: int  # frames[0], on the recording's grid
    clean: int  # frames[0], among the channel's clean frames
    own: tuple[int, int]  # the block itself, on the recording's grid


class _Channel:
    """One channel's detection. The background runs over its clean data laid end to end.

    So a short span or an epoch borrows a background from its neighbours.
    """

    def __init__(self, settings: Settings, rules: Rules) -> None:
        self._settings, self._bank = settings, _design(settings.front)
        rate = settings.front.rate / _HOP
        self._window = round((settings.window or WINDOW) * rate)
        self._to_score = self._bank.resolution / rate
        self._rules = {
            "border": rules.border,
            "floor": _FLOOR,
            "edge": rules.edge**2,
            "weight": rules.weight,
            "shortest": settings.duration[0] * rate,
            "longest": settings.duration[1] * rate,
            "surround": round(rules.surround * rate),
            "has_upper": self._bank.has_upper,
        }
        self._context = math.ceil((settings.duration[1] + rules.surround) * rate) + 2
        self._waiting: deque[_Piece] = deque()
        self._history: list[np.ndarray] = []  # the clean frames from _dropped to _seen
        self._dropped = self._seen = 0
        self._events = [no_events()]

    @property
    def context(self) -> float:
        """Seconds around a block that its events depend on."""
        return self._context * _HOP / self._settings.front.rate

    def add(self, block: Block, trace: Trace) -> None:
        """Take the next block."""
        front, bank = self._settings.front, self._bank
        start = -(-max(front.index(block.start), trace.start) // _HOP)
        stop = -(-min(front.index(block.stop), trace.stop) // _HOP)
        if stop <= start:
            return
        first = max(start - self._context, -(-trace.start // _HOP))
        count = min(stop + self._context, -(-trace.stop // _HOP)) - first
        begin = first * _HOP - bank.half
        columns = trace.columns(bank.taps, 2 * _HOP, begin, (count + 1) // 2)
        frames = offline.contrast_power(columns)[:count]
        clean = self._seen - (start - first)
        self._waiting.append(_Piece(trace, frames, first, clean, (start, stop)))
        self._history.append(frames[start - first : stop - first])
        self._seen += stop - start
        if self._seen - self._waiting[0].clean > 8 * self._window:
            self._judge(self._seen - self._window - BACKGROUND_STEP)

    def finish(self) -> np.ndarray:
        """Return all events."""
        self._judge(self._seen)
        return np.concatenate(self._events)

    def _judge(self, limit: int) -> None:
        """Find the events of the pieces that end before the clean frame ``limit``."""
        ready = []
        while self._waiting and _end(self._waiting[0]) <= limit:
            ready.append(self._waiting.popleft())
        if not ready:
            return
        history = np.concatenate(self._history)
        needed = _end(ready[-1]) + self._window + BACKGROUND_STEP - self._dropped
        medians = offline.contrast_background(history[:needed], self._window)
        self._events += [self._find(piece, medians) for piece in ready]
        following = self._waiting[0].clean if self._waiting else self._seen
        spent = max(following - self._window - self._context - self._dropped, 0)
        spent -= spent % BACKGROUND_STEP
        self._history, self._dropped = [history[spent:]], self._dropped + spent

    def _find(self, piece: _Piece, medians: np.ndarray) -> np.ndarray:
        settings, phase = self._settings, piece.clean - self._dropped
        onsets, ends, scores = offline.contrast_events(
            piece.frames, medians, piece.first, phase, self._rules
        ).T
        scores = scores * self._to_score
        keep = (onsets >= piece.own[0]) & (onsets < piece.own[1])
        keep &= (scores >= settings.threshold[1]) & (ends > onsets)
        onsets, ends, scores = onsets[keep] * _HOP, ends[keep] * _HOP, scores[keep]
        events = measure(settings, piece.trace, onsets, ends, scores)
        low, high = settings.front.band
        return events[(events[:, FREQ] >= low) & (events[:, FREQ] <= high)]


def _end(piece: _Piece) -> int:
    return piece.clean + len(piece.frames)


def detect_contrast(
    recording: Recording, settings: Settings, rules: Rules | None = None
) -> list[np.ndarray]:
    """Return each channel's events.

    The detector sees artefacts, since muscle nearby speaks against a spindle.
    """
    channels = [_Channel(settings, rules or Rules()) for _ in recording.ch_names]
    map_traces(
        recording.unscreened(),
        settings,
        lambda block, trace: channels[block.channel].add(block, trace),
        context=channels[0].context,
    )
    found = thread_map(_Channel.finish, channels, recording.n_jobs)
    return [
        _within(events, spans, recording.sfreq)
        for events, spans in zip(found, recording.spans, strict=True)
    ]


def _within(events: np.ndarray, spans: list[Span], sfreq: float) -> np.ndarray:
    """Return the events that lie in one span each."""
    starts, stops = np.reshape([span[:2] for span in spans], (-1, 2)).T / sfreq
    begun = np.searchsorted(starts, events[:, ONSET], side="right")
    return events[events[:, END] <= np.r_[-np.inf, stops][begun]]
