"""The first-order high-pass of an amplifier, which moves slow waves ahead in phase."""

import numpy as np


def undo_highpass(taps: np.ndarray, rate: float, cutoff: float) -> np.ndarray:
    """Return taps that give, after such a filter, what ``taps`` gave before it.

    The filter's inverse adds 2π ``cutoff`` times the signal's integral. The taps run
    forward in time and sum to zero, so the result is no longer than they are.
    """
    later = np.cumsum(taps[::-1])[::-1] - taps / 2
    return taps + 2 * np.pi * cutoff / rate * later
