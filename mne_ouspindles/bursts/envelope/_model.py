"""One-dimensional diffusions that stand for the envelope itself."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial import polynomial as poly
from numpy.typing import ArrayLike

from ..._util.checks import Rng, check_option, check_positive
from ...model import OUProcess
from .._features import check_percentiles

OU_SHIFT = 3.090232306167813  # SDs from the 0.1th percentile of a Gaussian to its mean
MAX_STEPS = 10**8
_TAIL = 25.0  # fall of the log density at which the support ends
_GRID = 2001


def count_steps(duration: float, dt: float) -> int:
    """Return the steps of a simulation, and refuse more than fit in memory."""
    steps = round(check_positive("duration", duration) / dt)
    if not 0 < steps <= MAX_STEPS:
        raise ValueError(
            f"A simulation has 1 to {MAX_STEPS:.0e} steps; {duration:g} s at "
            f"dt = {dt:g} s has {steps}."
        )
    return steps


def check_path(path: np.ndarray, dt: float) -> np.ndarray:
    """Return a simulation, unless it has diverged."""
    if not np.abs(path).max() < 1e100:
        raise ValueError(
            f"The simulation diverged: the model is unstable at dt = {dt:g} s."
        )
    return path


@dataclass(frozen=True)
class EnvelopeModel:
    """The envelope as ``dx = μ(x) dt + ζ dW``, in steps of ``dt``.

    Make one with :meth:`ou`, :meth:`rayleigh`, :meth:`polynomial`, :meth:`tabulated`
    or :meth:`from_focus`. The step is part of the model: burst durations grow with
    its square root (Duchet et al., 2021, Eq. 8 and 10).

    Attributes
    ----------
    kind : "ou" | "rayleigh" | "polynomial" | "tabulated"
        The form of the drift μ.
    coefficients : tuple of float
        The polynomial part of μ, lowest degree first; or its values at ``levels``.
    noise_sd : float
        ζ, in the envelope's unit per √s.
    dt : float
        The time step in seconds.
    levels : tuple of float
        Where a tabulated drift is given.

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    The mean duration of bursts in seconds, above three percentiles:

    >>> import mne_ouspindles as ous
    >>> model = ous.EnvelopeModel.ou(decay=10, noise_sd=1)
    >>> model.burst_durations([20, 50, 75]).round(3)
    array([0.051, 0.022, 0.014])
    """

    kind: str
    coefficients: tuple[float, ...]
    noise_sd: float
    dt: float = 1e-3
    levels: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        check_option("kind", self.kind, ("ou", "rayleigh", "polynomial", "tabulated"))
        for name in ("noise_sd", "dt"):
            object.__setattr__(self, name, check_positive(name, getattr(self, name)))
        for name in ("coefficients", "levels"):
            values = np.asarray(getattr(self, name), dtype=float)
            if values.ndim != 1 or not np.isfinite(values).all():
                raise ValueError(f"The drift's {name} must be a row of finite numbers.")
            object.__setattr__(self, name, tuple(values.tolist()))
        if len(self.coefficients) < 2 or self.coefficients[-1] >= 0:
            raise ValueError(
                "The drift needs at least two numbers, and the last must be negative, "
                "or else the envelope grows without bound."
            )
        if self.kind == "tabulated" and (
            len(self.levels) != len(self.coefficients)
            or self.levels[0] < 0
            or min(np.diff(self.levels)) <= 0
        ):
            raise ValueError("levels must rise from 0 or more, one per drift value.")

    def __repr__(self) -> str:
        shown = ", ".join(f"{value:.4g}" for value in self.coefficients)
        drift = f"{len(self.levels)} levels" if self.levels else f"({shown})"
        return (
            f"<EnvelopeModel | {self.kind} {drift}, noise_sd {self.noise_sd:.4g}, "
            f"dt {self.dt:g} s>"
        )

    @classmethod
    def ou(
        cls,
        decay: float,
        noise_sd: float,
        *,
        mean: float | None = None,
        dt: float = 1e-3,
    ) -> Self:
        """Make the linear model ``μ = θ (mean − x)`` (Eq. 5), with θ as ``decay``.

        By default the mean puts the 0.1th percentile at zero. A simulation shows what
        lies below as zero.
        """
        decay = check_positive("decay", decay)
        if mean is None:
            mean = OU_SHIFT * check_positive("noise_sd", noise_sd) / (2 * decay) ** 0.5
        return cls("ou", (decay * check_positive("mean", mean), -decay), noise_sd, dt)

    @classmethod
    def rayleigh(cls, decay: float, noise_sd: float, *, dt: float = 1e-3) -> Self:
        """Make the model ``μ = −θx + ζ²/2x``, with θ as ``decay``."""
        return cls("rayleigh", (0.0, -check_positive("decay", decay)), noise_sd, dt)

    @classmethod
    def from_focus(cls, focus: OUProcess, *, dt: float = 1e-3) -> Self:
        """Make the Rayleigh model of an OU focus's radius: θ = λ and ζ = √(2σ)."""
        return cls.rayleigh(focus.decay, math.sqrt(2 * focus.noise), dt=dt)

    @classmethod
    def polynomial(
        cls, coefficients: ArrayLike, noise_sd: float, *, dt: float = 1e-3
    ) -> Self:
        """Make the model ``μ = d₀ + d₁x + …`` (Eq. 7), reflected at zero."""
        return cls("polynomial", tuple(np.atleast_1d(coefficients)), noise_sd, dt)

    @classmethod
    def tabulated(
        cls, levels: ArrayLike, drift: ArrayLike, noise_sd: float, *, dt: float = 1e-3
    ) -> Self:
        """Make a drift that is linear between levels and constant beyond (Eq. 50)."""
        values, where = np.atleast_1d(drift), np.atleast_1d(levels)
        return cls("tabulated", tuple(values), noise_sd, dt, tuple(where))

    def drift(self, levels: ArrayLike) -> np.ndarray:
        """Compute μ at levels of the envelope, in its unit per second."""
        x = np.asarray(levels, dtype=float)
        if self.kind == "tabulated":
            return np.interp(x, self.levels, self.coefficients)
        drift = poly.polyval(x, self.coefficients)
        if self.kind != "rayleigh":
            return drift
        with np.errstate(divide="ignore"):
            return drift + self.noise_sd**2 / (2 * x)

    def thresholds(self, percentiles: ArrayLike | None = None) -> np.ndarray:
        """Compute percentiles of the stationary envelope; by default 20 to 95."""
        levels, _, below = self._law
        return np.interp(_ranks(percentiles), below, levels)

    def burst_durations(self, percentiles: ArrayLike | None = None) -> np.ndarray:
        """Compute the mean burst duration above percentiles of the envelope.

        This is Eq. 10, and for the linear model Eq. 12. It holds to first order in
        √dt, and with **no** minimum duration.

        Parameters
        ----------
        percentiles : array_like | None
            By default the 20th to the 95th, in steps of 5.

        Returns
        -------
        durations : ndarray, shape (n_percentiles,)
            In seconds.
        """
        levels, log_density, _ = self._law
        density = np.exp(np.interp(self.thresholds(percentiles), levels, log_density))
        above = 1 - _ranks(percentiles)
        return math.sqrt(2 * math.pi * self.dt) / self.noise_sd * above / density

    def simulate(self, duration: float, *, rng: Rng = None) -> np.ndarray:
        """Draw an envelope, starting from the stationary law.

        The OU and Rayleigh models take exact steps, the others Euler–Maruyama's.

        Parameters
        ----------
        duration : float
            Length in seconds, of at most 10⁸ steps.
        rng : int | numpy.random.Generator | None
            Seed or generator.

        Returns
        -------
        envelope : ndarray, shape (n_times,)
            Sampled at ``1 / dt``.
        """
        steps = count_steps(duration, self.dt)
        generator = np.random.default_rng(rng)
        if self.kind == "rayleigh":
            focus = OUProcess(-self.coefficients[1], 0.0, self.noise_sd**2 / 2)
            path = focus.simulate(duration, 1 / self.dt, rng=generator, analytic=True)
            return np.abs(path)
        start = generator.uniform(1e-9, 100)
        return check_path(self._path(generator.standard_normal(steps), start), self.dt)

    def _path(self, normal: np.ndarray, percentile: float = 50.0) -> np.ndarray:
        """Run the model on given noise, from a percentile. Not for Rayleigh's."""
        from scipy.signal import lfilter

        from . import _loops

        start = float(self.thresholds([percentile])[0])
        if self.kind == "ou":  # Eq. 17
            mean, sd = self._gaussian()
            pole = math.exp(self.coefficients[1] * self.dt)
            kick, state = sd * math.sqrt(1 - pole**2), [pole * (start - mean)]
            path = lfilter([kick], [1, -pole], normal, zi=state)[0]
            return np.maximum(path + mean, 0)
        steps = np.array(self.coefficients) * self.dt
        kick = self.noise_sd * math.sqrt(self.dt)
        if self.kind == "polynomial":
            return _loops.integrate_polynomial(start, steps, kick, normal)
        return _loops.integrate_table(start, np.array(self.levels), steps, kick, normal)

    def _gaussian(self) -> tuple[float, float]:
        """Return the mean and SD of the linear model."""
        decay = -self.coefficients[1]
        return self.coefficients[0] / decay, self.noise_sd / math.sqrt(2 * decay)

    def _log_density(self, levels: np.ndarray) -> np.ndarray:
        """Return ``(2/ζ²) ∫μ`` along ascending levels, with its maximum at zero."""
        steps = self.drift((levels[1:] + levels[:-1]) / 2) * np.diff(levels)
        total = np.concatenate([[0.0], np.cumsum(steps)]) * 2 / self.noise_sd**2
        return total - total.max()

    @cached_property
    def _law(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Levels over the support, the log density, and the probability below."""
        if self.kind == "ou":
            mean, sd = self._gaussian()
            levels = np.linspace(mean - 8 * sd, mean + 8 * sd, _GRID)
        else:
            # Beyond its last zero the drift is negative, and the density only falls.
            zeros = self.levels or poly.polyroots(self.coefficients).real
            top = max(*zeros, self.noise_sd * math.sqrt(self.dt))
            while self._log_density(np.linspace(0, top, _GRID))[-1] > -_TAIL:
                top *= 2
            levels = np.linspace(0, top, _GRID)
            inside = np.flatnonzero(self._log_density(levels) > -_TAIL)
            low, high = levels[max(inside[0] - 1, 0)], levels[inside[-1] + 1]
            levels = np.linspace(low, high, _GRID)
        log_density = self._log_density(levels)
        density = np.exp(log_density)
        below = np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(levels))
        below = np.concatenate([[0.0], below])
        return levels, log_density - math.log(below[-1]), below / below[-1]


def _ranks(percentiles: ArrayLike | None) -> np.ndarray:
    """Return percentiles as shares of one, in the order given."""
    checked = check_percentiles(percentiles)
    return (checked if percentiles is None else np.asarray(percentiles, float)) / 100
