"""The rate of events after cues, and after times that stand in for them."""

from typing import NamedTuple

import numpy as np

from ...spindles import holder

_LEAST_CUES = 10


class Rate(NamedTuple):
    """Events per minute in the window after cues, and after their controls."""

    cues: int
    events: int
    rate: float = np.nan
    chance: float = np.nan
    excess: float = np.nan
    pvalue: float = np.nan
    status: str = "too few cues"


def joined(spans: np.ndarray) -> np.ndarray:
    """Return sorted spans, with those that touch as one."""
    apart = spans[1:, 0] - spans[:-1, 1] > 1e-6
    if not len(spans):
        return spans
    return np.column_stack([spans[np.r_[True, apart], 0], spans[np.r_[apart, True], 1]])


def counts_in(
    events: np.ndarray,
    spans: np.ndarray,
    times: np.ndarray,
    window: tuple[float, float],
) -> np.ndarray:
    """Count sorted events in the window at each time; NaN unless it is all analysed."""
    starts, stops = times + window[0], times + window[1]
    span = holder(spans, starts)
    whole = (span >= 0) & (stops <= np.r_[spans[:, 1], -np.inf][span])
    counts = np.searchsorted(events, stops) - np.searchsorted(events, starts)
    return np.where(whole, counts, np.nan)


def per_minute(counts: np.ndarray, seconds: float) -> np.ndarray:
    """Return the rate over the last axis of counts, or NaN."""
    known = np.isfinite(counts).sum(axis=-1)
    return 60 * np.nansum(counts, axis=-1) / np.where(known, known * seconds, np.nan)


def compare_rates(
    cued: np.ndarray, controls: np.ndarray, seconds: float, rng: np.random.Generator
) -> Rate:
    """Test counts against those of shams, or of shuffles, which have a row each."""
    from scipy.stats import permutation_test

    known = np.isfinite(cued)
    cued, rate = cued[known], float(per_minute(cued, seconds))
    found = Rate(len(cued), int(cued.sum()), rate)
    if len(cued) < _LEAST_CUES:
        return found
    if controls.ndim == 2:
        null = per_minute(controls[:, known], seconds)
        if not len(null := null[np.isfinite(null)]):
            return found._replace(status="too little time around the cues")
        chance = null.mean()
        beyond = min((null >= rate - 1e-9).sum(), (null <= rate + 1e-9).sum())
        pvalue = min(2 * (beyond + 1) / (len(null) + 1), 1.0)
    elif len(shams := controls[np.isfinite(controls)]) < _LEAST_CUES:
        return found._replace(status="too few shams")
    else:
        chance = per_minute(shams, seconds)
        pvalue = permutation_test(
            (cued, shams), _difference, vectorized=True, n_resamples=1999, rng=rng
        ).pvalue
    return Rate(*found[:3], float(chance), float(rate - chance), float(pvalue), "ok")


def _difference(first: np.ndarray, second: np.ndarray, axis: int) -> np.ndarray:
    return first.mean(axis) - second.mean(axis)
