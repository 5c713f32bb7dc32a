"""Choosing the form of the switching model: no episodes, one kind, or two."""

from typing import NamedTuple

import numpy as np

from ._baseband import EDGE
from ._climb import Summit, climb, covariance
from ._likelihood import Likelihood
from ._model import (
    CENTRE,
    FREQ,
    KIND_DRIVE,
    KIND_SHARE,
    MIXTURE,
    NOISE,
    NOISY,
    QUIET_NOISE,
    SIZE_DRIVE,
    SPREAD,
    Form,
    sources,
)
from ._signal import POINTS

# Pieces on which the search starts, and goes on: 20 and 80 min of sigma. From there, a
# few passes over the whole night get to its maximum.
_SAMPLE, _MOST = 80, 320
# Nats left to gain: on the sample at the end, where a fit is only compared, and on a
# whole night, whose 33 parameters cost 16 by chance.
_FINE, _LOOSE, _WHOLE = 1e-4, 0.3, 3.0
_ROUGH = 20.0  # a rival is fitted to within this part of the nats that it is behind
_HUMPS = 3.5  # SDs between two kinds; a single one, cut in two, gives up to 3.3
_UNEVEN = 5.0  # ratio of two kinds' shares or drives, beyond which one is no kind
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

    def fit(start: np.ndarray | Summit, form: Form, within: float) -> Summit:
        return climb(likelihood, start, form, some, within)

    def finish(start: np.ndarray | Summit, form: Form) -> Summit:
        within = _FINE + _LOOSE * (times - 1) ** 2 / 2  # as the passes grow dearer
        top = climb(likelihood, start, form, many, within)
        if len(pieces) > _MOST:
            top = climb(likelihood, top, form, pieces, _WHOLE)
        return top

    start = _start(likelihood)
    first = fit(start, Form(1), _LOOSE)
    one, split = first.point, _split(likelihood, first.point.theta)
    # With all else held, a second kind can only gain by telling the episodes apart.
    two = climb(likelihood, split, Form(2), some, _LOOSE, MIXTURE).point
    own = sources(two.theta[None], Form(2))
    price = _OF_A_KIND * np.log1p(own.rate[0, :-NOISY].sum() * np.diff(some).sum()) / 2
    # Where lines are narrower than they are apart, more of them gain in any case.
    price *= max(np.abs(own.spread).max() / own.decay[0, 0], 1)
    form = Form(1)
    if two.value > one.value + price and _are_two(two.theta, reach):
        best, converged, _ = finish(two.theta, Form(2))
        form = Form(2) if _are_two(best.theta, reach) else form
    if form == Form(1):
        best, converged, _ = finish(first, form)

    rivals = {}
    for rival in (Form(0), Form(1, steady=True)):
        top = fit(start, rival, _ROUGH * _LOOSE)
        if (behind := (one.value - top.point.value) / _ROUGH) < _ROUGH * _LOOSE:
            top = fit(top, rival, max(behind, _LOOSE))
        rivals[rival] = top.point
    null = rivals[rival := max(rivals, key=lambda key: rivals[key].value)]
    if times > 1:
        null = climb(likelihood, null.theta, rival, pieces, np.inf).point
    size = likelihood.signal.size
    evidence = best.value - null.value - _OF_EPISODES * np.log(size) / 2
    errors = covariance(likelihood, best, form)
    return Estimate(best.theta, form, errors, best.chance, evidence, converged)


def _are_two(theta: np.ndarray, reach: float) -> bool:
    """Tell whether two kinds lie in the band, well apart, and are of like weight."""
    freqs, spreads = theta[FREQ], np.abs(theta[SPREAD])
    return bool(
        np.ptp(freqs) > _HUMPS * spreads.max()
        and (np.abs(freqs) + spreads / 2 < reach).all()
        and np.abs(theta[[KIND_SHARE, KIND_DRIVE]]).max() < np.log(_UNEVEN)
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
