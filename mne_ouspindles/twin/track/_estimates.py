"""Estimates of sliding windows, on the scales on which their errors are Gaussian."""

from typing import Any

import numpy as np

from ..spectrum import TONE, Z95

# A table, a structured array or a dict: an array for each field of an estimate.
Estimates = Any
_LARGEST_ERROR = 2.0  # stands for an interval that reaches zero


def window_status(status: str, decay: float, low: float, high: float) -> str:
    """Return the kernel's status of a window, or a reason to doubt its decay.

    A window is one of a series, so it may be less precise than a pooled fit.
    """
    if low == 0:
        return TONE
    if high > 3 * decay:
        return "decay uncertain by over a factor of 3: lengthen the window"
    return status


def field(estimates: Estimates, name: str) -> np.ndarray:
    """Return one field of all estimates."""
    return np.atleast_1d(np.asarray(estimates[name], dtype=float))


def value_and_error(estimates: Estimates, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return freq, ln decay or ln noise, and its standard error."""
    value, high = field(estimates, name), field(estimates, f"{name}_high")
    if name == "freq":
        return value, (high - value) / Z95
    return np.log(value), np.minimum(np.log(high / value) / Z95, _LARGEST_ERROR)
