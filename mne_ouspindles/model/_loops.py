"""Compiled loops. Importing this loads numba."""

import numba
import numpy as np


@numba.njit(cache=True, nogil=True)
def recur(poles: np.ndarray, kicks: np.ndarray) -> np.ndarray:
    """Turn ``kicks`` into ``path[k] = poles[k] * path[k - 1] + kicks[k]``, in place."""
    for k in range(1, len(kicks)):
        kicks[k] += poles[k] * kicks[k - 1]
    return kicks
