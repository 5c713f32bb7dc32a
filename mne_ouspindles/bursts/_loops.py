"""The compiled scan for bursts. Import this module late: numba is slow to load."""

import numpy as np

from .._util.jit import jit


@jit()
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
