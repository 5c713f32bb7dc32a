"""The maximum of the switching likelihood, and the uncertainty around it."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ._likelihood import (
    ABOVE,
    BELOW,
    BEND,
    COUNT,
    DECAY,
    FREQ,
    GAP,
    LENGTH,
    LEVEL,
    NOISE,
    QUIET_DECAY,
    QUIET_NOISE,
    STEP,
    TILT,
    Likelihood,
)

_SAMPLE = 9600  # slow samples on which the search starts: 20 min of sigma
_SHARES = (0.7, 0.4, 0.4, 0.3)  # of the typical amplitude, to start from
_EXTRA = 4  # parameters that a stationary focus lacks
# A wide Gaussian prior, by centre and SD, which holds only what the data leave open.
_PRIOR = {
    DECAY: (-1.0, 1.0),
    FREQ: (0.0, 2.0),
    NOISE: (0.0, 5.0),
    QUIET_DECAY: (0.0, 1.0),
    QUIET_NOISE: (0.0, 1.0),
    GAP: (3.2, 1.5),
    LENGTH: (1.6, 1.0),
    LEVEL: (0.7, 1.0),
    BELOW: (0.0, 1.0),
    ABOVE: (0.0, 1.0),
    TILT: (0.0, 0.3),
    BEND: (0.0, 0.3),
}
_CENTRE, _SPREAD = np.array([_PRIOR[index] for index in range(COUNT)]).T

_STIFF = np.ones(COUNT)  # one over the longest step
_STIFF[[LEVEL, BELOW, ABOVE, TILT, BEND]] = 4

Scores = Callable[[np.ndarray], tuple[float, np.ndarray]]


class Maximum(NamedTuple):
    theta: np.ndarray
    value: float  # the log-likelihood
    scores: np.ndarray  # its gradient, by piece
    curvature: np.ndarray
    left: float  # the nats that further steps are expected to gain
    converged: bool


class Estimate(NamedTuple):
    """The parameters, their covariance, and the log-odds against a stationary focus."""

    theta: np.ndarray
    covariance: np.ndarray
    evidence: float
    converged: bool


def estimate(likelihood: Likelihood) -> Estimate:
    """Fit the switching focus and the stationary one."""
    pieces = likelihood.pieces
    size = int(np.diff(pieces).sum())

    def on(most: int, stationary: bool = False) -> tuple[Scores, float]:
        """Return the scores of so many samples, spread evenly, and their share."""
        count = int(np.ceil(len(pieces) * min(most / size, 1)))
        part = pieces[np.linspace(0, len(pieces) - 1, count).round().astype(int)]
        scores = functools.partial(
            likelihood.scores, pieces=part, stationary=stationary
        )
        return scores, np.diff(part).sum() / size

    start, prior = _start(likelihood), np.diag(_SPREAD**-2)
    scores, share = on(_SAMPLE, True)
    steady = _climb(scores, start - np.eye(COUNT)[NOISE], tolerance=0.3)
    scores, _ = on(_SAMPLE)
    best = _climb(scores, start, tolerance=0.02 if share == 1 else 0.5)
    curvature = _curvature(scores, best) / share + prior
    if share < 1:
        best = _climb(on(size)[0], best.theta, curvature, 1.0)
        # What more passes would add matters only where the two models are close.
        slack = max(2.0, (best.value - steady.value / share) / 50)
        steady = _climb(
            on(size, True)[0], steady.theta, steady.curvature / share, slack
        )
    evidence = best.value - steady.value - steady.left - _EXTRA / 2 * np.log(size)

    # A last step needs no pass. It also undoes the bias of one-sided differences.
    bread = np.linalg.inv(curvature)
    slope = _posterior(best.theta, 0.0, best.scores)[1] + STEP / 2 * np.diag(curvature)
    theta = best.theta + np.linalg.solve(
        best.curvature if share < 1 else curvature, slope
    ).clip(-0.2, 0.2)
    # The sandwich holds where the model is only roughly right, as on real sleep.
    spread = best.scores - best.scores.mean(axis=0)
    meat = spread.T @ spread * len(spread) / max(len(spread) - 1, 1) + prior
    covariance = bread @ meat @ bread
    return Estimate(theta, covariance, evidence, best.converged)


def _start(likelihood: Likelihood) -> np.ndarray:
    """Return parameters from the moments of the strongest twentieth of the samples."""
    signal, baseband = likelihood.slow, likelihood.baseband
    power = np.abs(signal) ** 2
    quiet, loud = np.quantile(power[:: len(power) // _SAMPLE + 1], [0.5, 0.95])
    turns = (signal[1:] * signal[:-1].conj())[power[1:] >= loud]
    centre = np.exp(-2j * np.pi * baseband.centre / baseband.rate)
    theta = _CENTRE.copy()
    theta[FREQ] = np.angle(np.exp(1j * np.angle(turns)).sum() * centre) * 4 / np.pi
    theta[[LEVEL, BELOW, ABOVE, QUIET_NOISE]] = np.sqrt(quiet) * np.array(_SHARES)
    theta[NOISE] = np.log(loud)
    return theta


def _posterior(
    theta: np.ndarray, value: float, scores: np.ndarray
) -> tuple[float, np.ndarray]:
    away = (theta - _CENTRE) / _SPREAD
    return value - away @ away / 2, scores.sum(axis=0) - away / _SPREAD


def _climb(
    function: Scores,
    theta: np.ndarray,
    curvature: np.ndarray | None = None,
    tolerance: float = 0.05,
) -> Maximum:
    """Climb by damped BFGS steps, until under ``tolerance`` nats are left to gain."""
    value, scores = function(theta)
    height, slope = _posterior(theta, value, scores)
    if curvature is None:
        spread = scores - scores.mean(axis=0)
        curvature = spread.T @ spread + np.diag(_SPREAD**-2 + len(scores) / 20)
    radius = 1.0
    for _ in range(150):
        step = np.linalg.solve(curvature, slope)
        if step @ slope < 2 * tolerance:
            return Maximum(theta, value, scores, curvature, step @ slope / 2, True)
        step *= min(radius / (reach := np.abs(step * _STIFF).max()), 1)
        trial = function(theta + step)
        new_height, new_slope = _posterior(theta + step, *trial)
        change, expected = slope - new_slope, curvature @ step
        # Powell's damping keeps the curvature positive.
        if (seen := change @ step) < 0.2 * (bend := expected @ step):
            change = expected + (change - expected) * 0.8 * bend / (bend - seen)
        curvature = curvature - np.outer(expected, expected) / bend
        curvature += np.outer(change, change) / (change @ step)
        # One-sided differences lead to a point beside the maximum, so trust the slopes
        # where the heights are close.
        gain = new_height - height
        if gain > 0 or (gain > -5 and (slope + new_slope) @ step > 0):
            theta, (value, scores) = theta + step, trial
            height, slope, radius = new_height, new_slope, min(2 * radius, 1)
        else:
            radius = min(radius, reach) / 2
    return Maximum(theta, value, scores, curvature, 0.0, False)


def _curvature(function: Scores, best: Maximum) -> np.ndarray:
    """Return minus the Hessian of the log-likelihood, made positive."""
    slope = best.scores.sum(axis=0)
    steps = np.clip(np.diag(best.curvature) ** -0.5 / 2, 0.005, 0.1)
    rows = [
        (slope - function(best.theta + step)[1].sum(axis=0)) / step.sum()
        for step in np.diag(steps)
    ]
    values, vectors = np.linalg.eigh((np.array(rows) + np.transpose(rows)) / 2)
    return vectors * np.abs(values) @ vectors.T
