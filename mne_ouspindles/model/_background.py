"""Coloured noise, such as the aperiodic background under every rhythm."""

import numpy as np

from .._util.checks import Rng


def colour(white: np.ndarray, psd: np.ndarray, sfreq: float, size: int) -> np.ndarray:
    """Return ``size`` samples with a one-sided density, from white noise.

    ``white`` is the ``rfft`` of so many samples of unit variance, and ``psd`` is given
    at its frequencies.
    """
    gain = np.sqrt(psd * sfreq / 2).astype(white.real.dtype, copy=False)
    return np.fft.irfft(white * gain, size)


def white_noise(size: int, rng: Rng) -> np.ndarray:
    """Draw the Fourier coefficients that ``colour`` takes."""
    return np.fft.rfft(np.random.default_rng(rng).standard_normal(size))


def simulate_background(
    n_times: int,
    sfreq: float,
    *,
    density: float = 1.0,
    exponent: float = 1.0,
    knee: float = 0.0,
    rng: Rng = None,
) -> np.ndarray:
    """Draw Gaussian noise with a spectrum ``∝ 1 / (knee**exponent + f**exponent)``.

    ``density`` is the one-sided density at 10 Hz, and ``knee`` is in Hz.
    """
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)[1:]
    floor = knee**exponent if knee else 0.0
    psd = density * (floor + 10.0**exponent) / (floor + freqs**exponent)
    return colour(white_noise(n_times, rng), np.r_[0, psd], sfreq, n_times)


def simulate_spectrum(
    n_times: int, sfreq: float, freqs: np.ndarray, density: np.ndarray, rng: Rng
) -> np.ndarray:
    """Draw Gaussian noise whose one-sided density is given at some frequencies."""
    size = 1 << max(n_times - 1, 16).bit_length()  # lengths whose transform is fast
    size = min(n for n in (size, size * 3 // 4, size * 9 // 16) if n >= n_times)
    psd = np.interp(np.fft.rfftfreq(size, 1 / sfreq), freqs, density)
    return colour(white_noise(size, rng), psd, sfreq, size)[:n_times]
