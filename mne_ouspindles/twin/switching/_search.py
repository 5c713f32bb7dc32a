"""The maximum of the switching likelihood, and the uncertainty around it."""

from typing import NamedTuple

import numpy as np

from ._likelihood import Likelihood
from ._model import (
    CENTRE,
    FREQ,
    KIND_DRIVE,
    MIXTURE,
    NOISE,
    NOISY,
    QUIET_NOISE,
    SIZE_DRIVE,
    SPREAD,
    WIDTH,
    Form,
)
from ._signal import POINTS

_SAMPLE = 80  # pieces on which the search starts: 20 min of sigma
_TOLERANCE = 0.05  # nats left to gain on them, which is a third of a standard error
_LOOSE = 10.0  # times that, for a form that is only compared
_MOST_STEPS = 150
_HUMPS = 2.5  # SDs between two kinds; under 2, their mixture has a single hump
_FLATTEST = 0.3  # of the curvature that the gradient's scatter leads one to expect
_UNEVEN = 4.0  # ratio of two kinds' drives, beyond which the weaker is background
_OF_A_KIND, _OF_EPISODES = 4, 8  # parameters that they add, for Schwarz's criterion
_PRECISION = np.diag(WIDTH**-2)


class Maximum(NamedTuple):
    theta: np.ndarray
    value: float  # the log-likelihood
    scores: np.ndarray  # its gradient, by piece
    converged: bool


class Estimate(NamedTuple):
    theta: np.ndarray
    form: Form
    covariance: np.ndarray
    evidence: float  # the log-odds against a signal without episodes
    converged: bool


def estimate(likelihood: Likelihood, reach: float) -> Estimate:
    """Fit a sample, and then all. The band reaches so many radians from its centre."""
    pieces, price = likelihood.signal.pieces, np.log(likelihood.signal.size) / 2
    some = pieces[np.argsort(np.arange(len(pieces)) * 0.618034 % 1)[:_SAMPLE]]
    times = len(pieces) / len(some)  # the golden ratio is in step with no sleep cycle

    def fit(
        theta: np.ndarray, form: Form, loose: float = 1.0, free: slice = slice(None)
    ) -> Maximum:
        return _climb(likelihood, theta, form, some, loose * _TOLERANCE, free)

    start, form = _start(likelihood), Form(1)
    best = fit(start, form)
    # With all else held, a second kind can only gain by telling the episodes apart.
    two = fit(_split(likelihood, best.theta), Form(2), _LOOSE, MIXTURE)
    if two.value > best.value + _OF_A_KIND * price and _are_two(two.theta):
        beside = np.abs(two.theta[FREQ]) > reach
        form = Form(2, int(beside.argmax()) if beside.sum() == 1 else None)
        best = fit(two.theta, form)
    nulls = [
        (fit(start, null, _LOOSE), null) for null in (Form(0), Form(1, steady=True))
    ]
    null, null_form = max(nulls, key=lambda pair: pair[0].value)

    ratios, axes = _information_ratio(likelihood, best, form, some)
    if times > 1:
        # A pass over a whole night is dear, so it is held to the sample's precision.
        best = _climb(likelihood, best.theta, form, pieces, times * _TOLERANCE)
        null = _climb(likelihood, null.theta, null_form, pieces, np.inf)
    # The sandwich holds where the model is only roughly right, as on real sleep.
    axes = np.linalg.solve(np.linalg.cholesky(_scatter(best.scores)).T, axes)
    covariance = axes / np.maximum(ratios, _FLATTEST) ** 2 @ axes.T
    evidence = best.value - null.value - _OF_EPISODES * price
    return Estimate(best.theta, form, covariance, evidence, best.converged)


def _are_two(theta: np.ndarray) -> bool:
    """Tell whether two kinds differ in frequency, and are alike in strength."""
    humps = np.ptp(theta[FREQ]) > _HUMPS * np.sqrt(np.mean(theta[SPREAD] ** 2))
    return bool(humps and abs(theta[KIND_DRIVE]) < np.log(_UNEVEN))


