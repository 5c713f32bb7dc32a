"""One focus over a smooth background, fitted to the spectra that profiles keep."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...results import Contents
from .._filtering import WINDOW

_REACH = 5.0  # Hz beyond the pass band
_DECAYS = (0.05, 40.0)  # 1/s
_BEND = 1.0  # prior SD of the background's curvature on logarithmic axes
_LEAST_BINS = 20
_LAGS = (np.arange(200) + 0.5) / 200  # in Welch windows
# The autocorrelation of Hann's window, through which a spectrum is seen.
_TAPER = (1 - _LAGS) * (2 + np.cos(2 * np.pi * _LAGS)) / 3
_TAPER += np.sin(2 * np.pi * _LAGS) / (2 * np.pi)


class Linear(NamedTuple):
    """A focus over a background, in the channel's unit."""

    decay: float
    freq: float
    variance: float
    background: np.ndarray  # ln(density) as a polynomial in ln(frequency / centre)
    centre: float

    def background_psd(self, freqs: np.ndarray) -> np.ndarray:
        """Return the background's density, which is level far from the band."""
        position = np.log(np.clip(freqs / self.centre, 0.4, 2.5))
        return np.exp(np.polyval(self.background, position))

    def psd(self, freqs: np.ndarray) -> np.ndarray:
        """Return the density of both."""
        detuning = 2 * np.pi * (freqs - self.freq)
        focus = 2 * self.variance * self.decay / (self.decay**2 + detuning**2)
        return focus + self.background_psd(freqs)


class Spectrum:
    """A channel's spectrum around its pass band.

    Its parameters are ln(decay), the frequency, ln(variance) and the background's
    three, with densities relative to the highest in the band.
    """

    def __init__(self, profile: Contents, channel: str) -> None:
        row = profile.rows("channels", channel).iloc[0]
        low, high = self._edges = row["low"], row["high"]
        freqs, psd = (
            profile.rows("spectrum", channel)[["freq", "psd"]].to_numpy(float).T
        )
        top = min(high + _REACH, max(high, 0.4 * profile.layout.sfreq))
        near = (freqs >= max(low - _REACH, low / 2, 2 / WINDOW)) & (freqs <= top)
        self.usable = near.sum() >= _LEAST_BINS and low >= 2 / WINDOW
        if not self.usable:
            return
        self._freqs, self._centre = freqs[near], (low + high) / 2
        inside = np.abs(self._freqs - self._centre) <= (high - low) / 2 + 0.25
        self._scale = psd[near][inside].max()
        self._logs = np.log(psd[near] / self._scale)
        self._powers = np.vander(np.log(self._freqs / self._centre), 3)
        self._waves = np.exp(2j * np.pi * np.outer(self._freqs, _LAGS * WINDOW))
        self._waves *= _TAPER * (2 * WINDOW / len(_LAGS))
        # Whittle's information in a bin is its width times the time.
        self._weight = np.sqrt(60 * row["minutes"] * (freqs[1] - freqs[0]))
        self.freedom = np.ptp(self._freqs) * WINDOW / 2 - 2  # roughly, after a fit
        ends = [0, 1, -2, -1]
        slope, level = np.polyfit(self._powers[ends, 1], self._logs[ends], 1)
        peak = self._freqs[inside][
            (self._logs - slope * self._powers[:, 1])[inside].argmax()
        ]
        self.start = np.array([np.log(5), peak, 0.5, 0, slope, level - 0.3])
        self.lower = np.array([np.log(_DECAYS[0]), low - 1, -20, *[-np.inf] * 3])
        self.upper = np.array([np.log(_DECAYS[1]), high + 1, 10, *[np.inf] * 3])

    def errors(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the weighted errors of the log spectrum, and their derivatives."""
        decay, lags = np.exp(x[0]), _LAGS * WINDOW
        covariance = np.exp(x[2] - (decay + 2j * np.pi * x[1]) * lags)
        focus, moment = self._waves @ covariance, self._waves @ (covariance * lags)
        background = np.exp(np.clip(self._powers @ x[3:], -60, 60))
        model = np.maximum(focus.real, 0) + background
        own = [-decay * moment.real, 2 * np.pi * moment.imag, focus.real]
        slopes = np.column_stack([*own, background[:, None] * self._powers])
        return (
            np.r_[self._weight * (np.log(model) - self._logs), x[3] / _BEND],
            np.vstack([self._weight * slopes / model[:, None], np.eye(6)[3] / _BEND]),
        )

    def model(self, x: np.ndarray) -> Linear:
        """Return the model that has these parameters."""
        background = x[3:] + np.array([0, 0, np.log(self._scale)])
        variance = np.exp(x[2]) * self._scale
        return Linear(np.exp(x[0]), x[1], variance, background, self._centre)


def fit_spectra(spectra: Sequence[Spectrum]) -> tuple[list[Linear], float]:
    """Fit spectra with one decay for all. Returns their models, and chi-square."""
    from scipy.optimize import least_squares

    places = [np.r_[0, 1 + 5 * i + np.arange(5)] for i in range(len(spectra))]
    start, lower, upper = np.empty((3, 1 + 5 * len(spectra)))
    for own, spectrum in zip(places, spectra, strict=True):
        start[own], lower[own], upper[own] = (
            spectrum.start,
            spectrum.lower,
            spectrum.upper,
        )

    def both(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        parts = [s.errors(x[own]) for own, s in zip(places, spectra, strict=True)]
        slopes = [
            p[1] @ np.eye(len(x))[own] for own, p in zip(places, parts, strict=True)
        ]
        return np.concatenate([p[0] for p in parts]), np.vstack(slopes)

    fit = least_squares(
        lambda x: both(x)[0],
        start,
        lambda x: both(x)[1],
        (lower, upper),
        ftol=1e-4,
        max_nfev=60,
    )
    models = [s.model(fit.x[own]) for own, s in zip(places, spectra, strict=True)]
    return models, 2 * fit.cost
