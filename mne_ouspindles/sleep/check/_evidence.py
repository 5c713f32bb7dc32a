"""What band powers say of a hypnogram, on plain arrays with a row per epoch.

Two things are asked. At which lag do the stages explain most of the powers' variance?
And do they differ from each other in the way their names promise?
"""

from typing import NamedTuple

import numpy as np

from ...recording import NREM, STAGES, UNSCORED

EPOCH = 10.0  # s
BANDS = ((0.5, 4), (4, 8), (8, 11), (11, 16), (16, 25))  # Hz
_DELTA, _SIGMA, _BETA = 0, 3, 4
_SCORED = np.array([stage for stage in STAGES if stage != UNSCORED])

_LEAST_SCORED = 20  # min, for any verdict
_LEAST_SEARCHED = 45  # min, for a shift: fewer bouts fit elsewhere by chance
_LEAST_STAGE = 3  # min, for a stage to be compared with another
_LEAST_SHIFT = 120  # s; scorers follow the signal no more closely
_FAIR_FIT = 0.15  # share of the variance
_LEAST_MEMORY = 0.08  # correlation of the powers over 30 s; noise has none
_DEPTH = {"W": 0.0, "R": 0.0, "N1": 0.5, "N2": 1.0, NREM: 1.3, "N3": 2.0}
# The first of each pair has more delta against beta power. The number is the share of
# pairs of epochs under which that is contradicted; N3 is defined by its delta.
_DEEPER = [("N3", stage, 0.65) for stage in ("N2", "N1", "R", "W")] + [
    (deep, light, 0.35) for deep in ("N2", NREM) for light in ("N1", "R", "W")
]


class Finding(NamedTuple):
    """A verdict with its reason, and the variance explained as given and at best."""

    verdict: str
    reason: str
    lag: int = 0  # epochs by which the stages should come later
    explained: float = np.nan
    best_explained: float = np.nan


def judge(powers: np.ndarray, labels: np.ndarray, first: int) -> Finding:
    """Judge ``labels``, of which the first lies at epoch ``first`` of ``powers``.

    ``powers`` are logarithms, of shape (epochs, bands), and NaN where faulty.
    """
    clean = np.isfinite(powers).all(axis=1)
    given = _moved(labels, first, len(powers))[clean]
    minutes = _minutes(given)
    if sum(minutes.values()) < _LEAST_SCORED:
        return Finding("undecided", f"under {_LEAST_SCORED} min are scored and clean")
    scores = _standardise(powers, clean)
    if np.mean(scores[3:] * scores[:-3]) < _LEAST_MEMORY * np.mean(scores**2):
        return Finding("undecided", "the signal's spectrum hardly changes")

    starts, explained, support = _explain(scores, clean, labels)
    here = int(np.searchsorted(starts, first))
    best = int(np.argmax(support))
    lag, fits = int(starts[best] - first), (explained[here], explained[best])
    moved = _moved(labels, starts[best], len(powers))[clean]
    faults, compared = _contradictions(powers[clean], given)
    better = fits[1] > max(_FAIR_FIT, fits[0]) and support[best] > 1.5 * support[here]
    if better and abs(lag) * EPOCH >= _LEAST_SHIFT:
        faults_there, compared_there = _contradictions(powers[clean], moved)
        searched = sum(_minutes(moved).values()) >= _LEAST_SEARCHED
        if compared_there and not faults_there:
            if searched and _stands_out(support, best):
                return Finding("shifted", "", lag, *fits)
            if not faults:
                return Finding("undecided", "they fit as well elsewhere", 0, *fits)
    if faults:
        return Finding("disagrees", "; ".join(faults[:3]), 0, *fits)
    if not compared:
        why = f"no two stages that must differ last {_LEAST_STAGE} min each"
        return Finding("undecided", why, 0, *fits)
    if fits[0] < _FAIR_FIT:
        return Finding("undecided", "they explain little of the spectrum", 0, *fits)
    return Finding("agrees", "", 0, *fits)


