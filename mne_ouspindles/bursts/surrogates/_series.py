"""Fourier, IAAFT and gradual wavelet surrogates of one series."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..._util.checks import Rng, check_count, check_option, check_positive
from ..._util.log import Verbose, with_verbose
from ..._util.parallel import spawn_rngs, thread_map

Draw = Callable[[np.random.Generator], np.ndarray]

_MAX_ITERATIONS = 100
_MOMENTUM = (
    0.7  # overshooting each step by this share takes a quarter of the iterations
)
_TOLERANCE = 1e-3  # relative RMS error of the Fourier amplitudes
_SCALE_TOLERANCE = 1e-2  # the same within a scale, relative to the whole series
_PROGRESS, _PATIENCE = (
    0.05,
    3,
)  # the error must fall by this share in so many iterations
_MOMENTS = 16  # vanishing moments of the Daubechies wavelet
_NEGLIGIBLE = 1e-8  # share of the energy under which a scale is not iterated
_MAX_VALUES = 2**29  # in all surrogates together: 4 GiB


class _Template:
    """The values and Fourier amplitudes that a surrogate must have.

    Samples that are ``pinned`` also keep their places. Single precision is ample for
    finding ranks, and twice as fast.
    """

    def __init__(self, x: np.ndarray, pinned: np.ndarray | None = None) -> None:
        from scipy import fft

        self.series = x.astype(np.float32)
        self.free = None if pinned is None else np.flatnonzero(~pinned)
        self.values = np.sort(self.series if pinned is None else self.series[~pinned])
        self.amplitudes = np.abs(fft.rfft(self.series))
        self.index = np.arange(len(self.values), dtype=np.int64)

    def order(self, x: np.ndarray) -> np.ndarray:
        """Return ``argsort(x)``, faster: by sorting keys that carry their index."""
        bits = x.view(np.int32)
        keys = (bits ^ ((bits >> 31) & 0x7FFFFFFF)).astype(np.int64)
        keys <<= 32
        keys |= self.index
        keys.sort()
        keys &= 0xFFFFFFFF
        return keys

    def iterate(self, start: np.ndarray, tolerance: float = _TOLERANCE) -> np.ndarray:
        """Impose amplitudes and values in turn, ending with the amplitudes."""
        from scipy import fft

        x = ahead = start.astype(np.float32)
        ranked, errors = self.series.copy(), [math.inf] * _PATIENCE
        norm = np.linalg.norm(self.amplitudes)
        for _ in range(_MAX_ITERATIONS):
            if self.free is None:
                ranked[self.order(ahead)] = self.values
            else:
                ranked[self.free[self.order(ahead[self.free])]] = self.values
            spectrum = fft.rfft(ranked)
            modulus = np.abs(spectrum)
            error = float(np.linalg.norm(modulus - self.amplitudes) / norm)
            spectrum *= self.amplitudes / np.maximum(modulus, 1e-20)
            x, previous = fft.irfft(spectrum, len(x)), x
            if error < tolerance or error > (1 - _PROGRESS) * errors[-_PATIENCE]:
                break
            errors.append(error)
            ahead = x + _MOMENTUM * (x - previous)
        return x


def _random_phases(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    from scipy import fft

    spectrum = fft.rfft(x)
    inner = slice(1, (len(x) + 1) // 2)  # the mean and the Nyquist term stay real
    spectrum[inner] *= np.exp(2j * np.pi * rng.random(len(spectrum[inner])))
    return fft.irfft(spectrum, len(x))


def wavelet_gains(n_times: int) -> Iterator[np.ndarray]:
    """Yield the gain of each scale of the MODWT, and last that of the remainder.

    They are the Daubechies filters' gains without their phases, which keeps the
    coefficients aligned in time. Their squares add up to one at any length.
    """
    from scipy.special import betainc

    cycles = np.arange(n_times // 2 + 1) / n_times
    remainder = np.ones(len(cycles))
    for scale in range(int(math.log2(n_times))):
        high = betainc(_MOMENTS, _MOMENTS, np.sin(np.pi * 2**scale * cycles) ** 2)
        yield np.sqrt(remainder * high)
        remainder = remainder * (1 - high)
    yield np.sqrt(remainder)


def _wavelet_start(x: np.ndarray, rho: float) -> Draw:
    """Return a draw of the series with only its largest wavelet coefficients kept."""
    from scipy import fft

    n_times, spectrum = len(x), fft.rfft(x)
    power = np.abs(spectrum) ** 2
    kept = np.zeros_like(spectrum)
    gains = []
    for gain in wavelet_gains(n_times):
        if gain**2 @ power > _NEGLIGIBLE * power.sum():
            gains.append(gain)
        else:
            kept += gain**2 * spectrum
    scales = [fft.irfft(gain * spectrum, n_times) for gain in gains]
    energies = np.sort(np.concatenate(scales) ** 2)[::-1]
    total = np.cumsum(energies)
    least = energies[min(np.searchsorted(total, rho * total[-1]), len(total) - 1)]
    templates = [_Template(scale, scale**2 >= least) for scale in scales]
    tolerances = [_SCALE_TOLERANCE * math.sqrt(total[-1] / (s @ s)) for s in scales]

    def draw(rng: np.random.Generator) -> np.ndarray:
        result = kept.copy()
        for gain, template, tolerance in zip(gains, templates, tolerances, strict=True):
            shuffled = rng.standard_normal(n_times, dtype=np.float32)
            result += gain * fft.rfft(template.iterate(shuffled, tolerance))
        return fft.irfft(result, n_times)

    return draw


def check_method(method: str, rho: float) -> None:
    """Refuse a kind of surrogate that does not exist."""
    check_option("method", method, ("iaaft", "fourier"))
    if check_positive("rho", rho, zero=True) > 1:
        raise ValueError(f"rho must lie between 0 and 1; got {rho:g}.")
    if rho > 0 and method == "fourier":
        raise ValueError("rho above 0 needs method='iaaft'.")


def surrogate_source(x: np.ndarray, method: str, rho: float, *, exact: str) -> Draw:
    """Return a function that draws surrogates with ``exact`` "values" or "spectrum"."""
    if rho == 1 or not np.ptp(x):
        return lambda rng: x.copy()
    if method == "fourier":
        return lambda rng: _random_phases(x, rng)
    mean, sd = x.mean(), x.std()
    unit = (x - mean) / sd
    template, values = _Template(unit), np.sort(x)
    start = _wavelet_start(unit, rho) if rho else lambda r: _random_phases(unit, r)

    def draw(rng: np.random.Generator) -> np.ndarray:
        surrogate = template.iterate(start(rng))
        if exact == "spectrum":
            return mean + sd * surrogate.astype(float)
        ranked = np.empty(len(x))
        ranked[template.order(surrogate)] = values
        return ranked

    return draw


@with_verbose
def make_surrogates(
    signal: ArrayLike,
    *,
    method: str = "iaaft",
    rho: float = 0.0,
    n_surrogates: int = 19,
    rng: Rng = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> np.ndarray:
    """Draw series with a signal's linear properties and none of its others.

    Parameters
    ----------
    signal : array_like, shape (n_times,)
        Finite samples, at least 4. They are taken as periodic.
    method : "iaaft" | "fourier"
        Fourier surrogates have exactly the signal's spectrum, and Gaussian values.
        Iterated amplitude-adjusted ones have exactly its values, and nearly its
        spectrum.
    rho : float
        Above 0, gradual wavelet reconstruction: the largest wavelet coefficients,
        with this share ρ of the energy, keep their places (Duchet et al., 2021,
        Eq. 15). 0 is plain IAAFT, and 1 the signal itself.
    n_surrogates : int
        How many to draw. Together they may take 4 GiB.
    rng : int | numpy.random.Generator | None
        Seed or generator.
    n_jobs : int | None
        The number of threads.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    surrogates : ndarray, shape (n_surrogates, n_times)
        In the signal's unit.

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    Each surrogate has the signal's values in another order:

    >>> import mne_ouspindles as ous
    >>> signal = ous.OUProcess(4, 20, 1).simulate(10, 250, rng=0)
    >>> surrogates = ous.make_surrogates(signal, n_surrogates=3, rng=0)
    >>> surrogates.shape
    (3, 2500)
    >>> print(abs(surrogates[0].max() - signal.max()) < 1e-6)
    True
    """
    check_method(method, rho)
    n_surrogates = check_count("n_surrogates", n_surrogates)
    x = np.asarray(signal)
    if x.dtype.kind not in "iuf" or x.ndim != 1 or len(x) < 4:
        raise ValueError(
            "signal must be one series of at least 4 real samples; got the shape "
            f"{x.shape} and the type {x.dtype}."
        )
    if not np.isfinite(x).all():
        raise ValueError("signal holds NaN or inf. Pass one clean stretch at a time.")
    if n_surrogates * len(x) > _MAX_VALUES:
        raise ValueError(
            f"{n_surrogates} surrogates of {len(x)} samples would take over 4 GiB. "
            "Draw fewer at a time."
        )
    draw = surrogate_source(x.astype(float), method, rho, exact="values")
    rngs = spawn_rngs(rng, n_surrogates)
    return np.array(thread_map(draw, rngs, n_jobs, "Drawing surrogates"))
