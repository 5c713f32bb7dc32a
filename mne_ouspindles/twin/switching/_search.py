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
_FLATTEST = 0.3  # of the curvature that the gradient's scatter leads one to expect
_BLOCK = 8  # pieces that count as one independent observation: 30 s of sigma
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
    """Fit the switching focus and the stationary one: to a sample, and then to all."""
    pieces = likelihood.pieces
    size, blocks = int(np.diff(pieces).sum()), np.arange(len(pieces)) // _BLOCK
    # The golden ratio spreads the sample evenly, and in step with no cycle of sleep.
    some = pieces[blocks * 0.618034 % 1 < _SAMPLE / size]

    def on(part: np.ndarray, stationary: bool = False) -> Scores:
        return functools.partial(likelihood.scores, pieces=part, stationary=stationary)

    start, whole = _start(likelihood), len(some) == len(pieces)
    steady = _climb(on(some, True), start - np.eye(COUNT)[NOISE], 0.3)
    best = _climb(on(some), start, 0.02 if whole else 1.0)
    if not whole:
        # A pass over a whole night is dear, and the last step below is free.
        best = _climb(on(pieces), best.theta, 0.3 if size < 4 * _SAMPLE else 1.0)
        # What more passes would add matters only where the two models are close.
        ahead = best.value - steady.value * size / np.diff(some).sum()
        steady = _climb(on(pieces, True), steady.theta, max(1.0, ahead / 50))
    evidence = best.value - steady.value - steady.left - _EXTRA / 2 * np.log(size)
    sampled = best.scores if whole else on(some)(best.theta)[1]
    bread = _inverse_curvature(on(some), best, sampled)
    # A last step needs no pass. It also undoes the bias of one-sided differences.
    slope = _posterior(best.theta, 0.0, best.scores)[1]
    step = np.linalg.solve(best.curvature, slope + STEP / 2 * np.diag(best.curvature))
    # The sandwich holds where the model is only roughly right, as on real sleep.
    block = int(np.clip(len(pieces) // 40, 1, _BLOCK))
    meat = _scatter(np.add.reduceat(best.scores, np.arange(0, len(pieces), block)))
    theta = best.theta + step.clip(-0.1, 0.1)
    return Estimate(theta, bread @ meat @ bread, evidence, best.converged)


def _inverse_curvature(
    sample: Scores, best: Maximum, sampled: np.ndarray
) -> np.ndarray:
    """Return the inverse of minus the Hessian, for the price of the sample's.

    Were the model right, the Hessian would equal the gradient's scatter. Their ratio is
    measured on the sample, and applied to the scatter of all the data.
    """
    own, whole = (np.linalg.cholesky(_scatter(x)) for x in (sampled, best.scores))
    steps = np.clip(0.5 / np.linalg.norm(own, axis=1), 0.005, 0.1)
    rows = np.array(
        [
            (sampled - sample(best.theta + step)[1]).sum(axis=0) / step.sum()
            for step in np.diag(steps)
        ]
    )
    curvature, inverse = (rows + rows.T) / 2 + np.diag(_SPREAD**-2), np.linalg.inv(own)
    ratios, axes = np.linalg.eigh(inverse @ curvature @ inverse.T)
    axes = np.linalg.solve(whole.T, axes)
    return axes / np.maximum(ratios, _FLATTEST) @ axes.T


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


def _scatter(scores: np.ndarray) -> np.ndarray:
    """Return the covariance of the gradient, from its pieces, with the prior's."""
    return len(scores) * np.cov(scores.T) + np.diag(_SPREAD**-2)


def _posterior(
    theta: np.ndarray, value: float, scores: np.ndarray
) -> tuple[float, np.ndarray]:
    away = (theta - _CENTRE) / _SPREAD
    return value - away @ away / 2, scores.sum(axis=0) - away / _SPREAD


def _climb(function: Scores, theta: np.ndarray, tolerance: float) -> Maximum:
    """Climb by damped BFGS steps, until under ``tolerance`` nats are left to gain."""
    value, scores = function(theta)
    height, slope = _posterior(theta, value, scores)
    curvature, radius = _scatter(scores) + np.eye(COUNT) * len(scores) / 160, 1.0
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
