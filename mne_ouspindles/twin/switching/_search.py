"""Choosing the form of the switching model: no episodes, one kind, or two."""

from typing import NamedTuple

import numpy as np

from ._baseband import EDGE
from ._climb import climb, covariance
from ._likelihood import Likelihood, Point
from ._model import (
    CENTRE,
    FREQ,
    KIND_DRIVE,
    MIXTURE,
    NOISE,
    QUIET_NOISE,
    SIZE_DRIVE,
    SIZES,
    SPREAD,
    Form,
    sources,
)
from ._signal import POINTS

# Pieces on which the search starts, and on which it ends: 20 and 80 min of sigma. From
# there, a single pass over the whole night gets to its maximum.
_SAMPLE, _MOST = 80, 320
# Nats left to gain on the sample: where it is all the data, and where it is a part.
_FINE, _LOOSE = 1e-4, 0.3
_ROUGH = 20.0  # a rival is fitted to within this part of the nats that it is behind
_HUMPS = 3.5  # SDs between two kinds; a single one, cut in two, gives up to 3.3
_UNEVEN = 4.0  # ratio of two kinds' drives, beyond which the weaker is background
_OF_A_KIND, _OF_EPISODES = 4, 8  # parameters that they add, for Schwarz's criterion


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
    tolerance = _FINE if times == 1 else _LOOSE

    def fit(theta: np.ndarray, form: Form, within: float, **more: slice) -> Point:
        return climb(likelihood, theta, form, some, within, **more)[0]

    start, form = _start(likelihood), Form(1)
    best, converged = climb(likelihood, start, form, some, tolerance)
    # With all else held, a second kind can only gain by telling the episodes apart.
    two = fit(_split(likelihood, best.theta), Form(2), _LOOSE, free=MIXTURE)
    own = sources(best.theta[None], form)
    price = _OF_A_KIND * np.log1p(own.rate[0, :SIZES].sum() * np.diff(some).sum()) / 2
    # Where lines are narrower than they are apart, more of them gain in any case.
    price *= max(abs(own.spread[0, 0]) / own.decay[0, 0], 1)
    if two.value > best.value + price and _are_two(two.theta, reach):
        two, settled = climb(likelihood, two.theta, Form(2), some, tolerance)
        if _are_two(two.theta, reach):
            best, form, converged = two, Form(2), settled

    rivals = {}
    for rival in (Form(0), Form(1, steady=True)):
        rough = fit(start, rival, _ROUGH * _LOOSE)
        behind = (best.value - rough.value) / _ROUGH
        rivals[rival] = fit(rough.theta, rival, max(behind, _LOOSE))
    null = rivals[rival := max(rivals, key=lambda key: rivals[key].value)]
    if times > 1:
        within = _FINE + _LOOSE * (times - 1) / 2  # as the passes grow dearer
        best, converged = climb(likelihood, best.theta, form, many, within)
        if len(pieces) > _MOST:
            best = climb(likelihood, best.theta, form, pieces, np.inf)[0]
        null = climb(likelihood, null.theta, rival, pieces, np.inf)[0]
    size = likelihood.signal.size
    evidence = best.value - null.value - _OF_EPISODES * np.log(size) / 2
    errors = covariance(likelihood, best, form)
    return Estimate(best.theta, form, errors, best.chance, evidence, converged)


def _are_two(theta: np.ndarray, reach: float) -> bool:
    """Tell whether two kinds lie in the band, well apart, and are alike in strength."""
    freqs, spreads = theta[FREQ], np.abs(theta[SPREAD])
    return bool(
        np.ptp(freqs) > _HUMPS * spreads.max()
        and (np.abs(freqs) + spreads / 2 < reach).all()
        and abs(theta[KIND_DRIVE]) < np.log(_UNEVEN)
    )


def _excess(likelihood: Likelihood) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies, and how far the mean spectrum is above the median one."""
    turns = np.exp(2j * np.pi * np.fft.fftfreq(POINTS) - 1j * likelihood.centre)
    angles = np.angle(turns)
    inside = np.abs(angles) < 0.9 * EDGE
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
    second = away[np.argmax((excess - 1) * np.minimum(away**2, np.pi))]
    theta[FREQ] = theta[FREQ][0] + np.array([-np.sign(second) * spread / 2, second])
    theta[SPREAD] = CENTRE[SPREAD]
    return theta
