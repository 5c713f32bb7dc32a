"""Whether the driven rhythm grows, or moves in frequency, with the driver's phase.

A rhythm that only grows still pulls the phase of its band towards its own frequency,
and away from the background's. Its inferred coupling function is then not flat.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...recording import Edges
from .._kinds import MODULATION

_PER_CYCLE = 9  # samples per cycle of the driver, at least
_BLOCK = 6  # cycles of the driver, after which sums are taken as independent
_LEAK = 0.1  # the share of either modulation that may show as the other


def wide_band(bands: Sequence[Edges]) -> tuple[float, float, float, float]:
    """Return where a filter starts, is flat from and to, and ends, in Hz.

    It passes the sidebands of a rhythm at the driven band's edge, since the loss of one
    turns either modulation into the other. It stays clear of the driver.
    """
    (bottom, top), (low, high) = bands
    below = low - top if top < low else low / 2
    above = bottom - high if bottom > high else math.inf
    below, above = min(below, bottom + top), min(above, bottom + top)
    return low - below, low - below / 2, high + above / 2, high + above


def wide_gain(freqs: np.ndarray, bands: Sequence[Edges]) -> np.ndarray:
    """Return that filter's gain."""
    return np.sin(np.interp(freqs, wide_band(bands), [0, 1, 1, 0]) * np.pi / 2) ** 2


def wide_step(bands: Sequence[Edges], rate: float) -> int:
    """Return the points of the grid of phases per sample of the wide band."""
    start, *_, end = wide_band(bands)
    return max(int(rate / max(end - start, _PER_CYCLE * sum(bands[0]) / 2)), 1)


def modulation_sums(
    phase: np.ndarray,
    analytic: np.ndarray,
    bounds: np.ndarray,
    bands: Sequence[Edges],
    rate: float,
) -> np.ndarray:
    """Return each window's sums, as ``_loops.modulations`` does."""
    from ._loops import TURNS, modulations

    step = wide_step(bands, rate)
    block = math.ceil(_BLOCK * rate / step / (sum(bands[0]) / 2))
    windows = -(-bounds[:, :2].astype(np.int64) // step)
    return modulations(phase[::step].copy(), analytic, windows, block, TURNS)


def judge_modulation(sums: np.ndarray) -> np.ndarray:
    """Return the values of ``MODULATION`` from the sums of a stage's windows.

    Each test is Rayleigh's, with the scatter between blocks as its error.
    """
    count, *both = sums.sum(axis=0)
    if not count.real:
        return np.full(len(MODULATION), np.nan)
    sizes, squares = np.abs(both[:2]), np.real(both[2:])
    beyond = np.maximum(sizes - _LEAK * sizes[::-1], 0)
    pvalues = np.exp(-(beyond**2) / np.maximum(squares, 1e-30))
    return np.array([2 * sizes[0] / count.real, np.angle(both[0]), *pvalues])
