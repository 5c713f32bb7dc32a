"""Burst statistics of an envelope that comes in pieces."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

PERCENTILES = tuple(range(20, 100, 5))
MAX_LEVELS = 10_000
# For an envelope whose mean square is 2, as that of a z-scored signal is.
DENSITY_EDGES = np.linspace(0, 6, 61)
DENSITY_LEVELS = (DENSITY_EDGES[1:] + DENSITY_EDGES[:-1]) / 2


class Tally(NamedTuple):
    """Sums over whole bursts by segment and level, and over the others by level."""

    number: np.ndarray
    seconds: np.ndarray
    height: np.ndarray
    cut_number: np.ndarray
    cut_seconds: np.ndarray
    short_number: np.ndarray

    @property
    def cut_share(self) -> float:
        """The share of all runs above a level, however short, that were cut."""
        runs = self.number.sum() + self.cut_number.sum() + self.short_number.sum()
        return float(ratio(self.cut_number.sum(), runs))

    @property
    def duration(self) -> np.ndarray:
        """The mean duration of all whole bursts, per level."""
        return ratio(self.seconds.sum(0), self.number.sum(0))


def check_percentiles(percentiles: ArrayLike | None) -> np.ndarray:
    """Return the percentiles in ascending order; None is the paper's 20th to 95th."""
    values = np.unique(np.asarray(PERCENTILES if percentiles is None else percentiles))
    if values.dtype.kind not in "iuf" or not 0 < len(values) <= MAX_LEVELS:
        raise ValueError(f"percentiles must be 1 to {MAX_LEVELS} numbers.")
    if not ((values > 0) & (values < 100)).all():
        raise ValueError(
            "Percentiles must lie between 0 and 100, both excluded; got "
            f"{values[0]:g} to {values[-1]:g}."
        )
    return values.astype(float)


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Divide, with NaN where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.nan)


def standard_error(values: np.ndarray) -> np.ndarray:
    """Return the standard error of the mean of the finite values in each column."""
    count = np.isfinite(values).sum(0)
    spread = np.nansum((values - ratio(np.nansum(values, 0), count)) ** 2, 0)
    return np.sqrt(ratio(spread, count * (count - 1)))


def r_squared(data: np.ndarray, model: np.ndarray) -> float:
    """Return the coefficient of determination over the finite points of the data."""
    known = np.isfinite(data)
    if known.sum() < 2 or not np.ptp(data[known]):
        return np.nan
    error = np.sum((data[known] - np.nan_to_num(model[known])) ** 2)
    return float(1 - error / np.sum((data[known] - data[known].mean()) ** 2))


def thresholds(pieces: Sequence[np.ndarray], percentiles: np.ndarray) -> np.ndarray:
    """Return ``np.percentile`` of all pieces, by one sort for any number of them."""
    values = np.concatenate(pieces)
    values.sort()
    position = percentiles / 100 * (len(values) - 1)
    below = position.astype(np.int64)
    above = np.minimum(below + 1, len(values) - 1)
    return values[below] + (position - below) * (values[above] - values[below])


def tally(
    pieces: Sequence[np.ndarray],
    sfreq: float,
    levels: np.ndarray,
    min_duration: float,
    *,
    smooth: bool,
    n_segments: int = 1,
    events: list[np.ndarray] | None = None,
) -> Tally:
    """Add up the bursts above ascending levels, by the segment in which each begins.

    A ``smooth`` envelope crosses a level between samples; a model's moves in whole
    steps. With a single level, ``events`` gains an array per piece whose rows are
    start, length, peak (all in samples) and height.
    """
    from ._loops import scan_levels

    sums, cut = np.zeros((n_segments, len(levels), 3)), np.zeros((len(levels), 3))
    segment_length = sum(map(len, pieces)) / n_segments
    shortest, offset = min_duration * sfreq * (1 - 1e-12), 0
    for piece in pieces:
        rows = np.empty((0 if events is None else len(piece) // 2, 4))
        count = scan_levels(
            piece, levels, shortest, smooth, offset, segment_length, sums, cut, rows
        )
        offset += len(piece)
        if events is not None:
            events.append(rows[:count].copy())
    number, length, height = np.moveaxis(sums, -1, 0)
    return Tally(
        number, length / sfreq, height, cut[:, 0], cut[:, 1] / sfreq, cut[:, 2]
    )


def mean_durations(
    pieces: Sequence[np.ndarray],
    sfreq: float,
    percentiles: np.ndarray,
    min_duration: float,
    *,
    smooth: bool,
) -> np.ndarray:
    """Return the burst duration profile alone."""
    levels = thresholds(pieces, percentiles)
    return tally(pieces, sfreq, levels, min_duration, smooth=smooth).duration


def densities(pieces: Sequence[np.ndarray], n_segments: int = 1) -> np.ndarray:
    """Return each segment's density at ``DENSITY_LEVELS``."""
    values = np.concatenate(pieces)
    values /= np.sqrt(np.dot(values, values) / len(values) / 2)
    bins, top = len(DENSITY_LEVELS), DENSITY_EDGES[-1]
    return np.array(
        [
            np.histogram(part, bins, (0, top))[0] * bins / top / len(part)
            for part in np.array_split(values, n_segments)
        ]
    )


def information_criterion(data: np.ndarray, model: np.ndarray, n_free: int) -> float:
    """Return the BIC of a least-squares fit to the finite points of the data."""
    known = np.isfinite(data)
    error = np.mean((data[known] - np.nan_to_num(model[known])) ** 2)
    count = int(known.sum())
    return float(count * np.log(max(error, 1e-300)) + n_free * np.log(count))


def residuals(data: np.ndarray, model: np.ndarray) -> np.ndarray:
    """Return differences whose squares add up to 1 − R², a term of Eq. 16."""
    known = np.isfinite(data)
    spread = np.linalg.norm(data[known] - data[known].mean())
    return (np.nan_to_num(model[known]) - data[known]) / spread
