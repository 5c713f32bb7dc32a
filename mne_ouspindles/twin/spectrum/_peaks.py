"""The fit of a spectrum: find its foci, and measure each peak in its neighbourhood.

A peak's parameters come from the frequencies around it, over a background whose
stiffness is chosen there. So they do not depend on how far the range goes beyond.
"""

import math
from dataclasses import replace

import numpy as np

from ..._kernel.spectrum import Solution
from ._background import exponent_weights
from ._drift import REACH, Drift, follow_drift, moving_lines
from ._model import MAX_FOCI, MIN_DECAY, Z95, Focus, SpectralFit, line_shape
from ._periodograms import Bins, Spectrum
from ._search import find_foci
from ._solver import Problem

# Relative RMS errors of the model beyond chance, and the misfit that they need.
_POOR_PEAK, _HOPELESS, _POOR = 0.2, 0.55, 3.0
_LEAST_BINS = 24  # on each side of a peak, where the range has them
_LEAST_TOP = 20.0  # Hz, which the neighbourhood of a slow rhythm reaches
_BROAD = 0.8  # decay per Hz of frequency: a line about as wide as the knots are apart
_RISE, _LOWEST_HIDDEN = 1.1, 1.9  # a factor, and Hz; a high-pass rises below that
_RIPPLE = 0.2  # of the spectrum; any real background has detail of that size
_BESIDE = 1.15  # a ratio of frequencies
_ABSORBED = 1.5  # the most that the misfit may grow when the background takes humps
_UNSEEN = 1.2  # widens errors, since the path of a drifting frequency is not known
_LOST = "the rhythm changes too much for one decay: fit shorter stretches, or track it"
_MISSED = (
    "poor fit around the peak: mark artefacts as BAD, or keep fit_range off filters"
)

Lines = dict[Focus, np.ndarray]  # each focus with its part of the expected spectrum


def fit_spectrum(
    spectrum: Spectrum,
    max_foci: int = MAX_FOCI,
    *,
    band: tuple[float, float] = (0, math.inf),
    drift: bool = True,
) -> SpectralFit:
    """Choose and fit the foci and the background that a spectrum supports.

    Only the peaks in and beside ``band`` are measured, and have errors.
    """
    bins, whole = spectrum.bins, Problem(spectrum)
    theta = find_foci(whole, max_foci)
    background, foci = whole.background(theta), _with_lines(whole.foci(theta), bins)
    for hump in _hidden_peaks(background, foci, bins)[: max_foci - len(foci)]:
        foci |= _with_lines([hump], bins)
        background = np.maximum(background - foci[hump], background / 3)
    measured: Lines = {}
    for focus in sorted(foci, key=lambda one: -foci[one].max()):
        wanted = band[0] / _BESIDE <= focus.freq <= band[1] * _BESIDE
        if wanted and focus in foci and not _flaw(focus, bins):
            peak, line, merged = _measure(spectrum, background, focus, foci, drift)
            foci = {one: foci[one] for one in foci if one not in merged} | {peak: line}
            measured = {one: foci[one] for one in (*measured, peak) if one in foci}
    rest = [focus for focus in foci if focus not in measured]
    whole = Problem(spectrum, sum(measured.values(), np.zeros(bins.count)))
    fit = whole.fit(background, rest)
    # What was no peak at first stays a part of the background.
    rest = [
        replace(new, flaw=_flaw(old, bins))
        for old, new in zip(rest, whole.foci(fit.theta), strict=True)
    ]
    foci = measured | _with_lines(rest, bins)
    model = whole.level * fit.model
    misfit, pvalue, error = whole.judge(fit, model)
    weights = np.append(exponent_weights(bins), np.zeros(3 * len(rest)))
    hopeless = error > _HOPELESS and misfit > _POOR
    return SpectralFit(
        {} if hopeless else dict(sorted(foci.items(), key=lambda pair: pair[0].freq)),
        whole.background(fit.theta),
        (
            float(weights @ fit.theta),
            float(whole.errors(fit, weights[None], misfit)[0]),
        ),
        model,
        misfit,
        pvalue,
        hopeless,
    )


def _hidden_peaks(background: np.ndarray, foci: Lines, bins: Bins) -> list[Focus]:
    """Return a focus for each place that a background rises to, highest first.

    A spline follows a broad peak as well as a focus does, but no background rises.
    """
    summits, found = np.flatnonzero(np.diff(np.sign(np.diff(background))) < 0) + 1, []
    for at in summits[bins.freqs[summits] > _LOWEST_HIDDEN].tolist()[::-1]:
        freq, top = float(bins.freqs[at]), float(background[at])
        dip = background[bins.within((freq / 2, freq))].min(initial=np.inf)
        is_taken = any(abs(math.log(f.freq / freq)) < REACH for f in foci)
        if top > _RISE * dip and not is_taken:
            found.append(Focus(freq, freq, top * freq**2 / 4))
    return found


def _with_lines(foci: list[Focus], bins: Bins) -> Lines:
    return {f: line_shape(bins, f.decay, f.freq, f.noise) for f in foci}


def _flaw(focus: Focus, bins: Bins) -> str:
    """Say why a focus is no peak, if it is none."""
    if not bins.freqs[0] <= focus.freq <= bins.freqs[-1]:
        return "it lies outside the fitted range; widen fit_range"
    if focus.is_hump(bins):
        return "only a broad hump"
    return ""


