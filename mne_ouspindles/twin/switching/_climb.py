"""The maximum of the switching likelihood in one form, and the errors around it."""

import numpy as np

from ._likelihood import Likelihood, Point
from ._model import CENTRE, WIDTH, Form

_MOST_STEPS = 150
_TRUSTED = 0.1  # the longest step that is taken without a look at where it ends
_ROUNDING = 0.02  # nats, under which the slopes tell a gain better than float32 does
_DAMPING = 1 / 16  # curvature per piece, which keeps the first steps short
_ENOUGH = 2.5  # pieces per parameter, from which their scatter stands for the Hessian
_FLATTEST = 0.3  # of the curvature that this scatter leads one to expect
_PRECISION = np.diag(WIDTH**-2)


def climb(
    likelihood: Likelihood,
    theta: np.ndarray,
    form: Form,
    pieces: np.ndarray,
    tolerance: float,
    free: slice = slice(None),
) -> tuple[Point, bool]:
    """Climb by damped BFGS steps, until under ``tolerance`` nats are left to gain.

    The curvature starts as the gradient's scatter, and must be fresh at the end. The
    last step is taken on trust. Also returned is whether it came to that.
    """

    def probe(theta: np.ndarray) -> tuple[Point, float, np.ndarray]:
        point, away = likelihood(theta, form, pieces), (theta - CENTRE) / WIDTH
        return point, point.value - away @ away / 2, point.scores.sum(0) - away / WIDTH

    (best, height, slope), radius, age = probe(theta), 0.5, 0
    for count in range(_MOST_STEPS if np.isfinite(height) else 0):
        if not age:
            curvature = (
                _scatter(best.scores) + np.eye(len(theta)) * len(pieces) * _DAMPING
            )
        step = np.zeros(len(theta))
        step[free] = np.linalg.solve(curvature[free, free], slope[free])
        left, reach = step @ slope / 2, np.abs(step).max() + 1e-30
        if left < tolerance or radius < 1e-3:
            if age < 3:
                part = min(min(radius, _TRUSTED) / reach, 1)
                value = best.value + left * part * (2 - part)
                return best._replace(theta=best.theta + part * step, value=value), True
            age = 0
            continue
        step *= min(radius / reach, 1)
        trial, new_height, new_slope = probe(best.theta + step)
        if np.isfinite(new_height):
            curvature = _updated(curvature, step, slope - new_slope)
        if abs(gain := new_height - height) < _ROUNDING:
            gain = (slope + new_slope) @ step / 2
        if gain > 0:
            best, height, slope = trial, new_height, new_slope
            radius = min(2 * radius, 1)
        else:
            radius = min(radius, reach) / 2
        age = 0 if count in (4, 10) else age + 1  # the scatter changes fast at first
    return best, False


def _updated(curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Return the BFGS update, which Powell's damping keeps positive."""
    expected = curvature @ step
    if (seen := change @ step) < 0.2 * (bend := expected @ step):
        change = expected + (change - expected) * 0.8 * bend / (bend - seen)
    curvature = curvature - np.outer(expected, expected) / bend
    return curvature + np.outer(change, change) / (change @ step)


def covariance(likelihood: Likelihood, best: Point, form: Form) -> np.ndarray:
    """Return that of the parameters, from a maximum over all the pieces."""
    scatter, pieces = _scatter(best.scores), likelihood.signal.pieces
    if len(pieces) > _ENOUGH * len(best.theta):
        return np.linalg.inv(scatter)
    # The sandwich, with the Hessian by differences of about a third of an SE.
    root, rows = np.linalg.cholesky(scatter), np.zeros_like(scatter)
    steps = np.clip(0.3 / np.linalg.norm(root, axis=1), 0.002, 0.05)
    slope = likelihood(best.theta, form, pieces).scores.sum(axis=0)
    for used in np.flatnonzero(best.scores.any(axis=0)):
        moved = best.theta + steps * (np.arange(len(steps)) == used)
        rows[used] = slope - likelihood(moved, form, pieces).scores.sum(axis=0)
    rows, inverse = rows / steps[:, None], np.linalg.inv(root)
    curvature = (rows + rows.T) / 2 + _PRECISION
    ratios, axes = np.linalg.eigh(inverse @ curvature @ inverse.T)
    axes = inverse.T @ axes
    # So few pieces often scatter too little, and then the Hessian alone must do.
    return axes / (ratios.clip(_FLATTEST) * ratios.clip(_FLATTEST, 1)) @ axes.T


def _scatter(scores: np.ndarray) -> np.ndarray:
    """Return the covariance of the gradient, from its pieces, with the prior's."""
    scatter = len(scores) * np.cov(scores.T)
    return scatter + 1e-6 * np.diag(np.diag(scatter)) + _PRECISION  # for its rounding
