"""The compiled populations. Import this module late: numba is slow to load."""

import math

import numpy as np

from ..._util.jit import jit


@jit(inline="always")
def _delayed(path: np.ndarray, i: int, lag: float) -> float:
    whole = int(lag)
    return path[i - whole] + (lag - whole) * (path[i - whole - 1] - path[i - whole])


@jit()
def integrate_wilson_cowan(
    weights: tuple[float, float, float],
    lags: tuple[float, float, float],
    inputs: tuple[float, float],
    rates: tuple[float, float],
    slope: float,
    ceiling: float,
    kick: float,
    normal: np.ndarray,
) -> np.ndarray:
    """Return the excitatory activity, from rest.

    ``weights`` and ``lags`` (in steps) are those of I→E, E→I and I→I, and ``rates``
    are dt over the time constants. A ``ceiling`` of zero makes the model linear.
    """
    past = int(max(lags)) + 2
    exc, inh = np.zeros(past + len(normal)), np.zeros(past + len(normal))
    for i in range(past - 1, len(exc) - 1):
        to_exc = inputs[0] - weights[0] * _delayed(inh, i, lags[0])
        to_inh = weights[1] * _delayed(exc, i, lags[1]) - inputs[1]
        to_inh -= weights[2] * _delayed(inh, i, lags[2])
        if ceiling > 0:
            to_exc = ceiling / (1 + math.exp(slope * (1 - to_exc)))
            to_inh = ceiling / (1 + math.exp(slope * (1 - to_inh)))
        else:
            to_exc, to_inh = slope * to_exc, slope * to_inh
        row = i + 1 - past
        exc[i + 1] = exc[i] + rates[0] * (to_exc - exc[i]) + kick * normal[row, 0]
        inh[i + 1] = inh[i] + rates[1] * (to_inh - inh[i]) + kick * normal[row, 1]
    return exc[past:]