def _information_ratio(
    likelihood: Likelihood, best: Maximum, form: Form, pieces: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return minus the Hessian over the gradient's scatter, by values and axes.

    Were the model right, the two would be equal.
    """
    root = np.linalg.cholesky(_scatter(best.scores))
    steps = np.clip(0.3 / np.linalg.norm(root, axis=1), 0.002, 0.05)
    rows = np.array(
        [
            (best.scores - likelihood.scores(best.theta + step, form, pieces)[1]).sum(0)
            for step in np.diag(steps)
        ]
    )
    rows, inverse = rows / steps[:, None], np.linalg.inv(root)
    return np.linalg.eigh(inverse @ ((rows + rows.T) / 2 + _PRECISION) @ inverse.T)


def _excess(likelihood: Likelihood) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies, and how far the mean spectrum is above the median one."""
    angles = np.angle(
        np.exp(2j * np.pi * np.arange(POINTS) / POINTS - 1j * likelihood.centre)
    )
    inside = np.abs(angles) < NOISY.max()
    return angles[inside], likelihood.signal.excess[inside]


def _start(likelihood: Likelihood) -> np.ndarray:
    """Start one kind where the power comes and goes the most."""
    (angles, excess), theta = _excess(likelihood), CENTRE.copy()
    theta[FREQ] = angles[at := excess.argmax()]
    theta[NOISE] = np.log(excess[at] * likelihood.background(theta, angles)[at])
    theta[[QUIET_NOISE, SIZE_DRIVE]] = 0.1, 0.5  # at nought they have no slope
    return theta


def _split(likelihood: Likelihood, theta: np.ndarray) -> np.ndarray:
    """Start a second kind where the most is left, away from the first."""
    (angles, excess), theta = _excess(likelihood), theta.copy()
    away, spread = angles - theta[FREQ][0], abs(theta[SPREAD][0])
    second = away[np.argmax((excess - 1) * np.minimum(away**2, 1))]
    theta[FREQ] = theta[FREQ][0] + np.array([-np.sign(second) * spread / 2, second])
    theta[SPREAD] = CENTRE[SPREAD]
    return theta


def _scatter(scores: np.ndarray) -> np.ndarray:
    """Return the covariance of the gradient, from its pieces, with the prior's."""
    return len(scores) * np.cov(scores.T) + _PRECISION


def _climb(
    likelihood: Likelihood,
    theta: np.ndarray,
    form: Form,
    pieces: np.ndarray,
    tolerance: float,
    free: slice = slice(None),
) -> Maximum:
    """Climb by damped BFGS steps, until under ``tolerance`` nats are left to gain.

    The curvature starts as the gradient's scatter, and must be fresh at the end.
    """

    def probe(theta: np.ndarray) -> tuple[Maximum, float, np.ndarray]:
        value, scores = likelihood.scores(theta, form, pieces)
        away = (theta - CENTRE) / WIDTH
        slope = scores.sum(axis=0) - away / WIDTH
        return Maximum(theta, value, scores, True), value - away @ away / 2, slope

    (best, height, slope), radius, age = probe(theta), 0.5, 0
    for count in range(_MOST_STEPS):
        if not age:
            curvature = _scatter(best.scores) + np.eye(len(theta)) * len(pieces) / 16
        step = np.zeros(len(theta))
        step[free] = np.linalg.solve(curvature[free, free], slope[free])
        if (left := step @ slope / 2) < tolerance or radius < 1e-3:
            if age < 3:
                return best._replace(value=best.value + left)
            age = 0
            continue
        step *= min(radius / (reach := np.abs(step).max()), 1)
        with np.errstate(all="ignore"):
            trial, new_height, new_slope = probe(best.theta + step)
        change, expected = slope - new_slope, curvature @ step
        if np.isfinite(seen := change @ step):
            # Powell's damping keeps the curvature positive.
            if seen < 0.2 * (bend := expected @ step):
                change = expected + (change - expected) * 0.8 * bend / (bend - seen)
            curvature = curvature - np.outer(expected, expected) / bend
            curvature += np.outer(change, change) / (change @ step)
        if new_height > height and np.isfinite(seen):
            best, height, slope, radius = (
                trial,
                new_height,
                new_slope,
                min(2 * radius, 1),
            )
        else:
            radius = min(radius, reach) / 2
        age = 0 if count in (4, 10) else age + 1
    return best._replace(converged=False)
