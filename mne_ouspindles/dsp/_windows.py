"""The window of every Welch spectrum."""

import numpy as np


def hann(phase: np.ndarray) -> np.ndarray:
    """Return the window at fractions of its length."""
    return np.sin(np.pi * phase) ** 2


def hann_correlation(lag: np.ndarray) -> np.ndarray:
    """Return the window's autocorrelation at fractions of its length."""
    angle = 2 * np.pi * lag
    return (1 - lag) * (2 + np.cos(angle)) / 3 + np.sin(angle) / (2 * np.pi)
