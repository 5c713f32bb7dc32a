"""What is measured on an event, whichever detector found it."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..._kernel import offline
from ...dsp import Front, Trace, undo_highpass
from ._settings import Settings

SLOW_BAND = (0.3, 1.5)  # Hz, the slow oscillation
_SLOW_HALF = 2.5  # s on each side of the peak that its phase needs
# Detectors pass events on as the rows of an array with these columns.
FIELDS = (
    "onset",
    "end",
    "peak",
    "amplitude",
    "freq",
    "chirp",
    "fast_share",
    "so_phase",
    "so_amplitude",
    "score",
    "trough",
)
ONSET, END, PEAK, AMPLITUDE, FREQ = range(5)
FAST_SHARE, SO_PHASE, SO_AMPLITUDE, SCORE, TROUGH = range(6, 11)


class Detected(NamedTuple):
    """A channel's events, and the seconds of those that were dropped, by reason."""

    rows: np.ndarray
    dropped: dict[str, np.ndarray]

    @classmethod
    def sifted(
        cls, rows: np.ndarray, faults: dict[str, np.ndarray], time: int = PEAK
    ) -> "Detected":
        """Drop each row that has a fault, for the first of its reasons."""
        kept, dropped = np.ones(len(rows), bool), {}
        for why, faulty in faults.items():
            dropped[why], kept = rows[kept & faulty, time], kept & ~faulty
        return cls(rows[kept], dropped)


def within_limits(rows: np.ndarray, settings: Settings) -> Detected:
    """Drop the events that are too short or too long."""
    return Detected.sifted(rows, settings.outside(rows[:, END] - rows[:, ONSET]))


def no_events() -> np.ndarray:
    """Return an array of events without a row."""
    return np.empty((0, len(FIELDS)))


def measure(
    settings: Settings,
    trace: Trace,
    onsets: np.ndarray,
    ends: np.ndarray,
    scores: np.ndarray,
    peaks: np.ndarray | None = None,
) -> np.ndarray:
    """Return rows of ``FIELDS`` for events given in (fractional) working indices.

    Times come back in seconds, and amplitudes in the trace's scale.
    """
    if not len(onsets):
        return no_events()
    front, first = settings.front, np.ceil(onsets)
    bounds = np.column_stack([first, np.maximum(np.floor(ends), first + 1)])
    hertz = front.rate / (2 * np.pi)
    peak, amplitude, step, slope, fast, trough = offline.shape_events(
        trace.data,
        front.analytic,
        bounds.astype(np.int64) - trace.origin,
        settings.split_freq / hertz,
    ).T
    peaks = (first + peak).clip(onsets, ends) if peaks is None else peaks
    slow = slow_oscillation(front, trace, peaks, settings.highpass)
    times = [index / front.rate for index in (onsets, ends, peaks)]
    shape = [amplitude, step * hertz, slope * hertz * front.rate, fast]
    troughs = (first + trough).clip(onsets, ends) / front.rate
    rest = [np.angle(slow), np.abs(slow), scores, troughs]
    return np.column_stack([*times, *shape, *rest])


def slow_oscillation(
    front: Front, trace: Trace, peaks: np.ndarray, highpass: float
) -> np.ndarray:
    """Return the analytic slow oscillation at the peaks, or NaN near an end."""
    slow = np.full(len(peaks), complex(np.nan, np.nan))
    if front.band[0] < 2 * SLOW_BAND[1]:
        return slow
    taps = _slow_taps(front.rate, highpass)
    half = (len(taps) - 2) // 2
    before = np.floor(peaks).astype(np.int64)
    inside = (before - half >= trace.start) & (before + half + 1 < trace.stop)
    starts = before[inside] - half - trace.origin
    pairs = offline.fir_at(trace.data, starts, taps).view(np.complex64)
    slow[inside] = pairs[:, 0] + (peaks - before)[inside] * (pairs[:, 1] - pairs[:, 0])
    return slow


@functools.lru_cache(maxsize=16)
def _slow_taps(rate: float, highpass: float) -> np.ndarray:
    """Return taps for the real and imaginary parts at one sample and at the next."""
    low, high = SLOW_BAND
    half = math.ceil(_SLOW_HALF * rate)
    times = np.arange(-half, half + 1) / rate
    window = np.kaiser(len(times), 4.0)
    envelope = window * np.sinc((high - low) * times)
    taps = 2 * envelope / envelope.sum() * np.exp(-1j * np.pi * (low + high) * times)
    # Offset and drift must not leak in.
    taps -= window * taps.sum() / window.sum()
    taps -= window * times * (taps @ times) / (window @ times**2)
    taps = undo_highpass(taps, rate, highpass)
    pair = np.column_stack([np.r_[taps, 0], np.r_[0, taps]])
    return pair.astype(np.complex64).view(np.float32)