def _moved(labels: np.ndarray, first: int, length: int) -> np.ndarray:
    """Return the label of each of ``length`` epochs."""
    index = np.arange(length) - first
    inside = (index >= 0) & (index < len(labels))
    return np.where(inside, labels[index.clip(0, len(labels) - 1)], UNSCORED)


def _minutes(labels: np.ndarray) -> dict[str, float]:
    return {stage: np.sum(labels == stage) * EPOCH / 60 for stage in _SCORED.tolist()}


def _standardise(powers: np.ndarray, clean: np.ndarray) -> np.ndarray:
    """Return z-scores that a few movements cannot dominate, and 0 where faulty."""
    kept = powers[clean].clip(*np.percentile(powers[clean], [2, 98], axis=0))
    scores = np.zeros_like(powers)
    scores[clean] = (kept - kept.mean(axis=0)) / np.maximum(kept.std(axis=0), 1e-9)
    return scores


def _explain(
    scores: np.ndarray, clean: np.ndarray, labels: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return an analysis of variance by stage for every start of the labels.

    That is the starts, the share of the variance explained, and the support for each
    start: the explained sum of squares, as far as deeper stages have slower EEG.
    """
    starts = np.arange(1 - len(labels), len(scores))
    size = 1 << len(starts).bit_length()
    columns = np.column_stack([clean, (scores**2).sum(axis=1), scores])
    masks = np.fft.rfft(labels == _SCORED[:, None], size).conj()
    sums = np.fft.irfft(masks[:, None] * np.fft.rfft(columns.T, size), size)[
        ..., starts
    ]
    counts, squares, sums = np.round(sums[:, 0]), sums[:, 1], sums[:, 2:]
    shared = counts.sum(axis=0)
    grand = (sums.sum(axis=0) ** 2).sum(axis=0) / np.maximum(shared, 1)
    between = ((sums**2).sum(axis=1) / np.maximum(counts, 1)).sum(axis=0) - grand
    explained = between / np.maximum(squares.sum(axis=0) - grand, 1e-9)

    # The correlation of the stages' mean slowness with their depth.
    weights = counts / np.maximum(shared, 1)
    slowness = (sums[:, _DELTA] - sums[:, _BETA]) / np.maximum(counts, 1)
    depth = np.array([[_DEPTH[stage]] for stage in _SCORED])
    x, y = (v - (weights * v).sum(axis=0) for v in (slowness, depth))
    xy, xx, yy = ((weights * v).sum(axis=0) for v in (x * y, x * x, y * y))
    order = np.maximum(xy, 0) ** 2 / np.maximum(xx * yy, 1e-12)
    # Sums, unlike shares, do not favour a start at which little overlaps.
    return starts, explained, between * order * (shared >= shared.max() / 2)


def _stands_out(support: np.ndarray, best: int) -> bool:
    """Tell whether the best start clearly beats all that lie 10 min from it."""
    far = np.abs(np.arange(len(support)) - best) * EPOCH >= 600
    return bool(support[best] > 1.2 * support[far].max(initial=0))


def _share_above(first: np.ndarray, second: np.ndarray) -> float:
    """Return the share of pairs in which the first value is the greater."""
    return float(np.searchsorted(np.sort(second), first).mean() / len(second))


def _contradictions(powers: np.ndarray, labels: np.ndarray) -> tuple[list[str], int]:
    """Return what the stages' names promise in vain, and the pairs compared."""
    minutes, faults, compared = _minutes(labels), [], 0
    depth = powers[:, _DELTA] - powers[:, _BETA]
    for deep, light, least in _DEEPER:
        if min(minutes[deep], minutes[light]) >= _LEAST_STAGE:
            compared += 1
            if _share_above(depth[labels == deep], depth[labels == light]) < least:
                faults.append(f"{deep} has no more slow activity than {light}")
    # Codes that are one too deep keep the order of depth, and put true N2 into N3.
    if minutes["N3"] > max(2 * minutes["N2"], 45) and minutes["N2"] > 0:
        spindles = powers[:, _SIGMA] - powers[:, _BETA]
        if _share_above(spindles[labels == "N2"], spindles[labels == "N3"]) < 0.3:
            faults.append("N2 is rare, and has less spindle activity than N3")
    return faults, compared
