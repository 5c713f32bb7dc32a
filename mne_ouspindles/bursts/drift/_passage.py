"""The drift of an envelope from its burst durations, and from its increments."""

import math
from collections.abc import Sequence

import numpy as np

from .._features import ratio, tally

N_LEVELS = 300
_SPAN, _SLOPE_SPAN = 1 / 8, 1 / 5  # of the levels' range


def passage_levels(pieces: Sequence[np.ndarray]) -> np.ndarray:
    """Return levels from a fiftieth to nine tenths of the envelope's range."""
    low, high = min(x.min() for x in pieces), max(x.max() for x in pieces)
    return low + (high - low) * np.linspace(1 / 50, 0.9, N_LEVELS)


def estimate_noise(pieces: Sequence[np.ndarray], sfreq: float, dt: float) -> float:
    """Return the ζ with which a model crosses all levels as often as the data do.

    By Eq. 10 a level is crossed upwards ζ p(L) / √(2π dt) times a second, whatever
    the drift. Over all levels that adds up to the distance that the envelope climbs.
    """
    travelled = sum(np.abs(np.diff(x)).sum() for x in pieces)
    seconds = sum(len(x) - 1 for x in pieces) / sfreq
    return float(math.sqrt(math.pi * dt / 2) * travelled / seconds)


def durations_and_counts(
    pieces: Sequence[np.ndarray], sfreq: float, levels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the time above each level per burst, and the number of bursts.

    With no minimum duration a cut burst need not be lost: its time counts, and each
    end that is seen counts as half a burst.
    """
    sums = tally(pieces, sfreq, levels, 0.0, smooth=False)
    ends = np.sort([x[i] for x in pieces for i in (0, -1)])
    unseen = len(ends) - np.searchsorted(ends, levels, side="right")
    count = sums.number[0] + sums.cut_number - unseen / 2
    return ratio(sums.seconds[0] + sums.cut_seconds, count), count


def lowess(values: np.ndarray, weights: np.ndarray, span: float) -> np.ndarray:
    """Smooth evenly spaced values by local parabolas; NaN stays NaN.

    The tricube window covers the share ``span`` of all points.
    """
    known = np.flatnonzero(np.isfinite(values))
    offsets = (known - known[:, None]) / (span * len(values) / 2)
    window = np.clip(1 - np.abs(offsets) ** 3, 0, None) ** 3 * weights[known]
    basis = offsets[:, None, :] ** np.arange(3)[:, None]
    weighted = basis * window[:, None, :]
    inverse = np.linalg.pinv(weighted @ basis.transpose(0, 2, 1), hermitian=True)
    smooth = np.full(len(values), np.nan)
    smooth[known] = np.sum(inverse[:, 0] * (weighted @ values[known]), axis=1)
    return smooth


def passage_drift(
    durations: np.ndarray,
    counts: np.ndarray,
    levels: np.ndarray,
    noise_sd: float,
    dt: float,
    *,
    smooth: bool,
) -> np.ndarray:
    """Return Eq. 13, written as ``−ζ √(π dt/2) / τ − (ζ²/2) d ln τ/dL``.

    The logarithm is what is smoothed: τ itself falls too steeply at low levels.
    """
    log = np.log(durations)
    if smooth:
        log = lowess(log, counts, _SPAN)
    slope = np.gradient(log, levels)
    if smooth:
        slope = lowess(slope, counts, _SLOPE_SPAN)
    return -noise_sd * (
        math.sqrt(math.pi * dt / 2) * np.exp(-log) + noise_sd / 2 * slope
    )


def direct_drift(
    pieces: Sequence[np.ndarray],
    sfreq: float,
    levels: np.ndarray,
    dt: float,
    *,
    smooth: bool,
) -> np.ndarray:
    """Return the mean rate of change over ``dt``, in a bin around each level."""
    lag = max(round(dt * sfreq), 1)
    sums, counts = np.zeros((2, len(levels) + 2))
    for x in pieces:
        position = np.rint((x[:-lag] - levels[0]) / (levels[1] - levels[0]))
        bins = np.clip(position, -1, len(levels)).astype(np.intp) + 1
        sums += np.bincount(bins, x[lag:] - x[:-lag], len(sums))
        counts += np.bincount(bins, minlength=len(sums))
    drift = ratio(sums, counts)[1:-1] * sfreq / lag
    return lowess(drift, counts[1:-1], _SLOPE_SPAN) if smooth else drift


def split_evenly(pieces: Sequence[np.ndarray], count: int) -> list[list[np.ndarray]]:
    """Divide the pieces into ``count`` groups that cover equal times."""
    starts = np.cumsum([0, *map(len, pieces)])
    borders = np.linspace(0, starts[-1], count + 1).astype(np.int64)
    groups = []
    for index in range(count):
        first, last = np.maximum(borders[index : index + 2, None] - starts[:-1], 0)
        parts = (x[a:b] for x, a, b in zip(pieces, first, last, strict=True))
        groups.append([part for part in parts if len(part)])
    return groups
