"""The per-sample loops. Import this module late: numba is slow to load."""

import math

import numpy as np
from numba import njit


@njit(cache=True, nogil=True)
def scan_levels(
    envelope: np.ndarray,
    levels: np.ndarray,
    shortest: float,
    interpolate: bool,
    offset: int,
    segment_length: float,
    sums: np.ndarray,
    cut: np.ndarray,
    events: np.ndarray,
) -> int:
    """Add up the bursts above all of the ascending ``levels`` in one pass.

    The open bursts are nested, so they form a stack, and a sample costs only as much
    as the levels that it crosses. Times are in samples. ``sums[segment, level]``
    gains the count, length and height of whole bursts; ``cut[level]`` the count and
    length of those that touch an end, and the count of those too short. ``events``
    takes start, length, peak and height while it has room. Returns the number of rows
    written there.
    """
    n_levels, n_times = len(levels), len(envelope)
    bounds = np.concatenate((np.array([-np.inf]), levels, np.array([np.inf])))
    starts = np.empty(n_levels + 1)
    heights = np.full(n_levels + 1, -np.inf)
    peaks = np.zeros(n_levels + 1, np.int64)
    depth, written, previous = 0, 0, 0.0
    for i in range(n_times + 1):
        value = envelope[i] if i < n_times else -np.inf
        while value > bounds[depth + 1]:
            depth += 1
            starts[depth], heights[depth] = i, -np.inf
            if interpolate and i > 0:
                starts[depth] -= (value - bounds[depth]) / (value - previous)
            elif i == 0:
                starts[depth] = -1.0
        while depth > 0 and value <= bounds[depth]:
            start, stop, height = starts[depth], float(i), heights[depth]
            if interpolate and i < n_times:
                stop -= (bounds[depth] - value) / (previous - value)
            if start < 0 or i == n_times:
                cut[depth - 1, 0] += 1
                cut[depth - 1, 1] += stop - max(start, 0.0)
            elif stop - start < shortest:
                cut[depth - 1, 2] += 1
            else:
                segment = min(int((offset + start) / segment_length), len(sums) - 1)
                sums[segment, depth - 1, 0] += 1
                sums[segment, depth - 1, 1] += stop - start
                sums[segment, depth - 1, 2] += height
                if written < len(events):
                    events[written, 0], events[written, 1] = start, stop - start
                    events[written, 2], events[written, 3] = peaks[depth], height
                    written += 1
            depth -= 1
            if height > heights[depth]:
                heights[depth], peaks[depth] = height, peaks[depth + 1]
        if value > heights[depth]:
            heights[depth], peaks[depth] = value, i
        previous = value
    return written


@njit(cache=True, nogil=True)
def integrate_polynomial(
    start: float, steps: np.ndarray, kick: float, normal: np.ndarray
) -> np.ndarray:
    """Run Euler–Maruyama, reflected at zero; ``steps`` are the coefficients × dt."""
    path, x = np.empty(len(normal)), start
    for i in range(len(normal)):
        step = steps[-1]
        for k in range(len(steps) - 2, -1, -1):
            step = step * x + steps[k]
        x = abs(step + (x + kick * normal[i]))
        path[i] = x
    return path


@njit(cache=True, nogil=True)
def integrate_table(
    start: float, levels: np.ndarray, steps: np.ndarray, kick: float, normal: np.ndarray
) -> np.ndarray:
    """Run Euler–Maruyama, reflected at zero; ``steps`` are drift × dt at ``levels``."""
    path, x, k = np.empty(len(normal)), start, 0
    for i in range(len(normal)):
        inside = min(max(x, levels[0]), levels[-1])
        while inside > levels[k + 1]:
            k += 1
        while inside < levels[k]:
            k -= 1
        share = (inside - levels[k]) / (levels[k + 1] - levels[k])
        x = abs(x + steps[k] + share * (steps[k + 1] - steps[k]) + kick * normal[i])
        path[i] = x
    return path


@njit(cache=True, nogil=True, inline="always")
def _delayed(path: np.ndarray, i: int, lag: float) -> float:
    whole = int(lag)
    return path[i - whole] + (lag - whole) * (path[i - whole - 1] - path[i - whole])


@njit(cache=True, nogil=True)
def integrate_wilson_cowan(
    weights: tuple[float, float, float],
    lags: tuple[float, float, float],
    inputs: tuple[float, float],
    rates: tuple[float, float],
    slope: float,
    ceiling: float,
    kick: float,
    normal: np.ndarray,
) -> np.ndarray:
    """Return the excitatory activity, from rest.

    ``weights`` and ``lags`` (in steps) are those of I→E, E→I and I→I, and ``rates``
    are dt over the time constants. A ``ceiling`` of zero makes the model linear.
    """
    past = int(max(lags)) + 2
    exc, inh = np.zeros(past + len(normal)), np.zeros(past + len(normal))
    for i in range(past - 1, len(exc) - 1):
        to_exc = inputs[0] - weights[0] * _delayed(inh, i, lags[0])
        to_inh = weights[1] * _delayed(exc, i, lags[1]) - inputs[1]
        to_inh -= weights[2] * _delayed(inh, i, lags[2])
        if ceiling > 0:
            to_exc = ceiling / (1 + math.exp(slope * (1 - to_exc)))
            to_inh = ceiling / (1 + math.exp(slope * (1 - to_inh)))
        else:
            to_exc, to_inh = slope * to_exc, slope * to_inh
        row = i + 1 - past
        exc[i + 1] = exc[i] + rates[0] * (to_exc - exc[i]) + kick * normal[row, 0]
        inh[i + 1] = inh[i] + rates[1] * (to_inh - inh[i]) + kick * normal[row, 1]
    return exc[past:]
