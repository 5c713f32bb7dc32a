"""Choosing the foci of a spectrum, one at a time, by their marginal likelihood."""

import functools
import itertools
import math

import numpy as np

from ..._kernel.spectrum import Solution, lines
from ._model import line_shape, widest
from ._periodograms import Bins
from ._solver import Problem

_PRICE = 14.0  # of a focus, in −2 ln L; noise alone pays it under 1 % of the time
_SEPARATION = 1.5  # summed half widths between two foci that count as two peaks
_PEDESTAL = 5.0  # ratio of widths from which one focus may stand on another
_POOR = 3.0  # a misfit at which one missing focus can hide the worth of another
_LOOSE = 0.5  # a slack at which the background may have taken a peak in
_WORTH_A_FIT = 4.0  # χ² of the score test


@functools.lru_cache(4)
def _candidates(bins: Bins) -> tuple[np.ndarray, np.ndarray]:
    """Return decay and frequency of each start of a focus, and its line."""
    freqs, width = bins.freqs, 1 / bins.segment
    places = np.array(
        [
            (decay, centre)
            for decay in np.geomspace(3 * width, widest(bins) / 5, 3)
            for centre in np.arange(
                max(width, 1.1 * freqs[0] - 0.1 * freqs[-1], decay / np.pi),
                1.1 * freqs[-1],
                max(decay / (2 * np.pi), width),
            )
        ]
    )
    decays, centres = places.T.copy()
    shapes = lines(decays, centres, bins.first, bins.segment, bins.count)
    return places, shapes.astype(np.float32)


def find_foci(problem: Problem, max_foci: int) -> Solution:
    """Add foci while they pay, and drop those that later ones make needless."""
    max_foci = min(max_foci, max((problem.n_used - 4) // 6, 1))
    best = trial = problem.fit(problem.start(problem.spectrum.power))
    cost = functools.partial(_cost, problem)
    for _ in range(max_foci):
        grown = _with_focus(problem, trial)
        if trial.slack > _LOOSE and not (grown and cost(grown) < cost(trial)):
            grown = min(filter(None, (grown, _with_hump(problem, trial))), key=cost)
        if grown is None:
            break
        paid, trial = cost(grown) < cost(trial), grown
        # Two foci may share a peak on the way, but not at the end.
        while cost(grown) < cost(best) and (improper := _improper(problem, grown)):
            grown = min((_without(problem, grown, i) for i in improper), key=cost)
        best = min(best, grown, key=cost)
        if not paid and trial.misfit < _POOR:
            break
    while len(problem.foci(best.theta)) > 1:
        trials = [_without(problem, best, index) for index in _weak(problem, best)]
        smaller = min(
            (t for t in trials if not _improper(problem, t)), key=cost, default=best
        )
        if not cost(smaller) < cost(best):
            break
        best = smaller
    return best


def _cost(problem: Problem, fit: Solution) -> float:
    return fit.criterion + _PRICE * (len(fit.theta) - problem.n_splines) / 3


def _with_focus(problem: Problem, fit: Solution) -> Solution | None:
    """Add a focus where the score test asks for one most, if it does.

    What the present model can imitate of a line does not count towards it.
    """
    places, shapes = _candidates(problem.bins)
    weight = problem.spectrum.weight / max(fit.misfit, 1)
    relative = shapes * (problem.used / fit.model)
    along = relative @ fit.slopes.T
    squares = np.vecdot(relative, relative)
    own = squares - weight * np.vecdot(along @ fit.covariance, along)
    scores = relative @ fit.excess
    merits = scores / np.sqrt(np.maximum(own, 0.02 * squares))
    best = int(merits.argmax())
    if not (
        merits[best] > 0
        and (merits[best] ** 2 * weight > _WORTH_A_FIT or fit.misfit > _POOR)
    ):
        return None
    decay, freq = places[best]
    noise = merits[best] / math.sqrt(squares[best])
    return problem.fit(np.append(fit.theta, (math.log(decay), freq, math.log(noise))))


def _with_hump(problem: Problem, fit: Solution) -> Solution:
    """Turn the sharpest hump of the background into a focus."""
    bins, spline = problem.bins, fit.theta[: problem.n_splines]
    bends = np.diff(spline, 2)[1:-1] if len(spline) > 4 else np.zeros(1)
    knot = int(bends.argmin()) + 2
    at = int(problem.basis[knot].argmax())
    freq, height = bins.freqs[at], math.exp(spline @ problem.basis[:, at]) / 2
    theta = np.append(fit.theta, (math.log(freq), freq, math.log(height * freq**2 / 2)))
    theta[knot - 1 : min(knot + 2, len(spline))] -= 0.7
    return problem.fit(theta)


def _without(problem: Problem, fit: Solution, index: int) -> Solution:
    """Fit again without one focus, whose power the background takes over."""
    rest = problem.background(fit.theta)
    foci = problem.foci(fit.theta)
    gone = foci.pop(index)
    rest += line_shape(problem.bins, gone.decay, gone.freq, gone.noise)
    return problem.fit(problem.start(rest, foci))


def _improper(problem: Problem, fit: Solution) -> list[int]:
    """Return the foci that are only humps, or that form one peak with another."""
    foci = problem.foci(fit.theta)
    found = {i for i, focus in enumerate(foci) if focus.is_hump(problem.bins)}
    for (i, one), (j, other) in itertools.combinations(enumerate(foci), 2):
        apart = 2 * math.pi * abs(one.freq - other.freq) / (one.decay + other.decay)
        if apart < _SEPARATION and 1 / _PEDESTAL < one.decay / other.decay < _PEDESTAL:
            found |= {i, j}
    return sorted(found)


def _weak(problem: Problem, fit: Solution) -> list[int]:
    """Return the foci whose height Wald's statistic leaves in doubt."""
    weak = []
    for index, row in enumerate(range(problem.n_splines, len(fit.theta), 3)):
        (a, b, c), (_, d, e), (_, _, f) = fit.covariance[row : row + 3, row : row + 3]
        # The variance of ln noise given decay and freq: a Schur complement.
        shared = (d * c * c - 2 * b * c * e + a * e * e) / max(a * d - b * b, 1e-300)
        if (f - shared) * 6 * _PRICE > 1:
            weak.append(index)
    return weak
