"""Whether and where spindles sit on slow waves, on plain arrays.

A slow wave is no sinusoid, so it spends more time at some phases than at others, and
spindles that ignore it still have a mean phase. Each spindle is therefore weighted by
one over the time that the waves spend at its phase. Surrogates move each spindle to a
random moment of its own wave.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._util.normal import Z95

WINDOW = 30.0  # s within which chance is judged, since both events come in runs
_HARMONICS = np.arange(1, 4)
_LEAST_DWELL = 0.25  # of the mean, which bounds the weights
_DRAWS = 2**18  # at a time


class Locking(NamedTuple):
    """The preferred phase of some spindles, and how closely they keep to it."""

    phase: float = np.nan
    phase_low: float = np.nan
    phase_high: float = np.nan
    locking: float = np.nan
    vector_length: float = np.nan
    pvalue: float = np.nan


def _covered(waves: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return the seconds of slow wave before each time."""
    if not len(waves):
        return np.zeros(len(times))
    lengths = waves[:, 1] - waves[:, 0]
    total = np.column_stack([lengths.cumsum() - lengths, lengths.cumsum()])
    return np.interp(times, np.maximum.accumulate(waves.ravel()), total.ravel())


def chances(peaks: np.ndarray, spans: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """Return the share of the time around each peak that slow waves fill.

    ``spans`` has each peak's own span, which is cut into windows of about 30 s.
    """
    start, length = spans[:, 0], spans[:, 1] - spans[:, 0]
    width = length / np.maximum(np.round(length / WINDOW), 1)
    first = start + np.floor((peaks - start) / width) * width
    return (_covered(waves, first + width) - _covered(waves, first)) / width


def _batches(count: int, n_surrogates: int) -> Iterator[tuple[int, int]]:
    step = max(_DRAWS // max(count, 1), 1)
    for done in range(0, n_surrogates, step):
        yield min(step, n_surrogates - done), count


def share_pvalues(
    on_wave: np.ndarray,
    chance: np.ndarray,
    members: np.ndarray,
    n_surrogates: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return the two-sided p of the count on waves, for each column of ``members``."""
    chance, members = chance.astype(np.float32), members.astype(np.float32)
    counts = np.concatenate(
        [
            (rng.random(shape, np.float32) < chance).astype(np.float32) @ members
            for shape in _batches(len(chance), n_surrogates)
        ]
    )
    seen = on_wave @ members
    tail = np.minimum((counts >= seen).sum(axis=0), (counts <= seen).sum(axis=0))
    return np.minimum(2 * (1 + tail) / (1 + n_surrogates), 1.0)


def weights(phases: np.ndarray, courses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return one over the waves' dwell time, at the spindles and along their waves.

    ``courses`` has a row for each spindle: its wave's phases at evenly spread moments.
    """
    edges = np.linspace(-np.pi, np.pi, 73)
    grid = (edges[1:] + edges[:-1]) / 2
    shares = np.histogram(courses, edges)[0] / max(courses.size, 1)
    basis = np.exp(1j * np.outer(grid, _HARMONICS))
    dwell = np.maximum(1 + 2 * (basis.conj() @ (shares @ basis)).real, _LEAST_DWELL)
    return 1 / np.interp(phases, grid, dwell), 1 / np.interp(courses, grid, dwell)


def describe(phases: np.ndarray, weight: np.ndarray) -> Locking:
    """Return the weighted mean phase, its 95 % interval, and two strengths.

    ``locking`` is the pairwise phase consistency: the mean cosine between two
    different spindles, which is the squared vector length without its bias.
    """
    if not (count := len(phases)):
        return Locking()
    total, mass, own = weight @ np.exp(1j * phases), weight.sum(), weight @ weight
    mean, length = float(np.angle(total)), abs(total)
    if count < 2:
        return Locking(mean)
    across = np.sum((weight * np.sin(phases - mean)) ** 2) * count / (count - 1)
    sine = Z95 * np.sqrt(across) / length if length else np.inf
    half = float(np.arcsin(sine)) if sine < 1 else np.pi
    locking = (length**2 - own) / (mass**2 - own)
    return Locking(mean, mean - half, mean + half, locking, length / mass)


def phase_pvalues(
    vectors: np.ndarray,
    courses: np.ndarray,
    members: np.ndarray,
    n_surrogates: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return the p of the summed vector's length, for each column of ``members``."""
    count, moments = courses.shape
    flat, starts = courses.astype(np.complex64).ravel(), np.arange(count) * moments
    members = members.astype(np.complex64)
    sums = np.concatenate(
        [
            flat.take(starts + rng.integers(moments, size=shape, dtype=np.uint8))
            @ members
            for shape in _batches(count, n_surrogates)
        ]
    )
    beaten = (np.abs(sums) >= np.abs(vectors @ members)).sum(axis=0)
    return (1 + beaten) / (1 + n_surrogates)
