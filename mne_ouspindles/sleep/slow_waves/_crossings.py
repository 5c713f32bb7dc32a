"""Half-waves between the zero crossings of the slow band, on plain arrays."""

import functools
import math

import numpy as np

from ..._kernel.offline import LANES, half_waves
from ...dsp import Front, Trace, get_front, in_lanes, undo_highpass
from ...spindles import SLOW_BAND
from ._polarity import BESIDE, swings

# A wave is a row with these columns. Times are in seconds.
FIELDS = ("onset", "trough", "crossing", "crest", "end", "depth", "height")
ONSET, TROUGH, CROSSING, CREST, END, DEPTH, HEIGHT = range(len(FIELDS))
NEGATIVE, POSITIVE = (0.3, 1.5), (0.1, 1.0)  # s that the half-waves may last
_TRANSITION = 0.2  # Hz beyond each edge of the band
# Breathing lies under 0.3 Hz, which the classic band's edge lets through.
BANDS = {"relative": (0.5, SLOW_BAND[1]), "classic": SLOW_BAND}
_HALF = 3.3 / _TRANSITION / 2  # s of Hamming's window on each side
CONTEXT = _HALF + 1  # s around a sample that the band depends on
FRONT_BAND = (SLOW_BAND[0], 4.0)  # gives 16 samples a second


def slow_front(sfreq: float) -> Front:
    """Return the resampling for slow waves."""
    return get_front(sfreq, FRONT_BAND)


@functools.lru_cache(maxsize=16)
def _taps(rate: float, band: tuple[float, float], highpass: float) -> np.ndarray:
    """Return a band-pass that is flat over the band, as columns a sample apart."""
    half = math.ceil(_HALF * rate)
    times, window = np.arange(-half, half + 1) / rate, np.hamming(2 * half + 1)
    below, above = (
        window * np.sinc(2 * cutoff * times)
        for cutoff in (band[0] - _TRANSITION / 2, band[1] + _TRANSITION / 2)
    )
    taps = undo_highpass(above / above.sum() - below / below.sum(), rate, highpass)
    return in_lanes(taps)


def band_passed(
    front: Front, trace: Trace, band: tuple[float, float], highpass: float
) -> np.ndarray:
    """Return the slow band of a trace."""
    taps, count = _taps(front.rate, band, highpass), trace.stop - trace.start
    first = trace.start - (len(taps) - LANES) // 2
    return trace.columns(taps, LANES, first, -(-count // LANES))[:count]


def find_waves(
    front: Front, traces: list[Trace], edges: tuple[float, float], highpass: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the waves of fitting length, of any size.

    The second array is what :func:`swings` says of the polarity.
    """
    found, beside = [np.empty((0, 5))], round(BESIDE * front.rate)
    for trace in traces:
        # Reflection makes the band zero at both ends, where no wave may begin or end.
        band, first = band_passed(front, trace, edges, highpass)[1:-1], trace.start + 1
        whole = trace.data[first - trace.origin :]
        found.append(half_waves(band, whole, beside, first))
    # Each trace ends with a half-wave of NaN, which no wave includes.
    crossings, places, values, *shape = np.concatenate(found).T.copy()
    crossings, places = crossings / front.rate, places / front.rate
    lengths = np.diff(crossings)
    down, up = lengths[:-1], lengths[1:]
    fits = (values[:-2] < 0) & (down > NEGATIVE[0]) & (down < NEGATIVE[1])
    fits &= (values[1:-1] >= 0) & (up > POSITIVE[0]) & (up < POSITIVE[1])
    at = np.flatnonzero(fits)
    times = crossings[at], places[at], crossings[at + 1], places[at + 1]
    rows = np.array([*times, crossings[at + 2], -values[at], values[at + 1]]).T
    return rows, swings(places, values, *shape)
