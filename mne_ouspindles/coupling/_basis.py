"""The Fourier basis on the torus of two phases, and what follows from coefficients.

The terms are a constant, then the sine and the cosine of ``k φ₁ + s φ₂`` for each wave
``(k, s)``. Both equations use them in this order, φ₁ being the driver's phase.
"""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._util.checks import check_count

MAX_ORDER = 4


def check_order(order: int) -> int:
    """Return a Fourier order that the inference can afford."""
    if check_count("order", order) > MAX_ORDER:
        raise ValueError(f"order must be at most {MAX_ORDER}; got {order}.")
    return int(order)


def waves(order: int) -> np.ndarray:
    """Return one of each pair of opposite waves, shape (n_waves, 2)."""
    both = [(k, s) for k in range(order + 1) for s in range(-order, order + 1)]
    return np.array([wave for wave in both if wave > (0, 0)])


def term_table(order: int) -> pd.DataFrame:
    """Return ``term`` (constant, sin or cos), ``k`` and ``s`` of each coefficient."""
    rows = [(term, k, s) for k, s in waves(order) for term in ("sin", "cos")]
    return pd.DataFrame([("constant", 0, 0), *rows], columns=["term", "k", "s"])


def _waves_of(coefficients: np.ndarray) -> np.ndarray:
    return waves(math.isqrt(coefficients.shape[-1]) // 2)


def norm(coefficients: np.ndarray, source: int | None = None) -> np.ndarray:
    """Return the norm of the non-constant terms, or of those with phase ``source``."""
    varying = coefficients[..., 1:]
    if source is not None:
        varying = varying[..., np.repeat(_waves_of(coefficients)[:, source] != 0, 2)]
    return np.linalg.norm(varying, axis=-1)


def direction(forward: np.ndarray, backward: np.ndarray) -> np.ndarray:
    """Return the index (c₁₂ − c₂₁) / (c₁₂ + c₂₁) of two strengths."""
    return (forward - backward) / (forward + backward)


def phase_grid(size: int) -> np.ndarray:
    """Return equally spaced phases from 0 up to, and not including, 2π."""
    return np.arange(check_count("size", size, least=2)) * (2 * np.pi / size)


def surface(coefficients: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """Return the function less its constant, with φ₁ on axis 0 and φ₂ on axis 1."""
    k, s = _waves_of(coefficients).T
    angle = k * phases[:, None, None] + s * phases[None, :, None]
    return np.sin(angle) @ coefficients[1::2] + np.cos(angle) @ coefficients[2::2]


def coupling_similarity(first: ArrayLike, second: ArrayLike) -> float:
    """Return the similarity of form ρ of two coupling functions.

    It is their correlation over the torus of phases, and ignores their strengths.

    Parameters
    ----------
    first, second : array_like, shape (size, size)
        The functions on one grid, as the ``function`` method of a result gives them.

    Returns
    -------
    similarity : float
        From −1 (opposite) to 1 (the same form). NaN if a function is flat.

    References
    ----------
    Manasova D, Stankovski T. Neural cross-frequency coupling functions in sleep.

    Examples
    --------
    >>> import numpy as np
    >>> import mne_ouspindles as ous
    >>> slow, fast = np.meshgrid(*[np.linspace(0, 2 * np.pi, 32)] * 2)
    >>> round(ous.coupling_similarity(np.sin(slow), 5 * np.sin(slow)), 2)
    1.0
    >>> round(ous.coupling_similarity(np.sin(slow), -np.sin(slow)), 2)
    -1.0
    """
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    if a.ndim != 2 or a.shape != b.shape:
        raise ValueError(
            "Expected two functions on one 2-D grid, as from result.function(); got "
            f"shapes {a.shape} and {b.shape}."
        )
    if not (np.ptp(a) > 0 and np.ptp(b) > 0):
        return math.nan
    return float(np.corrcoef(a.ravel(), b.ravel())[0, 1])
