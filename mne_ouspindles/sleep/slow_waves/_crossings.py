"""Half-waves between the zero crossings of the slow band, on plain arrays."""

import functools
import math

import numpy as np

from ..._kernel.offline import LANES
from ...dsp import Front, Trace, get_front, undo_highpass
from ...spindles import SLOW_BAND
from ._polarity import swings

# A wave is a row with these columns. Times are in seconds.
FIELDS = ("onset", "trough", "crossing", "crest", "end", "depth", "height")
ONSET, TROUGH, CROSSING, CREST, END, DEPTH, HEIGHT = range(len(FIELDS))
NEGATIVE, POSITIVE = (0.3, 1.5), (0.1, 1.0)  # s that the half-waves may last
_TRANSITION = 0.2  # Hz beyond each edge of the band
_HALF = 3.3 / _TRANSITION / 2  # s of Hamming's window on each side
CONTEXT = _HALF + 1  # s around a sample that the band depends on
FRONT_BAND = (SLOW_BAND[0], 4.0)  # gives 16 samples a second


def slow_front(sfreq: float) -> Front:
    """Return the resampling for slow waves."""
    return get_front(sfreq, FRONT_BAND)


@functools.lru_cache(maxsize=16)
def _taps(rate: float, highpass: float) -> np.ndarray:
    """Return a band-pass that is flat over the band, as columns a sample apart."""
    half = math.ceil(_HALF * rate)
    times, window = np.arange(-half, half + 1) / rate, np.hamming(2 * half + 1)
    below, above = (
        window * np.sinc(2 * cutoff * times)
        for cutoff in (SLOW_BAND[0] - _TRANSITION / 2, SLOW_BAND[1] + _TRANSITION / 2)
    )
    taps = undo_highpass(above / above.sum() - below / below.sum(), rate, highpass)
    columns = [np.pad(taps, (lane, LANES - 1 - lane)) for lane in range(LANES)]
    return np.column_stack(columns).astype(np.float32)


def band_passed(front: Front, trace: Trace, highpass: float) -> np.ndarray:
    """Return the slow band of a trace."""
    taps, count = _taps(front.rate, highpass), trace.stop - trace.start
    first = trace.start - (len(taps) - LANES) // 2
    return trace.columns(taps, LANES, first, -(-count // LANES))[:count]


def half_waves(signal: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the zero crossings, and the place and value of the extremum after each.

    The last crossing has none. Places are in samples, between which a line gives the
    crossings and a parabola the extrema.
    """
    below = signal < 0
    before = np.flatnonzero(below[1:] != below[:-1])
    last = signal[before]
    crossings = before + last / (last - signal[before + 1])
    if len(before) < 2:
        return crossings, np.empty(0), np.empty(0)
    # The bits of a positive float rise with it, so one maximum finds size and place.
    keys = np.empty((len(signal), 2), np.uint32)
    high = int(np.little_endian)
    np.abs(signal, out=keys.view(np.float32)[:, high])
    keys[:, 1 - high] = np.arange(len(signal), dtype=np.uint32)
    largest = np.maximum.reduceat(keys.view(np.int64)[:, 0], before + 1)[:-1]
    at = largest & 0xFFFFFFFF
    left, middle, right = signal[at - 1], signal[at], signal[at + 1]
    bend = left + right - 2 * middle
    shift = 0.5 * (left - right) / np.where(bend == 0, np.inf, bend)
    return crossings, at + shift, middle - 0.25 * (left - right) * shift


def find_waves(
    front: Front, trace: Trace, highpass: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return a trace's waves of fitting length, of any size.

    The second array is what :func:`swings` says of the polarity, in seconds.
    """
    # Reflection makes the band zero at both ends, where no wave may begin or end.
    signal, start = band_passed(front, trace, highpass)[1:-1], trace.start + 1
    crossings, places, values = half_waves(signal)
    lengths = np.diff(crossings) / front.rate
    down, up = lengths[:-1], lengths[1:]
    fits = (values[:-1] < 0) & (down > NEGATIVE[0]) & (down < NEGATIVE[1])
    fits &= (up > POSITIVE[0]) & (up < POSITIVE[1])
    at = np.flatnonzero(fits)
    marks = crossings[at], places[at], crossings[at + 1], places[at + 1]
    times = [(start + mark) / front.rate for mark in (*marks, crossings[at + 2])]
    rows = np.array([*times, -values[at], values[at + 1]]).T
    rest = trace.data[start - trace.origin :][: len(signal)] - signal
    votes = swings(rest, places, values, front.rate)
    votes[:, 0] = (start + votes[:, 0]) / front.rate
    return rows, votes
