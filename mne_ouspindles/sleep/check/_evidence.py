"""What band powers say of a hypnogram, on plain arrays with a row per epoch.

Two things are asked. Is there one start at which the stages change with the powers?
And do they differ from each other in the way their names promise?
"""

from typing import NamedTuple

import numpy as np

from ...recording import NREM, STAGES, UNSCORED
from ._timing import fit_starts

EPOCH = 10.0  # s
BANDS = ((0.5, 4), (4, 8), (8, 11), (11, 16), (16, 25))  # Hz
_DELTA, _SIGMA, _BETA = 0, 3, 4
_SCORED = np.array([stage for stage in STAGES if stage != UNSCORED])

_LEAST_SCORED = 20  # min, for any verdict
_LEAST_REFUTED = (
    60  # min, to call stages another night's: fewer can fit badly by chance
)
_LEAST_STAGE = 3  # min, for a stage to be compared with another
_LEAST_SHIFT = 60  # s; scorers follow the signal no more closely
_RIVAL = 90  # s from the best start, beyond which another competes with it
_LEAD = 2.0  # times the match of every rival; by chance it is about 1.2
_FAIR_FIT = 0.15  # share of the variance
_LEAST_MEMORY = 0.08  # correlation of the powers over 30 s; noise has none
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

    starts, explained, match = fit_starts(scores, clean, labels[:, None] == _SCORED)
    here, best = int(np.searchsorted(starts, first)), int(np.argmax(match))
    lag, fits = int(starts[best] - first), (explained[here], explained[best])
    rival = match[np.abs(starts - starts[best]) * EPOCH >= _RIVAL].max(initial=0)
    # "agrees" takes the same evidence as "shifted", and so could have been that.
    faults, compared = _contradictions(
        powers[clean], _moved(labels, starts[best], len(powers))[clean]
    )
    found = match[best] > _LEAD * rival and fits[1] >= _FAIR_FIT and compared > 0
    if found and not faults and abs(lag) * EPOCH >= _LEAST_SHIFT:
        return Finding("shifted", "", lag, *fits)

    faults, compared = _contradictions(powers[clean], given)
    near = match[np.abs(starts - first) * EPOCH < _LEAST_SHIFT].max()
    if faults:
        return Finding("disagrees", "; ".join(faults[:3]), 0, *fits)
    if found and abs(lag) * EPOCH < _LEAST_SHIFT:
        return Finding("agrees", "", 0, *fits)
    if not compared:
        why = f"no two stages that must differ last {_LEAST_STAGE} min each"
    elif sum(minutes.values()) >= _LEAST_REFUTED and (
        _LEAD * near < match[best] or (near < match[best] and fits[0] < _FAIR_FIT)
    ):
        why = "they do not change when it does, here or at any other start"
        return Finding("disagrees", why, 0, *fits)
    elif fits[0] < _FAIR_FIT:
        why = "they explain little of the spectrum"
    else:
        why = "they fit almost as well elsewhere"
    return Finding("undecided", why, 0, *fits)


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
    if minutes["N3"] > max(minutes["N2"], 45) and minutes["N2"] > 0:
        spindles = powers[:, _SIGMA] - powers[:, _BETA]
        least = 0.15 * min(minutes["N3"] / minutes["N2"], 2)
        if _share_above(spindles[labels == "N2"], spindles[labels == "N3"]) < least:
            faults.append("N2 is rarer than N3, and has less spindle activity")
    return faults, compared
