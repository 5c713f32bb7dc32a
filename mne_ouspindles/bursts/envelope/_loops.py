"""The compiled diffusions. Import this module late: numba is slow to load."""

import numpy as np

from ..._util.jit import jit


@jit()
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


@jit()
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
