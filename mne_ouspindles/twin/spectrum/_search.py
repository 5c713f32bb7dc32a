"""Choosing and fitting the terms of a spectrum, and the errors of its foci."""

import functools
import math

import numpy as np

from ._model import MAX_FOCI, MIN_DECAY, Z95, Focus, SpectralFit, line_shape
from ._periodograms import Bins, Spectrum
from ._ripple import is_ripple

KNEE, FLOOR, N_BACKGROUND = 2, 3, 4  # places among the parameters: see _solver.py
_BOTH = (KNEE, FLOOR)
_SEPARATION = 1.5  # summed half widths between two foci that count as two peaks
_PEDESTAL = 5.0  # ratio of widths from which one focus may stand on another
_HOPELESS = 0.3  # deviance per bin beyond chance: the model is off by a factor near 2
_PURE_TONE = 1e-4  # the least decay; with more, a large sine would need wide flanks
_POOR = 3.0  # a misfit
_WORTH_A_FIT = 5.0  # χ² of the score test
SIGNIFICANT = 0.01  # excess scatter widens the intervals from this p-value down


class _Space:
    """What all searches on the same bins share."""

    def __init__(self, bins: Bins) -> None:
        freqs, self.used = bins.freqs, bins.used.astype(float)
        self.n_used, self.pivot = int(self.used.sum()), math.sqrt(freqs[0] * freqs[-1])
        wider = np.arange(bins.first - 1, bins.first + bins.count + 1) / bins.segment
        self.grid = np.log(wider / self.pivot)
        design = np.column_stack([self.used, -self.grid[1:-1] * self.used])
        self.to_power_law = np.linalg.pinv(design)
        self.penalty = math.log(max(self.n_used, 64))  # per parameter
        # A line may be half as wide as the range.
        self.widest = math.pi * bins.count / bins.segment / 2
        focus = [
            (math.log(_PURE_TONE), math.log(self.widest)),
            # At 0 Hz the slope vanishes, and rounding would decide where a fit goes.
            (0.5 / bins.segment, 1.25 * freqs[-1]),
            (-30.0, 40.0),
        ]
        self.bounds: dict[tuple[int, ...], np.ndarray] = {}
        for extras in ((), (KNEE,), (FLOOR,), _BOTH):
            optional = [(0.0, 1e4 * (term in extras)) for term in _BOTH]
            pairs = [(-30.0, 30.0), (-2.0, 5.0), *optional, *focus * MAX_FOCI]
            self.bounds[extras] = np.array(pairs).T.copy()
        self.places = [  # where a new focus may start
            (decay, centre)
            for decay in np.geomspace(3 / bins.segment, self.widest / 8, 3).tolist()
            for centre in np.arange(
                max(1 / bins.segment, 1.3 * freqs[0] - 0.3 * freqs[-1]),
                1.1 * freqs[-1],
                max(decay / (2 * np.pi), 1 / bins.segment),
            ).tolist()
        ]
        self.lines = np.array(
            [line_shape(bins, *at, 1.0) for at in self.places], np.float32
        )


_get_space = functools.lru_cache(2)(_Space)


class _Trial:
    """One choice of terms at its best, for the spectrum divided by its level."""

    def __init__(
        self, theta: np.ndarray, model: np.ndarray, slopes: np.ndarray, deviance: float
    ) -> None:
        self.theta, self.model, self.slopes = theta, model, slopes
        self.deviance = deviance  # −2 ln L, from that of a perfect fit
        values = theta.tolist()
        self.extras = tuple(term for term in _BOTH if values[term] > 0)
        self.n_parameters = len(values) - 2 + len(self.extras)
        self.foci = [
            (math.exp(values[row]), values[row + 1])
            for row in range(N_BACKGROUND, len(values), 3)
        ]
        self.crowded: set[int] = set()  # the foci that form one peak with another
        for index, (decay, freq) in enumerate(self.foci):
            for other, (width, place) in enumerate(self.foci[:index]):
                near = 2 * math.pi * abs(freq - place) < _SEPARATION * (decay + width)
                if near and 1 / _PEDESTAL < decay / width < _PEDESTAL:
                    self.crowded |= {index, other}