def _measure(
    spectrum: Spectrum, background: np.ndarray, focus: Focus, foci: Lines, drift: bool
) -> tuple[Focus, np.ndarray, list[Focus]]:
    """Return a peak with its errors, its line, and the foci that it replaces."""
    bins, least = spectrum.bins, _LEAST_BINS / spectrum.bins.segment
    low = min(0.4 * focus.freq, focus.freq - least)
    high = max(2 * focus.freq, focus.freq + least, _LEAST_TOP)
    near = bins.between(low, high)
    cut = slice(near.first - bins.first, near.first - bins.first + near.count)
    part = spectrum.part(near)

    def fit_with(others: list[Focus]) -> tuple[Problem, Solution, list[Focus]]:
        """Fit beside some foci. The background takes the rest."""
        free = [f for f in others if low < f.freq < high and not f.spread]
        held = [foci[f][cut] for f in others if f not in free]
        taken = sum(foci[f] for f in foci if f is not focus and f not in others)
        problem = Problem(part, sum(held, np.zeros(near.count)))
        return problem, problem.fit((background + taken)[cut], [focus, *free]), free

    problem, fit, free = fit_with(others := [f for f in foci if f is not focus])
    # A real hump has no Lorentzian tails, so the background takes it where it can.
    if len(sharp := [f for f in others if f.decay < _BROAD * f.freq]) < len(others):
        without = fit_with(sharp)
        moved = abs(without[1].theta[problem.n_splines + 1] - focus.freq)
        fits = without[1].misfit < _ABSORBED * max(fit.misfit, 1)
        if fits and 2 * math.pi * moved < focus.decay:
            problem, fit, free = without
    merged, model = [focus], problem.level * fit.model
    # Beside a drifting rhythm, a second path would follow that rhythm again.
    drift &= not any(
        f.spread and abs(math.log(f.freq / focus.freq)) < 2 * REACH for f in foci
    )
    moving, joined = _best_drift(problem, fit.theta, model) if drift else (None, [])
    if moving is None:
        solved, peak = problem, problem.foci(fit.theta)[0]
        line = line_shape(bins, peak.decay, peak.freq, peak.noise)
    else:
        solved, fit = moving.steady, moving.fit
        merged += [free[index - 1] for index in joined]
        still = solved.foci(fit.theta)[0]
        peak, line = _spread_out(still, moving, bins)
        model = solved.level * fit.model + line[cut]
        model -= line_shape(near, still.decay, still.freq, still.noise)
    misfit, _, error = problem.judge(fit, model)
    rows = np.eye(len(fit.theta))[problem.n_splines :][:3]
    errors = solved.errors(fit, rows, fit.misfit) * (_UNSEEN if moving else 1)
    peak = replace(
        peak,
        errors=_at_least(errors.tolist(), peak.decay, spectrum.seconds),
        flaw=_flaw(peak, near)
        or "only a ripple" * bool((line[cut] < _RIPPLE * model).all()),
        doubt=_LOST
        if moving and moving.lost
        else _MISSED * (error > _POOR_PEAK and misfit > _POOR),
    )
    return peak, line, merged


def _best_drift(
    problem: Problem, theta: np.ndarray, model: np.ndarray
) -> tuple[Drift | None, list[int]]:
    """Return the drift of the first focus, and which others were the same rhythm."""
    foci = problem.foci(theta)
    best, first = follow_drift(problem, theta, model), foci[0]
    close = [i for i, f in enumerate(foci) if abs(f.freq / first.freq - 1) < REACH]
    if len(close) > 1:
        variances = np.array([foci[i].noise / foci[i].decay for i in close])
        freq = float(np.average([foci[i].freq for i in close], weights=variances))
        one = Focus(first.decay, freq, first.decay * variances.sum())
        others = [focus for i, focus in enumerate(foci) if i not in close]
        start = problem.start(problem.background(theta), [one, *others])
        joint = follow_drift(problem, start, model)
        if joint and not (best and best.gain > joint.gain):
            return joint, close[1:]
    return best, []


def _spread_out(still: Focus, moving: Drift, bins: Bins) -> tuple[Focus, np.ndarray]:
    """Return a focus at its mean frequency, and its line over the whole recording."""
    freqs, shares = still.freq + moving.offsets, moving.shares
    mean = float(shares @ freqs)
    spread = math.sqrt(shares @ (freqs - mean) ** 2)
    peak = replace(still, freq=mean, spread=spread, memory=moving.memory)
    return peak, shares @ moving_lines(still, moving.offsets, bins)


def _at_least(
    errors: list[float], decay: float, seconds: float
) -> tuple[float, float, float]:
    """Raise errors to those of a focus seen in both coordinates, with no background."""
    least = 1 / math.sqrt(max(decay, MIN_DECAY) * seconds)
    if decay < MIN_DECAY:  # The interval ends where that of a resolved line would.
        least += math.log(MIN_DECAY / decay) / Z95
        errors = [least, errors[1], least]
    of_freq = math.sqrt(decay / seconds) / (2 * math.pi)
    return max(errors[0], least), max(errors[1], of_freq), errors[2]
