"""Sets of half-open sample intervals, as arrays of shape (n, 2)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike


def as_intervals(pairs: ArrayLike = ()) -> np.ndarray:
    """Return (start, stop) pairs as an integer array."""
    return np.asarray(pairs, dtype=np.int64).reshape(-1, 2)


def runs(mask: np.ndarray) -> np.ndarray:
    """Return the runs of True."""
    return as_intervals(np.flatnonzero(np.diff(mask, prepend=False, append=False)))


def union(*sets: np.ndarray) -> np.ndarray:
    """Return the sorted union, in which intervals that touch are joined."""
    pairs = np.concatenate([as_intervals(), *sets])
    pairs = pairs[pairs[:, 1] > pairs[:, 0]]
    if not len(pairs):
        return pairs
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    reach = np.maximum.accumulate(pairs[:, 1])
    apart = pairs[1:, 0] > reach[:-1]
    return np.column_stack([pairs[np.r_[True, apart], 0], reach[np.r_[apart, True]]])


def intersect(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Intersect two sorted sets. Borders inside either set stay borders."""
    if not (len(first) and len(second)):
        return as_intervals()
    low = np.searchsorted(second[:, 1], first[:, 0], side="right")
    count = np.maximum(np.searchsorted(second[:, 0], first[:, 1]) - low, 0)
    left = np.repeat(np.arange(len(first)), count)
    right = np.arange(count.sum()) + np.repeat(low - (np.cumsum(count) - count), count)
    starts = np.maximum(first[left, 0], second[right, 0])
    stops = np.minimum(first[left, 1], second[right, 1])
    return np.column_stack([starts, stops])[stops > starts]


def subtract(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Remove any set from a sorted one."""
    if not len(second):
        return first[first[:, 1] > first[:, 0]]
    far = np.iinfo(np.int64).max
    return intersect(first, as_intervals(np.r_[-far, union(second).ravel(), far]))


def split(pairs: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """Put a border before each of the samples ``cuts``."""
    far = np.iinfo(np.int64).max
    edges = np.r_[-far, np.unique(cuts).astype(np.int64), far]
    return intersect(pairs, np.column_stack([edges[:-1], edges[1:]]))


def blocks(pairs: np.ndarray, size: int, pad: int) -> Iterator[tuple[slice, slice]]:
    """Yield the pieces on a grid, each also with the context that its interval has."""
    for first, last in pairs.tolist():
        for begin in range(first - first % size, last, size):
            start, stop = max(begin, first), min(begin + size, last)
            padded = slice(max(start - pad, first), min(stop + pad, last))
            yield slice(start, stop), padded


def before(pairs: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Count the samples of a sorted set that lie before each point."""
    if not len(pairs):
        return np.zeros(len(points))
    totals = np.cumsum(np.diff(pairs)[:, 0])
    counts = np.c_[np.r_[0, totals[:-1]], totals]
    return np.interp(points, pairs.ravel(), counts.ravel())


def length(pairs: np.ndarray) -> int:
    """Count the samples."""
    return int((pairs[:, 1] - pairs[:, 0]).sum())
