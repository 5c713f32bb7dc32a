"""Where a track is not stationary, and its stretches of constant parameters."""

import math

import numpy as np
import pandas as pd

from ..spectrum import NO_FOCUS, PARAMETERS, Focus
from ._estimates import field, value_and_error

MASK_SECONDS = 100.0
# In standard errors of one window. A stationary focus is masked 1 % of the time.
_MASK_SPREAD, _MASK_SHIFT = 1.0, 2.5
_PENALTY = 12.0  # χ² that a change must explain
_PATIENCE = 20  # windows within which a change must show, so that time stays linear
_PEAK_ERROR = 0.3  # weighs the loss of the peak against a change of the parameters


def _standardise(
    track: pd.DataFrame, window: float, apart: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return ln decay, freq, ln variance and has_peak per window, and their weights.

    Windows that are ``apart`` rows from each other share no samples. The errors grow
    if such windows typically differ by more than their intervals allow.
    """
    (decay, of_decay), (freq, of_freq), (noise, _) = (
        value_and_error(track, name) for name in PARAMETERS
    )
    seconds = window * np.maximum(field(track, "usable"), 0.1)
    of_variance = np.sqrt(np.exp(-decay) / seconds + of_decay**2 / 4)
    values = np.column_stack([decay, freq, noise - decay])
    # An interval shrinks and grows with its own estimate, so it takes its neighbours'.
    errors = pd.DataFrame(np.column_stack([of_decay, of_freq, of_variance]))
    usual = errors.rolling(2 * apart + 1, center=True, min_periods=1).median()
    errors = np.maximum(usual, errors / 1.5).to_numpy(copy=True)
    jumps = (values[apart:] - values[:-apart]) / np.hypot(
        errors[apart:], errors[:-apart]
    )
    jumps = jumps[np.isfinite(jumps).all(axis=1)]
    if len(jumps) >= 5 * apart:
        errors *= np.maximum(np.median(np.abs(jumps), axis=0) / 0.6745, 1)
    peak = np.where(np.isfinite(field(track, "band_power")), np.isfinite(decay), np.nan)
    flips = np.abs(peak[apart:] - peak[:-apart])
    flicker = math.sqrt(np.nansum(flips) / max(np.isfinite(flips).sum(), 1) / 2)
    values = np.column_stack([values, peak])
    errors = np.column_stack([errors, np.full(len(peak), max(flicker, _PEAK_ERROR))])
    known = np.isfinite(values) & np.isfinite(errors)
    return np.where(known, values, 0), np.where(known, errors**-2, 0)


def _running(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return cumulative sums of known, weight, weighted value and weighted square."""
    terms = np.array([weights > 0, weights, weights * values, weights * values**2])
    return np.pad(terms.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))


def mask_track(track: pd.DataFrame, window: float, step: float) -> np.ndarray:
    """Tell which windows of consecutive ones are not stationary (Eq. 31).

    That is where a parameter both spreads over 100 s and differs, in its mean,
    between the 100 s before and the 100 s after.
    """
    apart = math.ceil(window / step - 1e-9)
    sums = _running(*_standardise(track, window, apart))[..., :3]
    reach = max(round(MASK_SECONDS * max(window / 60, 1) / step), 2)
    rows = np.arange(len(track))

    def moments(start: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, ...]:
        part = sums[:, stop.clip(0, len(rows))] - sums[:, start.clip(0, len(rows))]
        count, weight, total, squares = np.where(part[0] >= reach / 2, part, np.nan)
        return total / weight, (squares - total**2 / weight) / count, weight / count

    before, after = (
        moments(rows - reach, rows)[0],
        moments(rows + 1, rows + 1 + reach)[0],
    )
    _, spread, weight = moments(rows - reach // 2, rows + reach // 2 + 1)
    shifted = (after - before) ** 2 * weight > _MASK_SHIFT**2
    return (shifted & (spread > _MASK_SPREAD**2)).any(axis=1)


def _partition(
    values: np.ndarray, weights: np.ndarray, apart: int
) -> list[tuple[int, int]]:
    """Return the rows of each regime, by penalised least squares with pruning (PELT).

    The ``apart - 1`` windows that straddle a change belong to neither regime. Each
    row is charged its χ² less the expectation, so leaving rows out gains nothing.
    """
    count, weight, total, squares = _running(values, weights)
    fixed = (squares - count).sum(axis=1)
    n, skipped = len(values), apart - 1
    entry, origin = np.full(n + apart + 1, np.inf), np.zeros(n + 1, int)
    entry[0], starts, was_best = 0.0, np.zeros(0, int), np.zeros(n + 1, bool)
    for stop in range(apart, n + 1):
        starts = np.append(starts, stop - apart)
        means = (total[stop] - total[starts]) ** 2 / (
            weight[stop] - weight[starts] + 1e-9
        )
        costs = entry[starts] + fixed[stop] - fixed[starts] - means.sum(axis=1)
        best = costs.argmin()
        origin[stop], entry[stop + skipped] = (
            starts[best],
            costs[best] + _PENALTY * apart,
        )
        was_best[starts[best]] = True
        if stop % apart == 0:
            hopeful = was_best[starts] | (starts > stop - _PATIENCE * apart)
            starts = starts[hopeful & (costs < costs[best] + 2 * _PENALTY * apart)]
    regimes = [(int(origin[n]), n)]
    while regimes[-1][0] > 0:
        stop = regimes[-1][0] - skipped
        regimes.append((int(origin[stop]), stop))
    return regimes[::-1]


def _pool(track: pd.DataFrame, apart: int) -> Focus:
    """Return the mean focus of windows. Its errors allow for their overlap."""
    means, errors = [], []
    for name in PARAMETERS:
        values, error = value_and_error(track, name)
        means.append(values.mean())
        independent = 1 + (len(values) - 1) / apart
        errors.append(max(np.median(error), values.std()) / math.sqrt(independent))
    decay, freq, noise = means
    return Focus(
        math.exp(decay), freq, math.exp(noise), (errors[0], errors[1], errors[2])
    )


def find_regimes(track: pd.DataFrame, window: float, step: float) -> list[dict]:
    """Divide consecutive windows into regimes. A stretch without signal ends one."""
    apart = math.ceil(window / step - 1e-9)
    values, weights = _standardise(track, window, apart)
    times, alive = field(track, "time"), weights[:, 3] > 0
    runs = np.flatnonzero(np.diff(alive, prepend=False, append=False)).reshape(-1, 2)
    regimes = []
    for first, last in runs:
        parts = _partition(values[first:last], weights[first:last], apart)
        bounds = first + np.array(parts)
        changes = (times[bounds[:-1, 1] - 1] + times[bounds[1:, 0]] - window) / 2
        # Beside a stretch without signal, a window speaks for its middle alone.
        beside = max(window - step, 0) / 2
        edges = [
            times[first] - window + beside * (first > 0),
            *changes,
            times[last - 1] - beside * (last < len(times)),
        ]
        for index, (start, stop) in enumerate(bounds):
            rows = track.iloc[start:stop]
            peaks = rows[np.isfinite(rows["decay"])]
            has_peak = 2 * len(peaks) >= len(rows)
            regimes.append(
                {
                    "onset": edges[index],
                    "duration": edges[index + 1] - edges[index],
                    **(_pool(peaks, apart) if has_peak else NO_FOCUS).columns(),
                    "band_power": rows["band_power"].mean(),
                    "has_peak": has_peak,
                }
            )
    return regimes
