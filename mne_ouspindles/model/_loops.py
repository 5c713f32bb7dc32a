"""Compiled loops. Importing this loads numba."""

import numpy as np

from .._util.jit import jit


@jit()
def recur(poles: np.ndarray, kicks: np.ndarray) -> np.ndarray:
    """Turn ``kicks`` into ``path[k] = poles[k] * path[k - 1] + kicks[k]``, in place."""
    for k in range(1, len(kicks)):
        kicks[k] += poles[k] * kicks[k - 1]
    return kicks
