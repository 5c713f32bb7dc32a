"""The paper's estimators, which take all that is in the band for the focus."""

import math
from collections.abc import Callable

import numpy as np

from ...dsp import hann_correlation
from ..spectrum import (
    MIN_DECAY,
    NO_FOCUS,
    Z95,
    Bins,
    Focus,
    Spectrum,
    band_gain,
    line_shape,
)

_Estimator = Callable[[Bins, np.ndarray, tuple[float, float], Focus], Focus]
_LAGS = np.linspace(0, 1 / 3, 256)  # of a segment


def band_autocovariance(
    bins: Bins, power: np.ndarray, band: tuple[float, float], lags: np.ndarray
) -> np.ndarray:
    """Return the autocovariance of the band-passed signal, from its Welch spectrum."""
    passed = power * band_gain(bins.freqs, band) ** 2 * bins.used / bins.segment
    tapered = np.cos(2 * np.pi * np.outer(lags, bins.freqs)) @ passed
    return tapered / hann_correlation(lags / bins.segment)


def moments(
    bins: Bins, power: np.ndarray, band: tuple[float, float], start: Focus
) -> Focus:
    """Fit variance, mean Hilbert frequency and autocovariance (Eq. 6, 18 and 11)."""
    from scipy.optimize import minimize_scalar

    passed = power * band_gain(bins.freqs, band) ** 2 * bins.used
    # The Hilbert frequency, weighted by the squared envelope, averages to this.
    freq = float(bins.freqs @ passed / passed.sum())
    lags = _LAGS * bins.segment
    covariance = band_autocovariance(bins, power, band, lags)
    # A periodogram folds the lags beyond half a segment back.
    times = np.array([lags, bins.segment - lags])
    taper = hann_correlation(times / bins.segment) / hann_correlation(_LAGS)
    rotation = taper * np.cos(2 * np.pi * freq * times)

    def loss(log_decay: float) -> float:
        model = (rotation * np.exp(-math.exp(log_decay) * times)).sum(axis=0)
        return float(((covariance / covariance[0] - model) ** 2).sum())

    decay = math.exp(minimize_scalar(loss, bounds=(-4, 6)).x)
    return Focus(decay, freq, decay * float(covariance[0]))


def lorentzian(
    bins: Bins, power: np.ndarray, band: tuple[float, float], start: Focus
) -> Focus:
    """Fit a Lorentzian to the band's spectrum by least squares (Eq. 25)."""
    from scipy.optimize import least_squares

    inside = bins.within(band)
    level = power[inside].max()
    target = power[inside] / level

    def shape(theta: np.ndarray) -> tuple[np.ndarray, float]:
        line = line_shape(bins, math.exp(theta[0]), theta[1], 1.0)[inside]
        return line, float(line @ target / (line @ line))

    found = least_squares(
        lambda theta: np.multiply(*shape(theta)) - target,
        [max(math.log(start.decay), -5), start.freq],
        bounds=([-5, band[0]], [9, band[1]]),
    ).x
    return Focus(math.exp(found[0]), float(found[1]), level * shape(found)[1])


ESTIMATORS: dict[str, _Estimator] = {"moments": moments, "lorentzian": lorentzian}


def with_jackknife(
    estimator: _Estimator, spectrum: Spectrum, band: tuple[float, float], start: Focus
) -> tuple[Focus, str]:
    """Return a focus and its status. The errors leave out one stretch at a time."""
    from scipy.special import stdtrit

    focus = estimator(spectrum.bins, spectrum.power, band, start)
    if focus.decay < MIN_DECAY:
        return NO_FOCUS, "the peak is too narrow for this method to resolve"
    if (n := len(spectrum.counts)) < 2:
        return focus, "too little signal for an interval: use more clean signal"
    rest = spectrum.batches.sum(axis=0) - spectrum.batches
    rest /= (spectrum.counts.sum() - spectrum.counts)[:, None]
    others = [estimator(spectrum.bins, power, band, focus) for power in rest]
    values = [(math.log(f.decay), f.freq, math.log(f.noise)) for f in others]
    errors = np.std(values, axis=0) * math.sqrt(n - 1) * stdtrit(n - 1, 0.975) / Z95
    focus = Focus(focus.decay, focus.freq, focus.noise, tuple(errors))
    return focus, focus.status