def fit_spectrum(
    spectrum: Spectrum, max_foci: int = MAX_FOCI, *, thorough: bool = False
) -> SpectralFit:
    """Choose and fit the foci, the knee and the floor that a spectrum supports.

    ``thorough`` searches longer where the fit is poor. A narrow range needs that.
    """
    search = _Search(spectrum, thorough)
    return search.describe(search.prune(search.grow(max_foci)))


class _Search:
    """Stepwise selection by the Bayesian information criterion.

    The deviance is divided by the misfit of the larger model, so that a long recording
    does not get a focus for every way in which its peaks are no Lorentzians.
    """

    def __init__(self, spectrum: Spectrum, thorough: bool) -> None:
        from . import _solver

        self.solver, self.spectrum, self.bins = _solver, spectrum, spectrum.bins
        self.thorough = thorough
        self.space = space = _get_space(spectrum.bins)
        height, self.exponent = (space.to_power_law @ np.log(spectrum.power)).tolist()
        self.level = math.exp(height)
        self.power = spectrum.power / self.level
        # Bins are correlated, so the deviance is a scaled χ² (Satterthwaite).
        # Bartlett's factor corrects its mean for few segments.
        own, *near = (spectrum.covariance * spectrum.weight).tolist()
        self.mean = space.n_used * own * (1 + float(spectrum.covariance[0]) / 6)
        self.square = space.n_used * (own**2 + 2 * sum(value**2 for value in near))

    def fit(
        self, start: np.ndarray, extras: tuple[int, ...], care: float = 1.0
    ) -> _Trial:
        """Fit from a start. Of knee and floor, only ``extras`` may leave zero."""
        theta, bins, space = start.copy(), self.bins, self.space
        model, slopes = np.empty(bins.count), np.empty((len(theta), bins.count))
        deviance = self.solver.minimise(
            theta,
            space.bounds[extras],
            self.power,
            space.used,
            space.grid,
            bins.first,
            bins.segment,
            0.1 / care / self.spectrum.weight,
            0.2 / care / self.mean,
            model,
            slopes,
        )
        return _Trial(theta, model, slopes, deviance * self.spectrum.weight)

    def misfit(self, trial: _Trial) -> float:
        """Return the deviance over its expectation."""
        return trial.deviance / max(self.mean - trial.n_parameters, 1.0)

    def dispersion(self, trial: _Trial) -> float:
        """Return by how much a poor fit weakens the evidence for a term.

        A very poor one counts less than in full, or its flaws would hide clear peaks.
        """
        misfit = max(self.misfit(trial), 1.0)
        return min(misfit, math.sqrt(_POOR * misfit))

    def gain(self, larger: _Trial, smaller: _Trial) -> float:
        """Return by how much the criterion prefers the larger model.

        A frequency counts twice, since it is searched for.
        """
        terms = larger.n_parameters - smaller.n_parameters
        terms += len(larger.foci) - len(smaller.foci)
        explained = (smaller.deviance - larger.deviance) / self.dispersion(larger)
        return explained - self.space.penalty * terms

    def grow(self, max_foci: int) -> _Trial:
        """Add foci on a background with knee and floor.

        Those two can pass for the flank of a peak. So if the fit stays poor, start
        again on a plain power law.
        """
        max_foci = min(max_foci, max((self.space.n_used - 4) // 6, 1))
        start = np.array([0.0, self.exponent, 0.0, 0.0])
        first = self.add_foci(self.fit(start, _BOTH, care=0.2), _BOTH, max_foci)
        if self.misfit(first) < (1.3 if self.thorough else 10):
            return first
        second = self.add_foci(self.fit(start, (), care=0.2), (), max_foci)
        if not (bent := self.fit(second.theta, _BOTH)).crowded:
            second = self.add_foci(bent, _BOTH, max_foci)
        larger, smaller = sorted([first, second], key=lambda trial: trial.deviance)
        return larger if self.gain(larger, smaller) > 0 else smaller

    def add_foci(self, trial: _Trial, extras: tuple[int, ...], max_foci: int) -> _Trial:
        """Add foci for as long as they pay. In a poor fit, look further."""
        best, misses, patience = trial, 0, MAX_FOCI if self.thorough else 2
        while len(trial.foci) < max_foci and misses < patience:
            if (grown := self.with_focus(trial, extras)) is None:
                break
            if self.gain(grown, trial) <= 0:
                misses += 1 if self.misfit(grown) > _POOR else patience
            trial = grown
            # Two foci may share a peak on the way, but not at the end.
            while grown.crowded and self.gain(grown, best) > 0:
                weakest = min(grown.crowded, key=self.evidence(grown)[0].__getitem__)
                grown = self.without(grown, weakest, extras)
            if not grown.crowded and self.gain(grown, best) > 0:
                best = grown
        return best

    def free(self, trial: _Trial) -> np.ndarray:
        """Tell which parameters vary: not those left out, nor those on a bound."""
        lower, upper = self.space.bounds[_BOTH][:, : len(trial.theta)]
        return (trial.theta > lower) & (trial.theta < upper)

    def with_focus(self, trial: _Trial, extras: tuple[int, ...]) -> _Trial | None:
        """Add a focus where the score test asks for one most, if it does."""
        space = self.space
        basis = self.solver.whiten(trial.slopes, self.free(trial)) @ trial.slopes
        place, score, noise = self.solver.propose(
            space.lines, self.power, space.used, trial.model, basis
        )
        dispersion = 1 if self.thorough else self.dispersion(trial)
        if not score**2 * self.spectrum.weight > _WORTH_A_FIT * dispersion:
            return None
        decay, freq = space.places[place]
        new = (math.log(decay), freq, math.log(noise))
        return self.fit(np.concatenate([trial.theta, new]), extras)

    def without(self, trial: _Trial, index: int, extras: tuple[int, ...]) -> _Trial:
        """Fit again without one focus."""
        row = N_BACKGROUND + 3 * index
        return self.fit(
            np.concatenate([trial.theta[:row], trial.theta[row + 3 :]]), extras
        )

    def evidence(self, trial: _Trial) -> tuple[list[float], dict[int, float]]:
        """Return Wald's statistic for each focus's height, and for knee and floor."""
        root = self.solver.whiten(trial.slopes, np.ones(len(trial.theta), bool))
        covariance = root.T @ root * (self.dispersion(trial) / self.spectrum.weight)
        foci = []
        for row in range(N_BACKGROUND, len(covariance), 3):
            block = covariance[row : row + 3, row : row + 3]
            (a, b, c), (_, d, e), (_, _, f) = block.tolist()
            # The variance of ln noise given decay and freq: a Schur complement.
            shared = d * c * c - 2 * b * c * e + a * e * e
            foci.append(1 / max(f - shared / max(a * d - b * b, 1e-300), 1e-300))
        return foci, {t: trial.theta[t] ** 2 / covariance[t, t] for t in trial.extras}

    def prune(self, best: _Trial) -> _Trial:
        """Drop the terms that later ones have made needless."""
        penalty = self.space.penalty
        while True:
            foci, extras = self.evidence(best)
            trials = [
                self.without(best, index, _BOTH)
                for index, value in enumerate(foci)
                if value < 8 * penalty
            ] + [
                self.fit(best.theta, tuple(other for other in extras if other != term))
                for term, value in extras.items()
                if value < 2 * penalty
            ]
            gain = functools.partial(self.gain, best)
            smaller = min((t for t in trials if not t.crowded), key=gain, default=best)
            if not gain(smaller) < 0:
                return self.fit(best.theta, best.extras, care=100)
            best = smaller

    def errors(self, trial: _Trial, dispersion: float) -> np.ndarray:
        """Return the standard errors of the foci's parameters.

        They are the sandwich estimate for a stationary Gaussian signal, or the scatter
        between stretches of the recording where that is clearly larger.
        """
        spectrum = self.spectrum
        root = self.solver.whiten(trial.slopes, self.free(trial))
        influence = root[:, N_BACKGROUND:].T @ root @ trial.slopes
        own, *near = spectrum.covariance.tolist()
        variance = own * np.vecdot(influence, influence)
        for apart, value in enumerate(near, 1):
            variance += (
                2 * value * np.vecdot(influence[:, apart:], influence[:, :-apart])
            )
        found = variance * dispersion
        if (dof := len(spectrum.counts) - 1) >= 3:
            moves = spectrum.batches @ (influence / (self.level * trial.model)).T
            moves = moves / spectrum.counts.sum()
            moves -= (spectrum.counts / spectrum.counts.sum())[:, None] * moves.sum(
                axis=0
            )
            scatter = (moves**2).sum(axis=0) * (1 + 1 / dof)
            limit, student = _quantiles(dof)
            # A line narrower than a bin ties segments, which the sandwich misses.
            narrow = any(decay * self.bins.segment < 2 for decay, _ in trial.foci)
            found = np.maximum(
                found, (narrow | (scatter > limit * variance)) * scatter * student
            )
        return np.sqrt(found)

    def describe(self, trial: _Trial) -> SpectralFit:
        """Return a trial in the unit of the data."""
        from scipy.special import chdtrc

        misfit, pivot = self.misfit(trial), self.space.pivot
        dof = max(self.mean - trial.n_parameters, 1.0) ** 2
        dof /= max(self.square - trial.n_parameters, 0.5)
        pvalue = float(chdtrc(dof, misfit * dof))
        model, poor = self.level * trial.model, pvalue < SIGNIFICANT
        errors = self.errors(trial, misfit if poor else 1.0).tolist()
        height, exponent, bend, floor, *values = trial.theta.tolist()
        foci = [
            self.focus(values[i : i + 3], errors[i : i + 3], model, poor)
            for i in range(0, len(values), 3)
        ]
        at_ten = (1 + bend) / (bend + (10 / pivot) ** exponent)
        has_knee = bend > 0 and abs(exponent) > 0.05
        background = {
            "density": self.level * math.exp(height) * at_ten,
            "exponent": exponent,
            "knee": pivot * bend ** (1 / exponent) if has_knee else 0.0,
            "floor": self.level * floor,
        }
        foci.sort(key=lambda focus: focus.freq)
        error = (
            (1 - 1 / misfit) * trial.deviance / self.spectrum.weight / self.space.n_used
        )
        if error > _HOPELESS and misfit > _POOR:
            return SpectralFit([], background, model, misfit, pvalue, hopeless=True)
        return SpectralFit(foci, background, model, misfit, pvalue)

    def focus(
        self, theta: list[float], errors: list[float], model: np.ndarray, poor: bool
    ) -> Focus:
        """Return one focus, and say if it is no peak."""
        decay, freq = math.exp(theta[0]), theta[1]
        flaw = ""
        if not self.bins.freqs[0] <= freq <= self.bins.freqs[-1]:
            flaw = "it lies outside the fitted range"
        elif decay > 0.99 * self.space.widest or decay > 2 * math.pi * freq:
            flaw = "only a broad hump"
        elif is_ripple(self.spectrum, model, decay, freq, poor=poor):
            flaw = "only a ripple of a poor model: try a narrower fit_range"
        # No estimate beats one from both coordinates of the focus, free of background.
        seconds = self.spectrum.seconds
        least = 1 / math.sqrt(max(decay, MIN_DECAY) * seconds)
        if decay < MIN_DECAY:  # The interval ends where that of a resolved line would.
            least += math.log(MIN_DECAY / decay) / Z95
            errors = [least, errors[1], least]
        return Focus(
            decay,
            freq,
            self.level * math.exp(theta[2]),
            (
                max(errors[0], least),
                max(errors[1], math.sqrt(decay / seconds) / (2 * math.pi)),
                errors[2],
            ),
            flaw,
        )


@functools.cache
def _quantiles(dof: int) -> tuple[float, float]:
    """Return the ratio of variances that is significant, and Student's factor."""
    from scipy.special import chdtri, stdtrit

    return chdtri(dof, SIGNIFICANT) / dof, (stdtrit(dof, 0.975) / Z95) ** 2
