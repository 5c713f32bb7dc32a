"""The background: a cubic spline of ln power in ln f, and what describes it."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ..._kernel.spectrum import KNOT_SPACING
from ._periodograms import MIN_BINS, Bins

Curve = Callable[[np.ndarray], np.ndarray]  # a density, given the frequencies
EXPONENT_RANGE = (2.0, 20.0)  # Hz
_STEEPEST = 5.0  # exponent with which a background goes on above the fitted range
_DESCRIBES = 0.15  # RMS error in ln power, up to which a knee describes a background


@functools.lru_cache(64)
def spline_basis(bins: Bins) -> tuple[np.ndarray, float]:
    """Return B-splines (n_splines, n_bins), and the spacing of their knots in ln f."""
    place = np.log(bins.freqs / bins.freqs[0])
    cells = math.ceil(place[-1] / KNOT_SPACING)
    spacing = float(place[-1] / cells)
    away = np.abs(place / spacing - np.arange(-1, cells + 2)[:, None])
    outer, inner = (np.maximum(reach - away, 0) ** 3 for reach in (2, 1))
    return (outer - 4 * inner) / 6, spacing


@functools.lru_cache(64)
def smoother(bins: Bins) -> np.ndarray:
    """Return the matrix from ln power to the coefficients of a spline near it."""
    basis = spline_basis(bins)[0] * bins.used
    bends = np.diff(np.eye(len(basis)), 2, axis=0)
    normal = basis @ basis.T + 0.3 * bends.T @ bends
    return np.ascontiguousarray(np.linalg.solve(normal, basis))


def exponent_bins(bins: Bins) -> Bins:
    """Return the bins over which the exponent is taken: all, if few lie at 2–20 Hz."""
    usual = bins.between(*EXPONENT_RANGE)
    return usual if usual.count >= max(MIN_BINS, bins.count / 8) else bins


@functools.lru_cache(64)
def exponent_weights(bins: Bins) -> np.ndarray:
    """Return the weights on the spline's coefficients that give minus its slope."""
    inside = np.isin(bins.freqs, exponent_bins(bins).freqs)
    place = np.log(bins.freqs[inside])
    place -= place.mean()
    return -spline_basis(bins)[0][:, inside] @ place / (place @ place)


def extend(bins: Bins, background: np.ndarray) -> Curve:
    """Return a background at any frequency. It never rises outside the fitted range."""
    place, level = np.log(bins.freqs), np.log(background)
    fall = np.interp(place[-1] - KNOT_SPACING, place, level) - level[-1]
    exponent = min(max(fall / KNOT_SPACING, 0.0), _STEEPEST)

    def curve(freqs: np.ndarray) -> np.ndarray:
        at = np.log(np.maximum(freqs, bins.freqs[0]))
        beyond = np.maximum(at - place[-1], 0)
        return np.exp(np.interp(at, place, level) - exponent * beyond)

    return curve


def with_knee(
    bins: Bins, density: float, exponent: float, knee: float, floor: float
) -> Curve:
    """Return ``floor + c / (knee**exponent + f**exponent)``, as older files have it.

    ``density`` is the second term at 10 Hz.
    """
    bend = (knee / 10) ** exponent if knee else 0.0

    def curve(freqs: np.ndarray) -> np.ndarray:
        at = np.clip(freqs, bins.freqs[0], bins.freqs[-1] if exponent < 0 else None)
        return floor + density * (bend + 1) / (bend + (at / 10) ** exponent)

    return curve


def find_knee(bins: Bins, background: np.ndarray) -> tuple[float, float, float]:
    """Return knee, floor and exponent of the formula nearest to a background.

    They are NaN where that formula does not describe it.
    """
    from scipy.optimize import least_squares

    if not np.isfinite(background).all():
        return (math.nan,) * 3
    level, top = np.log(background / background[-1]), bins.freqs[-1]

    def error(theta: np.ndarray) -> np.ndarray:
        height, exponent, knee, floor = theta
        falling = np.exp(height) / (knee**exponent + (bins.freqs / top) ** exponent)
        return np.log(floor + falling) - level

    bounds = ([-30, 0.1, 1e-4, 0], [30, 10, 10, 2])
    best = least_squares(error, [0, 2, 0.1, 0.1], bounds=bounds)
    if np.mean(best.fun**2) > _DESCRIBES**2 or best.active_mask[1]:
        return (math.nan,) * 3
    _, exponent, knee, floor = best.x.tolist()
    # A knee below the range cannot be told from none.
    return knee * top * (knee * top > bins.freqs[0]), floor * background[-1], exponent
