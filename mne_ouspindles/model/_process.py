"""One noise-driven damped rotation."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._util.checks import Rng, check_positive
from ._laws import RadiusLaws

MAX_SAMPLES = 2**29


@dataclass(frozen=True)
class OUProcess(RadiusLaws):
    """The two-dimensional Ornstein–Uhlenbeck focus.

    ``ds = A s dt + √(2σ) dW`` with ``A = [[−λ, ω], [−ω, −λ]]``. The signal is the
    first coordinate of ``s``.

    Parameters
    ----------
    decay : float
        Damping rate λ, in 1/s. The envelope forgets its past in about 1/λ seconds.
    freq : float
        Rotation frequency ω/2π, in Hz.
    noise : float
        Noise intensity σ, in the signal's unit squared per second.

    References
    ----------
    Sun C, Fettahoglu D, Holcman D (2025). Modeling, segmenting and statistics of
    transient spindles via two-dimensional Ornstein-Uhlenbeck dynamics.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=1, freq=10, noise=8)
    >>> focus.variance  # noise over decay
    8.0
    >>> print(f"{focus.mean_passage_time(0, 4):.3f} s from rest to a radius of 4")
    0.659 s from rest to a radius of 4
    >>> focus.simulate(10, 250, rng=0).shape
    (2500,)
    """

    decay: float
    freq: float
    noise: float

    def __post_init__(self) -> None:
        for name in ("decay", "freq", "noise"):
            value = check_positive(name, getattr(self, name), zero=name == "freq")
            object.__setattr__(self, name, value)

    @property
    def variance(self) -> float:
        """Variance σ/λ of the signal."""
        return self.noise / self.decay

    @property
    def line_width(self) -> float:
        """Full width of the spectral peak at half of its height at ``freq``, in Hz.

        It is close to λ/π for a sharp peak. Where the spectrum stays above that
        level down to 0 Hz, the width counts from 0 Hz.
        """
        decay2, omega2 = self.decay**2, (2 * math.pi * self.freq) ** 2
        total = decay2 + omega2
        # S(f) = S(freq) / 2 is a quadratic in the squared angular frequency.
        half = (total + omega2) / (2 * decay2 * (decay2 + 4 * omega2))
        centre = omega2 - decay2 + 1 / (2 * half)
        product = total * (total - 1 / half)
        upper = centre + math.sqrt(centre**2 - product)
        lower = max(product / upper, 0.0)
        return (math.sqrt(upper) - math.sqrt(lower)) / (2 * math.pi)

    def psd(self, freqs: ArrayLike) -> np.ndarray:
        """Compute the one-sided power spectral density, as Welch's method gives it.

        Parameters
        ----------
        freqs : array_like
            Frequencies in Hz.

        Returns
        -------
        psd : ndarray
            In the signal's unit squared per Hz. It integrates to the variance.
        """
        freqs = np.asarray(freqs, dtype=float)
        below = self.decay**2 + (2 * np.pi * (self.freq - freqs)) ** 2
        above = self.decay**2 + (2 * np.pi * (self.freq + freqs)) ** 2
        return 2 * self.noise * (1 / below + 1 / above)

    def autocovariance(self, lags: ArrayLike) -> np.ndarray:
        """Compute the autocovariance ``(σ/λ) exp(−λ|τ|) cos(ωτ)``.

        Parameters
        ----------
        lags : array_like
            Lags τ in seconds.

        Returns
        -------
        autocovariance : ndarray
            In the signal's unit squared.
        """
        lags = np.abs(np.asarray(lags, dtype=float))
        rotation = np.cos(2 * np.pi * self.freq * lags)
        return self.variance * np.exp(-self.decay * lags) * rotation

    def simulate(
        self, duration: float, sfreq: float, *, rng: Rng = None, analytic: bool = False
    ) -> np.ndarray:
        """Draw a path with the exact transition, from the stationary law.

        Parameters
        ----------
        duration : float
            Length in seconds.
        sfreq : float
            Sampling rate in Hz, above twice ``freq``.
        rng : int | numpy.random.Generator | None
            Seed or generator.
        analytic : bool
            If True, return both coordinates as a complex signal. Its real part is
            the signal, its modulus the radius, and its angle advances at ω.

        Returns
        -------
        signal : ndarray, shape (n_times,)
            The simulated samples.
        """
        from scipy.signal import lfilter

        n_times = count_samples(duration, sfreq, self.freq)
        kicks = draw_kicks(n_times, sfreq, self.decay, self.noise, rng)
        pole = np.exp((-self.decay + 2j * np.pi * self.freq) / sfreq)
        path = lfilter([1.0], [1.0, -pole], kicks)
        return path if analytic else path.real.copy()


def count_samples(duration: float, sfreq: float, freq: float) -> int:
    """Return the length of a simulation that can hold a rhythm at ``freq``."""
    sfreq = check_positive("sfreq", sfreq)
    n_times = round(check_positive("duration", duration, zero=True) * sfreq)
    if freq >= sfreq / 2:
        raise ValueError(
            f"A focus at {freq:g} Hz needs a sampling rate above {2 * freq:g} Hz; got "
            f"{sfreq:g} Hz."
        )
    if n_times > MAX_SAMPLES:
        raise ValueError(
            f"A simulation has at most {MAX_SAMPLES} samples; got {n_times}."
        )
    return n_times


def draw_kicks(
    n_times: int,
    sfreq: float,
    decay: float | np.ndarray,
    noise: float | np.ndarray,
    rng: Rng,
) -> np.ndarray:
    """Return the stationary first state, and then the noise of each exact step."""
    kicks = np.random.default_rng(rng).standard_normal(2 * n_times).view(complex)
    kicks *= np.sqrt(noise / decay)
    kicks[1:] *= np.broadcast_to(np.sqrt(-np.expm1(-2 * decay / sfreq)), n_times)[1:]
    return kicks


def recur(poles: np.ndarray, kicks: np.ndarray) -> np.ndarray:
    """Return ``path[k] = poles[k] * path[k - 1] + kicks[k]``, with nothing to compile.

    The samples are folded into a square, whose rows advance together from rest. Each
    row then gains what remains of the one before.
    """
    if not len(kicks):
        return kicks
    side = int(np.sqrt(len(kicks))) + 1
    left, path = (np.resize(x, (side, side)).T.copy() for x in (poles, kicks))
    for k in range(1, side):
        path[k] += left[k] * path[k - 1]
        left[k] *= left[k - 1]
    starts = np.zeros(side, complex)
    for k in range(1, side):
        starts[k] = path[-1, k - 1] + left[-1, k - 1] * starts[k - 1]
    return (path + left * starts).T.ravel()[: len(kicks)]
