"""The maximum of the switching likelihood in one form, and the errors around it."""

from typing import NamedTuple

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


class Summit(NamedTuple):
    """Where a climb ended."""

    point: Point
    converged: bool
    curvature: np.ndarray  # per piece


def climb(
    likelihood: Likelihood,
    start: np.ndarray | Summit,
    form: Form,
    pieces: np.ndarray,
    tolerance: float,
    free: slice = slice(None),
) -> Summit:
    """Climb by damped BFGS steps, until under ``tolerance`` nats are left to gain.

    The curvature starts as the gradient's scatter, averaged with what a climb on other
    pieces has learned. The last step is taken on trust.
    """

    def probe(theta: np.ndarray) -> tuple[Point, float, np.ndarray]:
        point, away = likelihood(theta, form, pieces, free), (theta - CENTRE) / WIDTH
        return point, point.value - away @ away / 2, point.scores.sum(0) - away / WIDTH

    def fresh(point: Point) -> np.ndarray:
        return _scatter(point.scores) + np.eye(len(CENTRE)) * len(pieces) * _DAMPING

    best, height, slope = probe(
        start.point.theta if isinstance(start, Summit) else start
    )
    curvature, radius, age = fresh(best), 0.5, 0
    if known := isinstance(start, Summit):
        curvature = (curvature + start.curvature * len(pieces)) / 2
    for count in range(_MOST_STEPS if np.isfinite(height) else 0):
        step = np.zeros(len(slope))
        step[free] = np.linalg.solve(curvature[free, free], slope[free])
        left, reach = step @ slope / 2, np.abs(step).max() + 1e-30
        if left < tolerance or radius < 1e-3:
            if age < 3 or (known and tolerance > _ROUNDING):
                part = min(min(radius, _TRUSTED) / reach, 1)
                value = best.value + left * part * (2 - part)
                best = best._replace(theta=best.theta + part * step, value=value)
                return Summit(best, True, curvature / len(pieces))
            curvature, age = fresh(best), 0  # an old one may hide what is left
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
        age += 1
        if count in (4, 10) and not known:  # the scatter changes fast at first
            curvature, age = fresh(best), 0
    return Summit(best, False, curvature / len(pieces))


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
