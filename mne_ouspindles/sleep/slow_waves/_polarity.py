"""Whether slow waves are the right way up.

On the scalp, a large slow wave starts with its negative half, and that half is the
sharper and deeper one. Each large swing casts a vote on both counts.
"""

import numpy as np

_LARGEST = 0.2  # the share of the swings that vote
_FEWEST = 30
_SURE = 4.0  # standard errors
_CLEAR = 0.1  # the least mean vote, of 1


def swings(
    wide: np.ndarray, crossings: np.ndarray, places: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """Return the place, size and vote of each swing that outdoes both neighbours.

    A swing runs from one half-wave's extremum to the next. ``wide`` is the signal
    before the band-pass. A vote runs from -1, inverted, to 1.
    """
    sizes = np.abs(np.diff(values))
    at = 1 + np.flatnonzero((sizes[1:-1] > sizes[:-2]) & (sizes[1:-1] > sizes[2:]))
    first, second, start, end = (
        wide[(marks + 0.5).astype(int)]
        for marks in (places[at], places[at + 1], crossings[at], crossings[at + 2])
    )
    votes = np.sign(start + end - first - second) - np.sign(values[at])
    return np.array([places[at], sizes[at], votes / 2]).T


def lean(sizes: np.ndarray, votes: np.ndarray) -> tuple[float, float]:
    """Return the mean vote of the largest swings, and its standard error."""
    count = int(_LARGEST * len(sizes))
    if count < _FEWEST:
        return 0.0, np.inf
    chosen = votes[np.argpartition(sizes, -count)[-count:]]
    return float(chosen.mean()), float(np.sqrt(np.mean(chosen**2) / count))


def looks_inverted(sizes: np.ndarray, votes: np.ndarray) -> bool:
    """Tell whether the largest swings clearly speak for the opposite polarity."""
    mean, error = lean(sizes, votes)
    return mean < -max(_SURE * error, _CLEAR)
