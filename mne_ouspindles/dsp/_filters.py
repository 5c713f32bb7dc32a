"""The design of zero-phase filters, in seconds and hertz."""

import numpy as np

from .._kernel.offline import LANES


def kaiser_half(transition: float, decibels: float) -> float:
    """Return half the seconds that a filter needs for a transition this wide."""
    return (decibels - 7.95) / (28.72 * transition)


def low_pass(
    times: np.ndarray, cutoff: float, transition: float, decibels: float
) -> np.ndarray:
    """Return Kaiser's windowed sinc at ``times``, with each column summing to one."""
    inside = 1 - (times / kaiser_half(transition, decibels)) ** 2
    window = np.i0(0.1102 * (decibels - 8.7) * np.sqrt(inside.clip(0))) * (inside > 0)
    taps = window * np.sinc(2 * cutoff * times)
    return taps / taps.sum(axis=0)


def in_lanes(taps: np.ndarray, step: int = 1) -> np.ndarray:
    """Return one filter as the kernel's columns, each ``step`` samples later."""
    columns = [np.pad(taps, (step * i, step * (LANES - 1 - i))) for i in range(LANES)]
    return np.column_stack(columns).astype(np.float32)


def delays(half: int, hop: int, sets: int = 1) -> np.ndarray:
    """Return lags in samples, (length, sets * LANES), that lie evenly over a hop."""
    columns = np.arange(sets * LANES)
    starts = columns // LANES * hop // sets
    lags = np.arange(-half, -(-hop // sets) + half + 1)[:, None]
    return lags + starts - columns * hop / len(columns)
