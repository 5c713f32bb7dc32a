"""Foci over an aperiodic background: the fit, the choice of terms, and the errors."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ._spectra import Bins, Spectrum

KNEE, FLOOR, N_BACKGROUND = 2, 3, 4  # places among the parameters: see _solver.py
_BOTH = (KNEE, FLOOR)
MAX_FOCI = 8
Z95 = 1.959964
_MIN_DECAY = 0.02  # 1/s
_SEPARATION = 1.5  # summed half widths between two foci that count as two peaks
_PEDESTAL = 5.0  # ratio of widths from which one focus may stand on another
_SIGNIFICANT = 0.01  # excess scatter widens the intervals from this p-value down


def line_shape(bins: Bins, decay: float, freq: float, noise: float) -> np.ndarray:
    """Return the expected Welch spectrum of one focus."""
    from ._solver import add_line

    rows = np.zeros((3, bins.count))
    for sign in (1.0, -1.0):
        add_line(decay, freq, noise, sign, bins.first, bins.segment, rows)
    return rows[2]


@functools.lru_cache(2)
def _templates(bins: Bins) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the decays and centres tried for a new focus, their lines and squares."""
    places = [
        (decay, centre)
        for decay in np.geomspace(3 / bins.segment, _widest(bins) / 2, 4)
        for centre in np.arange(
            max(1 / bins.segment, 1.3 * bins.freqs[0] - 0.3 * bins.freqs[-1]),
            1.1 * bins.freqs[-1],
            max(decay / (2 * np.pi), 1 / bins.segment),
        )
    ]
    lines = np.array([line_shape(bins, *place, 1.0) for place in places])
    decays, centres = np.array(places).T
    return decays, centres, lines, lines**2


def _widest(bins: Bins) -> float:
    """Return the decay of a line half as wide as the range."""
    return math.pi * bins.count / bins.segment / 2


@dataclass(frozen=True)
class _Trial:
    """One choice of terms at its best, for the spectrum divided by its level."""

    theta: np.ndarray
    model: np.ndarray
    jacobian: np.ndarray
    deviance: float  # −2 ln L, from that of a perfect fit

    @property
    def foci(self) -> np.ndarray:
        return self.theta[N_BACKGROUND:].reshape(-1, 3)

    @functools.cached_property
    def crowded(self) -> list[int]:
        """The foci that form one peak with another."""
        foci = [(math.exp(decay), freq) for decay, freq, _ in self.foci.tolist()]
        return [
            index
            for index, (decay, freq) in enumerate(foci)
            if any(
                2 * math.pi * abs(freq - place) < _SEPARATION * (decay + width)
                and 1 / _PEDESTAL < decay / width < _PEDESTAL
                for width, place in foci[:index] + foci[index + 1 :]
            )
        ]

    @property
    def extras(self) -> tuple[int, ...]:
        return tuple(term for term in (KNEE, FLOOR) if self.theta[term] > 0)

    @property
    def n_parameters(self) -> int:
        return len(self.theta) - 2 + len(self.extras)


@dataclass(frozen=True)
class Focus:
    """A fitted focus. The errors are those of ln decay, freq and ln noise."""

    decay: float
    freq: float
    noise: float
    errors: tuple[float, float, float] = (math.nan,) * 3
    flaw: str = ""  # why it is no peak, but a part of the background

    def columns(self) -> dict[str, float]:
        """Return the parameters, their 95 % intervals and the variance."""
        decay, freq, noise = (min(Z95 * error, 50.0) for error in self.errors)
        return {
            "decay": self.decay,
            "decay_low": self.decay * math.exp(-decay),
            "decay_high": self.decay * math.exp(decay),
            "freq": self.freq,
            "freq_low": max(self.freq - freq, 0.0),
            "freq_high": self.freq + freq,
            "noise": self.noise,
            "noise_low": self.noise * math.exp(-noise),
            "noise_high": self.noise * math.exp(noise),
            "variance": self.noise / self.decay,
        }


