"""The maximum of the switching likelihood, and the uncertainty around it."""

from typing import NamedTuple

import numpy as np

from ._likelihood import Likelihood, Point
from ._model import (
    CENTRE,
    FREQ,
    KIND_DRIVE,
    MIXTURE,
    NOISE,
    NOISY,
    QUIET_NOISE,
    SIZE_DRIVE,
    SIZES,
    SPREAD,
    WIDTH,
    Form,
    sources,
)
from ._signal import POINTS

# Pieces on which the search starts, and on which it ends: 20 and 80 min of sigma. From
# there, a single pass over the whole night gets to its maximum.
_SAMPLE, _MOST = 80, 320
_FINE, _LOOSE = (
    0.05,
    0.5,
)  # nats left to gain on them: a third of an SE, and a whole one
_MOST_STEPS, _TRUSTED = 150, 0.1  # the last step is no longer than this
_HUMPS = 3.5  # SDs between two kinds; a single one, cut in two, gives up to 3.3
_APART = 1.0  # radians between them, or they only lay one kind's lines more finely
_UNEVEN = 4.0  # ratio of two kinds' drives, beyond which the weaker is background
_OF_A_KIND, _OF_EPISODES = 4, 8  # parameters that they add, for Schwarz's criterion
_BESIDE = (
    4.0  # times that price, for a kind beside the band: flickers do for a weak one
)
_FLATTEST = 0.3  # of the curvature that the gradient's scatter leads one to expect
_PRECISION = np.diag(WIDTH**-2)


class Estimate(NamedTuple):
    """The chosen model."""

    theta: np.ndarray
    form: Form
    covariance: np.ndarray
    chance: np.ndarray  # of an episode, by sample
    evidence: float  # the log-odds against a signal without episodes
    converged: bool


def estimate(likelihood: Likelihood, reach: float) -> Estimate:
    """Fit a sample, and then all. The band reaches so many radians from its centre."""
    pieces = likelihood.signal.pieces
    # The golden ratio spreads the sample evenly, and in step with no cycle of sleep.
    order = np.argsort(np.arange(len(pieces)) * 0.618034 % 1)
    some, many = (pieces[np.sort(order[:count])] for count in (_SAMPLE, _MOST))
    times = len(many) / len(some)
    tolerance = min(_FINE * times, _LOOSE)

    def fit(theta: np.ndarray, form: Form, within: float, **more: slice) -> Point:
        return _climb(likelihood, theta, form, some, within, **more)[0]

    start, form = _start(likelihood), Form(1)
    best, converged = _climb(likelihood, start, form, some, tolerance)
    # With all else held, a second kind can only gain by telling the episodes apart.
    two = fit(_split(likelihood, best.theta), Form(2), _LOOSE, free=MIXTURE)
    rate = sources(best.theta[None], form).rate[0, :SIZES].sum()
    price = _OF_A_KIND * np.log1p(rate * np.diff(some).sum()) / 2
    both = _both(two.theta, reach)
    if both and two.value - best.value > price * (1 if both.apart is None else _BESIDE):
        two, settled = _climb(likelihood, two.theta, both, some, tolerance)
        if _both(two.theta, reach) == both:
            best, form, converged = two, both, settled

    # A rival need only be fitted as finely as it is close.
    rivals = {}
    for rival in (Form(0), Form(1, steady=True)):
        rough = fit(start, rival, 20 * _LOOSE)
        behind = (best.value - rough.value) / 20
        rivals[rival] = fit(rough.theta, rival, max(behind, _LOOSE))
    null = rivals[rival := max(rivals, key=lambda key: rivals[key].value)]
    if times > 1:
        best, converged = _climb(likelihood, best.theta, form, many, times * tolerance)
        if len(pieces) > _MOST:
            best = _climb(likelihood, best.theta, form, pieces, np.inf)[0]
        null = _climb(likelihood, null.theta, rival, pieces, np.inf)[0]
        covariance = np.linalg.inv(_scatter(best.scores))
    else:
        covariance = _sandwich(likelihood, best, form)
    evidence = (
        best.value - null.value - _OF_EPISODES * np.log(likelihood.signal.size) / 2
    )
    return Estimate(best.theta, form, covariance, best.chance, evidence, converged)


def _both(two: np.ndarray, reach: float) -> Form | None:
    """Return the form for a fit with two kinds, unless the one with one will do."""
    freqs, spreads = two[FREQ], np.abs(two[SPREAD])
    humps = np.ptp(freqs) > max(_HUMPS * spreads.max(), _APART)
    inside = np.abs(freqs) + spreads / 2 < reach
    if not humps or not inside.any():
        return None
    if not inside.all():
        return Form(2, apart=int(inside.argmin()))
    return Form(2) if abs(two[KIND_DRIVE]) < np.log(_UNEVEN) else None


def _sandwich(likelihood: Likelihood, best: Point, form: Form) -> np.ndarray:
    """Return the covariance where the pieces are too few for their scatter alone."""
    pieces, root = likelihood.signal.pieces, np.linalg.cholesky(_scatter(best.scores))
    steps = np.clip(0.3 / np.linalg.norm(root, axis=1), 0.002, 0.05)
    slope, rows = (
        likelihood(best.theta, form, pieces).scores.sum(axis=0),
        np.zeros_like(root),
    )
    for used in np.flatnonzero(best.scores.any(axis=0)):
        moved = best.theta + steps * (np.arange(len(steps)) == used)
        rows[used] = slope - likelihood(moved, form, pieces).scores.sum(axis=0)
    rows, inverse = rows / steps[:, None], np.linalg.inv(root)
    curvature = (rows + rows.T) / 2 + _PRECISION
    ratios, axes = np.linalg.eigh(inverse @ curvature @ inverse.T)
    axes = inverse.T @ axes
    return axes / np.maximum(ratios, _FLATTEST) ** 2 @ axes.T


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
    second = away[np.argmax((excess - 1) * np.minimum(away**2, (2 * _APART) ** 2))]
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
) -> tuple[Point, bool]:
    """Climb by damped BFGS steps, until under ``tolerance`` nats are left to gain.

    The curvature starts as the gradient's scatter, and must be fresh at the end. The
    last step is taken on trust. Also returned is whether it came to that.
    """

    def probe(theta: np.ndarray) -> tuple[Point, float, np.ndarray]:
        point, away = likelihood(theta, form, pieces), (theta - CENTRE) / WIDTH
        return point, point.value - away @ away / 2, point.scores.sum(0) - away / WIDTH

    (best, height, slope), radius, age = probe(theta), 0.5, 0
    for count in range(_MOST_STEPS):
        if not age:
            curvature = _scatter(best.scores) + np.eye(len(theta)) * len(pieces) / 16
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
        if new_height > height:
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
