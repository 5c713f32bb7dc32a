"""The laws of the radius, as methods of the focus."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util.checks import check_count, check_positive
from . import _passage, _runs

_MAX_RATES = 100


class RadiusLaws:
    """What follows from ``dr = (σ/r − λr) dt + √(2σ) dW`` (Sun et al., Eq. 41).

    The radius ``r`` is the envelope of the signal, in the signal's unit.
    """

    decay: float
    noise: float

    @property
    def _unit(self) -> float:
        return math.sqrt(2 * self.noise / self.decay)

    @property
    def amplitude_law(self) -> Any:
        """The radius's stationary law (Eq. 49), a frozen ``scipy.stats.rayleigh``."""
        from scipy.stats import rayleigh

        return rayleigh(scale=math.sqrt(self.noise / self.decay))

    def potential(self, radius: ArrayLike) -> np.ndarray:
        """Compute the potential ``W(r) = λr²/2 − σ ln r`` of the radius (Eq. 43).

        Parameters
        ----------
        radius : array_like
            Radii, in the signal's unit.

        Returns
        -------
        potential : ndarray
            Least at ``√(σ/λ)``, and infinite at 0.
        """
        radius = np.asarray(radius, dtype=float)
        if (radius < 0).any():
            raise ValueError("A radius cannot be negative.")
        with np.errstate(divide="ignore"):
            return self.decay * radius**2 / 2 - self.noise * np.log(radius)

    def _reduce(self, name: str, radius: float, *, zero: bool = False) -> float:
        reduced = check_positive(name, radius, zero=zero) / self._unit
        if reduced and not _passage.MIN_RADIUS <= reduced <= _passage.MAX_RADIUS:
            raise ValueError(
                f"{name} must lie between {_passage.MIN_RADIUS * self._unit:.3g} and "
                f"{_passage.MAX_RADIUS * self._unit:.3g}, 21 SD of the signal; got "
                f"{radius:g}. Is it in the same unit as noise?"
            )
        return reduced

    def _ends(self, start: float, level: float | None) -> tuple[float, float]:
        end = 1.0 if level is None else self._reduce("level", level)
        return self._reduce("start", start, zero=True), end

    def _distinct_ends(self, start: float, level: float | None) -> tuple[float, float]:
        first, last = self._ends(start, level)
        if abs(first - last) <= 1e-9 * last:
            raise ValueError(
                "start and level are the same, so the passage takes no time."
            )
        return first, last

    def mean_passage_time(
        self, start: float, level: float | None = None, *, reflect: bool = False
    ) -> float:
        """Compute the mean time that the radius takes to first reach a level.

        Parameters
        ----------
        start : float
            The radius at time 0. It may be 0.
        level : float | None
            The radius to reach, above or below ``start``. None is ``√(2σ/λ)``.
        reflect : bool
            If True, the radius cannot go back beyond ``start``, as in the paper's
            waxing and waning times (Eq. 59 and 62).

        Returns
        -------
        time : float
            In seconds.
        """
        return _passage.mean_time(*self._ends(start, level), reflect) / (2 * self.decay)

    def passage_rates(
        self, start: float, level: float | None = None, n: int = 2
    ) -> np.ndarray:
        """Compute the rates of the exponentials that make up a passage time's law.

        They are the roots of Kummer's function upwards (Eq. 78) and of Tricomi's
        downwards (Eq. 85). The first is the rate of the tail.

        Parameters
        ----------
        start : float
            The radius at time 0. Only its side of ``level`` matters.
        level : float | None
            The radius to reach. None is ``√(2σ/λ)``.
        n : int
            How many rates, at most 100.

        Returns
        -------
        rates : ndarray, shape (n,)
            Ascending, in 1/s.
        """
        if check_count("n", n) > _MAX_RATES:
            raise ValueError(f"n must be at most {_MAX_RATES}; got {n}.")
        return 2 * self.decay * _passage.rates(*self._distinct_ends(start, level), n)

    def passage_pdf(
        self,
        times: ArrayLike,
        start: float,
        level: float | None = None,
        *,
        reflect: bool = False,
    ) -> np.ndarray:
        """Compute the density of the first passage time.

        Parameters
        ----------
        times : array_like
            Times in seconds.
        start, level, reflect
            As in :meth:`mean_passage_time`.

        Returns
        -------
        density : ndarray
            In 1/s.
        """
        return 2 * self.decay * self._passage_law(times, start, level, reflect, False)

    def passage_cdf(
        self,
        times: ArrayLike,
        start: float,
        level: float | None = None,
        *,
        reflect: bool = False,
    ) -> np.ndarray:
        """Compute the probability that the radius has reached a level by each time.

        Parameters
        ----------
        times : array_like
            Times in seconds.
        start, level, reflect
            As in :meth:`mean_passage_time`.

        Returns
        -------
        probability : ndarray
            With an absolute error under 1e-4.
        """
        return self._passage_law(times, start, level, reflect, True)

    def _passage_law(
        self,
        times: ArrayLike,
        start: float,
        level: float | None,
        reflect: bool,
        cumulative: bool,
    ) -> np.ndarray:
        ends = self._distinct_ends(start, level)
        reduced = 2 * self.decay * np.asarray(times, dtype=float)
        values = np.where(np.isnan(reduced), np.nan, cumulative & (reduced > 1e150))
        if (inside := (reduced > 1e-100) & (reduced <= 1e150)).any():
            values[inside] = _passage.distribution(
                reduced[inside], *ends, reflect, cumulative
            )
        return values

    def excursion_cdf(
        self, maxima: ArrayLike, start: float, level: float | None = None
    ) -> np.ndarray:
        """Compute the law of the highest radius of an excursion.

        The excursion begins at ``start`` and ends when the radius falls to ``level``.

        Parameters
        ----------
        maxima : array_like
            Radii.
        start : float
            The radius at its beginning, above ``level``.
        level : float | None
            The radius at its end. None is ``√(2σ/λ)``.

        Returns
        -------
        probability : ndarray
            The probability that the excursion stays under each of ``maxima``.
        """
        first, last = self._distinct_ends(start, level)
        if first < last:
            raise ValueError("An excursion needs start above level.")
        return _passage.maximum_cdf(np.asarray(maxima, float) / self._unit, first, last)

    def run_probability(
        self, n: int, sfreq: float, *, start: float | None = None, rising: bool = True
    ) -> float:
        """Compute the probability that the sampled radius rises ``n`` times in a row.

        Parameters
        ----------
        n : int
            The number of steps, at most 200.
        sfreq : float
            Sampling rate in Hz.
        start : float | None
            The first radius. None draws it from the stationary law, and rising and
            falling are then equally likely.
        rising : bool
            If False, the steps must all fall.

        Returns
        -------
        probability : float
            Of the next ``n`` steps.
        """
        if check_count("n", n) > _runs.MAX_RUN:
            raise ValueError(f"n must be at most {_runs.MAX_RUN}; got {n}.")
        return float(self._run_chances(n, sfreq, start, rising)[-1])

    def mean_run_length(
        self, sfreq: float, *, start: float | None = None, rising: bool = True
    ) -> float:
        """Compute the mean length of a run of rising or falling steps.

        Parameters
        ----------
        sfreq : float
            Sampling rate in Hz.
        start : float | None
            With a radius, the run is the one that begins there, and may have no step
            (Eq. 116). With None, the mean is over all runs of a stationary path.
        rising : bool
            If False, runs of falling steps.

        Returns
        -------
        length : float
            In steps.
        """
        if start is not None:
            return float(self._run_chances(_runs.MAX_RUN, sfreq, start, rising).sum())
        one, two = self._run_chances(2, sfreq, None, rising)
        return float(one / (one - two))

    def _run_chances(
        self, n: int, sfreq: float, start: float | None, rising: bool
    ) -> np.ndarray:
        step = self.decay / check_positive("sfreq", sfreq)
        if step < _runs.MIN_STEP:
            raise ValueError(
                f"sfreq must be at most {self.decay / _runs.MIN_STEP:g} Hz here."
            )
        if start is not None:
            start = math.sqrt(2) * self._reduce("start", start, zero=True)
        return _runs.run_probabilities(n, step, start, rising)