NO_FOCUS = Focus(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class SpectralFit:
    """The chosen model of a spectrum, in the spectrum's own unit."""

    foci: list[Focus]  # by frequency
    background: dict[str, float]  # density, exponent, knee and floor: see aperiodic
    model: np.ndarray  # the expected Welch spectrum
    misfit: float  # squared residuals over their expectation
    pvalue: float

    def peaks(self, band: tuple[float, float] = (0, math.inf)) -> list[Focus]:
        """Return the foci of a band that are peaks."""
        return [f for f in self.foci if band[0] <= f.freq <= band[1] and not f.flaw]

    def peak_in(self, band: tuple[float, float]) -> tuple[Focus, str]:
        """Return the strongest peak of a band and "ok", or NO_FOCUS and the reason."""
        inside = [focus for focus in self.foci if band[0] <= focus.freq <= band[1]]
        if peaks := self.peaks(band):
            return max(peaks, key=lambda focus: focus.noise / focus.decay), "ok"
        if inside:
            return NO_FOCUS, f"no peak: {inside[0].flaw}"
        if others := [focus.freq for focus in self.peaks()]:
            nearest = min(others, key=lambda freq: abs(2 * freq - band[0] - band[1]))
            return NO_FOCUS, f"no peak in the band: the nearest is at {nearest:.1f} Hz"
        return NO_FOCUS, "no peak above the background"


def aperiodic(
    freqs: np.ndarray, density: float, exponent: float, knee: float, floor: float
) -> np.ndarray:
    """Return ``floor + c / (knee**exponent + f**exponent)``.

    ``density`` is the second term at 10 Hz.
    """
    bend = (knee / 10) ** exponent if knee else 0.0
    return floor + density * (bend + 1) / (bend + (freqs / 10) ** exponent)


def fit_spectrum(spectrum: Spectrum, max_foci: int = MAX_FOCI) -> SpectralFit:
    """Choose and fit the foci, the knee and the floor that a spectrum supports."""
    search = _Search(spectrum)
    return search.describe(search.prune(search.explore(max_foci)))


class _Search:
    """Stepwise selection by the Bayesian information criterion."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum, self.bins = spectrum, spectrum.bins
        bins, self.n_used = self.bins, int(spectrum.bins.used.sum())
        self.level = math.exp(np.log(spectrum.power[bins.used]).mean())
        self.power = spectrum.power / self.level
        self.pivot = math.sqrt(bins.freqs[0] * bins.freqs[-1])
        wider = np.arange(bins.first - 1, bins.first + bins.count + 1) / bins.segment
        self.grid = np.log(wider / self.pivot)
        self.penalty = math.log(max(self.n_used, 64))
        focus = [
            (math.log(_MIN_DECAY), math.log(_widest(bins))),
            (0.0, 1.25 * bins.freqs[-1]),
            (-30.0, 40.0),
        ]
        background = [(-30.0, 30.0), (0.0, 5.0), (0.0, 1e4), (0.0, 1e4)]
        self.lower, self.upper = np.array(background + focus * MAX_FOCI).T.copy()

    def fit(
        self, start: np.ndarray, extras: tuple[int, ...], tolerance: float = 0.05
    ) -> _Trial:
        """Fit from a start. Of knee and floor, only ``extras`` may leave zero."""
        from ._solver import minimise

        theta, bins, weight = start.copy(), self.bins, self.spectrum.weight
        upper = self.upper.copy()
        for term in (KNEE, FLOOR):
            upper[term] *= term in extras
        model, jacobian = np.empty(bins.count), np.empty((len(theta), bins.count))
        deviance = minimise(
            theta,
            self.lower,
            upper,
            self.power,
            bins.used,
            self.grid,
            bins.first,
            bins.segment,
            tolerance / weight,
            model,
            jacobian,
        )
        return _Trial(theta, model, jacobian, deviance * weight)

    def cost(self, trial: _Trial, dispersion: float = 1.0) -> float:
        """Return the criterion. A frequency counts twice, since it is searched for."""
        terms = trial.n_parameters + len(trial.foci)
        return trial.deviance / dispersion + self.penalty * terms

    def explore(self, max_foci: int) -> _Trial:
        """Grow a model on a power law. If it fits poorly, also on a bent background."""
        logs, grid = np.log(self.power[self.bins.used]), self.grid[1:-1][self.bins.used]
        slope = grid @ logs / (len(grid) * grid.var())
        start = np.array([-slope * grid.mean(), -slope, 0.0, 0.0])
        max_foci = min(max_foci, max((self.n_used - 4) // 6, 1))
        straight = self.grow(self.fit(start, ()), (), max_foci)
        bent = self.fit(straight.theta, _BOTH)
        if not bent.crowded and self.cost(bent) < self.cost(straight) + self.penalty:
            straight = self.grow(bent, _BOTH, max_foci)
        if self.misfit(straight)[0] < 1.3 and len(straight.foci) < 2:
            return straight
        bent = self.grow(self.fit(start, _BOTH), _BOTH, max_foci)
        return min(straight, bent, key=self.cost)

    def grow(self, trial: _Trial, extras: tuple[int, ...], max_foci: int) -> _Trial:
        """Add foci for as long as they lower the criterion."""
        best = trial
        while len(trial.foci) < max_foci:
            grown = self.with_focus(trial, extras)
            if grown is None or self.cost(grown) > self.cost(trial):
                break
            trial = grown
            best = best if trial.crowded else trial
        # Two foci may share a peak on the way, but not at the end.
        while trial.crowded and self.cost(trial) < self.cost(best):
            fewer = [self.without(trial, index, extras) for index in trial.crowded]
            trial = min(fewer, key=self.cost)
        return min(best, trial, key=self.cost)

    def with_focus(self, trial: _Trial, extras: tuple[int, ...]) -> _Trial | None:
        """Add a focus where the score test asks for one most."""
        decays, centres, lines, squares = _templates(self.bins)
        weight = self.bins.used / trial.model
        score = lines @ ((self.power / trial.model - 1) * weight)
        spread = squares @ weight**2
        # What the present terms can imitate of a line does not count towards it.
        slopes, influence = self.influence(trial)
        shared = (lines @ (slopes * weight).T) @ np.linalg.cholesky(
            influence @ influence.T + 1e-9 * np.diag((influence**2).sum(1) + 1)
        )
        own = np.maximum(spread - (shared**2).sum(axis=1), 0.02 * spread)
        merit = score * np.sqrt(self.spectrum.weight / own)
        place = int(merit.argmax())
        if merit[place] < 2:
            return None
        noise = score[place] / math.sqrt(spread[place] * own[place])
        new = [math.log(decays[place]), centres[place], math.log(noise)]
        return self.fit(np.concatenate([trial.theta, new]), extras)

    def without(self, trial: _Trial, index: int, extras: tuple[int, ...]) -> _Trial:
        """Fit again without one focus."""
        row = N_BACKGROUND + 3 * index
        start = np.concatenate([trial.theta[:row], trial.theta[row + 3 :]])
        return self.fit(start, extras)

    def influence(self, trial: _Trial) -> tuple[np.ndarray, np.ndarray]:
        """Return d ln model / d parameter, and d parameter / d ln spectrum."""
        size = len(trial.theta)
        # Terms that were left out, or that rest on a bound, do not vary.
        free = (trial.theta > self.lower[:size]) & (trial.theta < self.upper[:size])
        slopes = trial.jacobian * (self.bins.used / trial.model) * free[:, None]
        information = slopes @ slopes.T
        information.flat[:: size + 1] *= 1 + 1e-10
        information.flat[:: size + 1] += 1e-10
        return slopes, np.linalg.solve(information, slopes)

    def prune(self, best: _Trial) -> _Trial:
        """Drop the terms that later ones or the remaining scatter make needless."""
        dispersion = max(self.misfit(best)[0], 1.0)
        cost = functools.partial(self.cost, dispersion=dispersion)
        while True:
            trials = [best]
            trials += [self.without(best, i, _BOTH) for i in range(len(best.foci))]
            for term in best.extras:
                others = tuple(other for other in best.extras if other != term)
                trials.append(self.fit(best.theta, others))
            chosen = min((t for t in trials if t is best or not t.crowded), key=cost)
            if chosen is best:
                return self.fit(best.theta, best.extras, tolerance=1e-6)
            best = chosen

    def misfit(self, trial: _Trial) -> tuple[float, float]:
        """Return the deviance over its expectation, and its degrees of freedom.

        Neighbouring bins are correlated, so the law is a scaled χ² (Satterthwaite).
        """
        covariance, weight = self.spectrum.covariance, self.spectrum.weight
        spread = covariance * weight
        # Bartlett's factor corrects the mean for few segments.
        mean = self.n_used * spread[0] * (1 + covariance[0] / 6) - trial.n_parameters
        mean = max(mean, 1.0)
        square = self.n_used * (2 * spread @ spread - spread[0] ** 2)
        return trial.deviance / mean, mean**2 / max(square - trial.n_parameters, 0.5)

    def errors(self, trial: _Trial, dispersion: float) -> np.ndarray:
        """Return the standard error of each parameter.

        It is the sandwich estimate for a stationary Gaussian signal, or the scatter
        between stretches of the recording where that is clearly larger.
        """
        from scipy.special import chdtrc, stdtrit

        spectrum, influence = self.spectrum, self.influence(trial)[1]
        variance = spectrum.covariance[0] * (influence**2).sum(axis=1)
        for apart, value in enumerate(spectrum.covariance[1:], 1):
            variance += (
                2 * value * (influence[:, apart:] * influence[:, :-apart]).sum(1)
            )
        found = variance * dispersion
        if (dof := len(spectrum.counts) - 1) >= 3:
            excess = spectrum.batches - np.outer(spectrum.counts, spectrum.power)
            moves = (excess / (self.level * trial.model)) @ influence.T
            scatter = (
                (moves**2).sum(axis=0) * (1 + 1 / dof) / spectrum.counts.sum() ** 2
            )
            clear = chdtrc(dof, dof * scatter / (variance + 1e-300)) < _SIGNIFICANT
            # A line narrower than a bin ties segments, which the sandwich misses.
            clear |= (np.exp(trial.foci[:, 0]) * self.bins.segment < 2).any()
            student = (stdtrit(dof, 0.975) / Z95) ** 2
            found = np.maximum(found, clear * scatter * student)
        return np.sqrt(found)

    def describe(self, trial: _Trial) -> SpectralFit:
        """Return a trial in the unit of the data."""
        from scipy.special import chdtrc

        misfit, dof = self.misfit(trial)
        pvalue = float(chdtrc(dof, misfit * dof))
        errors = self.errors(trial, misfit if pvalue < _SIGNIFICANT else 1.0)
        foci = [
            self.focus(*pair)
            for pair in zip(
                trial.foci, errors[N_BACKGROUND:].reshape(-1, 3), strict=True
            )
        ]
        height, exponent, bend, floor = trial.theta[:N_BACKGROUND].tolist()
        at_ten = (1 + bend) / (bend + (10 / self.pivot) ** exponent)
        has_knee = bend > 0 and exponent > 0.05
        background = {
            "density": self.level * math.exp(height) * at_ten,
            "exponent": exponent,
            "knee": self.pivot * bend ** (1 / exponent) if has_knee else 0.0,
            "floor": self.level * floor,
        }
        foci.sort(key=lambda focus: focus.freq)
        return SpectralFit(foci, background, self.level * trial.model, misfit, pvalue)

    def focus(self, theta: np.ndarray, errors: np.ndarray) -> Focus:
        """Return one focus, and say if it is no peak."""
        decay, freq = math.exp(theta[0]), float(theta[1])
        flaw = ""
        if not self.bins.freqs[0] <= freq <= self.bins.freqs[-1]:
            flaw = "it lies outside the fitted range"
        elif decay > 0.99 * _widest(self.bins) or decay > 2 * math.pi * freq:
            flaw = "only a broad hump"
        # No estimate beats one from both coordinates of the focus, free of background.
        seconds = self.spectrum.seconds
        return Focus(
            decay,
            freq,
            self.level * math.exp(theta[2]),
            (
                max(errors[0], 1 / math.sqrt(decay * seconds)),
                max(errors[1], math.sqrt(decay / seconds) / (2 * math.pi)),
                float(errors[2]),
            ),
            flaw,
        )
