"""Runs of rising or falling steps in the sampled radius of the focus.

Radii are in SDs of the signal. A step follows the exact (Rice) transition law.
"""

import math
from collections.abc import Iterator

import numpy as np

MIN_STEP = 1e-5  # decay times the sampling interval; the grid grows as its root falls
MAX_RUN = 200
_POINTS = 8  # of the coarser grid, per SD of one step


def run_probabilities(
    n: int, step: float, start: float | None, rising: bool
) -> np.ndarray:
    """Return the chances that the first 1, 2, … ``n`` steps all go one way."""
    coarse, fine = (
        np.fromiter(_chances(step, start, rising, points), float, n)
        for points in (_POINTS, 2 * _POINTS)
    )
    # Extrapolating the logarithm keeps the smallest chances positive.
    ratio = np.divide(fine, coarse, out=np.ones(n), where=coarse > 0)
    return fine * np.cbrt(ratio)


def _chances(
    step: float, start: float | None, rising: bool, points: int
) -> Iterator[float]:
    from scipy import sparse
    from scipy.special import i0e

    keep, spread = math.exp(-step), math.sqrt(-math.expm1(-2 * step))
    # Far out, the tail that a rising step must reach falls off within less than an SD.
    spacing = spread / (_POINTS * max(1, (start or 0) * (1 - keep) / spread))
    if start:
        spacing = start / math.ceil(start / spacing)
    spacing *= _POINTS / points
    radii = np.arange(0, 9 + (start or 0), spacing)
    reach = min(math.ceil((9 * spread + radii[-1] * (1 - keep)) / spacing), len(radii))
    diagonals = []
    for offset in range(reach):
        lower, upper = radii[: len(radii) - offset], radii[offset:]
        before, after = (keep * lower, upper) if rising else (keep * upper, lower)
        density = after * np.exp(-((after - before) ** 2) / (2 * spread**2))
        weight = spacing / spread**2 / (1 if offset else 2)
        diagonals.append(weight * density * i0e(after * before / spread**2))
    offsets = np.arange(reach) * (1 if rising else -1)
    onwards = sparse.diags_array(diagonals, offsets=offsets)
    stationary = spacing * radii * np.exp(-(radii**2) / 2)
    chance = np.ones(len(radii))
    while True:
        chance = onwards @ chance
        yield stationary @ chance if start is None else chance[round(start / spacing)]
