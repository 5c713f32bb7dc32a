"""One spectrum as the kernel fits it, and the errors of a fit.

The parameters are the coefficients of the background's spline, and then
``[ln decay, freq, ln noise]`` of each focus, for the spectrum divided by its level.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from ..._kernel.spectrum import Solution, Solver
from ._background import smoother, spline_basis
from ._model import MAX_FOCI, Z95, Focus, widest
from ._periodograms import Bins, Spectrum

_SIGNIFICANT = 0.01  # excess scatter enters the intervals from this p-value down
_PURE_TONE = 1e-4  # the least decay; with more, a large sine would need wide flanks
# The slack rests on few bends, and real backgrounds have detail between the knots. With
# this many times the prior's variance, intervals cover a focus added to them.
_DOUBT = 5.0
FINE = 0.003  # the gain in −2 ln L at which a fit stops


@functools.lru_cache(64)
def _bounds(bins: Bins) -> np.ndarray:
    focus = [
        (math.log(_PURE_TONE), math.log(widest(bins))),
        # At 0 Hz the slope vanishes, and rounding would decide where a fit goes.
        (0.5 / bins.segment, 1.25 * bins.freqs[-1]),
        (-30.0, 40.0),
    ]
    splines = [(-60.0, 60.0)] * len(spline_basis(bins)[0])
    return np.array(splines + focus * MAX_FOCI).T.copy()


class Problem:
    """A spectrum to explain. ``held`` is a part of the model that is not fitted."""

    def __init__(
        self,
        spectrum: Spectrum,
        held: np.ndarray | None = None,
        level: float | None = None,
    ) -> None:
        self.spectrum, self.bins = spectrum, (bins := spectrum.bins)
        self.held = np.zeros(bins.count) if held is None else held
        (self.basis, spacing), used = spline_basis(bins), bins.used.astype(float)
        self.n_splines, self.n_used = len(self.basis), int(used.sum())
        self.level = level or math.exp(np.log(spectrum.power) @ used / self.n_used)
        # Bins are correlated, so the deviance is a scaled χ² (Satterthwaite).
        # Bartlett's factor corrects its mean for few segments.
        own, *near = (spectrum.covariance * spectrum.weight).tolist()
        self._mean = self.n_used * own * (1 + float(spectrum.covariance[0]) / 6)
        self._square = self.n_used * (own**2 + 2 * sum(value**2 for value in near))
        self.solver = Solver(
            (self.basis, smoother(bins)),
            _bounds(bins),
            spectrum.power / self.level,
            used,
            self.held / self.level,
            first=bins.first,
            segment=bins.segment,
            spacing=spacing,
            weight=spectrum.weight,
            expected=self._mean,
        )

    def start(self, background: np.ndarray, foci: Sequence[Focus]) -> np.ndarray:
        """Return parameters near a background and foci in the spectrum's unit."""
        rows = [
            (math.log(f.decay), f.freq, math.log(f.noise / self.level)) for f in foci
        ]
        return self.solver.start(
            background / self.level, [x for row in rows for x in row]
        )

    def fit(self, background: np.ndarray, foci: Sequence[Focus]) -> Solution:
        """Fit from such a start."""
        return self.solver.fit(self.start(background, foci), FINE)

    def background(self, theta: np.ndarray) -> np.ndarray:
        """Return the background of a fit, in the spectrum's unit."""
        return self.level * np.exp(theta[: self.n_splines] @ self.basis)

    def foci(self, theta: np.ndarray) -> list[Focus]:
        """Return the foci of a fit, in the spectrum's unit and without errors."""
        return [
            Focus(math.exp(decay), freq, self.level * math.exp(noise))
            for decay, freq, noise in theta[self.n_splines :].reshape(-1, 3).tolist()
        ]

    def judge(self, fit: Solution, model: np.ndarray) -> tuple[float, float, float]:
        """Return misfit, its p-value, and the RMS relative error beyond chance.

        ``model`` may differ from that of ``fit``, which tells the parameters spent.
        """
        from scipy.special import chdtrc

        ratio = (self.spectrum.power / model)[self.bins.used]
        deviance = 2 * self.spectrum.weight * float((ratio - 1 - np.log(ratio)).sum())
        left = fit.deviance / fit.misfit if fit.misfit > 0 else self._mean
        dof = left**2 / max(self._square - (self._mean - left), 0.5)
        excess = max(deviance - left, 0) / self.spectrum.weight / self.n_used
        misfit = deviance / left
        return misfit, float(chdtrc(dof, misfit * dof)), math.sqrt(excess)

    def errors(self, fit: Solution, weights: np.ndarray, misfit: float) -> np.ndarray:
        """Return the standard errors of weighted sums of the parameters.

        The data's part is the sandwich estimate for a stationary Gaussian signal, times
        the misfit, or the scatter between stretches of the recording where that is
        clearly larger. The background's prior adds what its stiffness may hide.
        """
        spectrum, weight = self.spectrum, self.spectrum.weight / max(fit.misfit, 1)
        pulls = weights @ fit.covariance
        influence = weight * pulls @ fit.slopes
        squares = np.vecdot(influence, influence)
        hidden = np.maximum(np.vecdot(pulls, weights) - squares / weight, 0)
        own, *near = spectrum.covariance.tolist()
        kernel = np.array([*near[::-1], own, *near])
        variance = np.array(
            [row @ np.correlate(row, kernel, "same") for row in influence]
        )
        found = variance * max(misfit, 1)
        if (dof := len(spectrum.counts) - 1) >= 3:
            total = sum(spectrum.counts.tolist())
            moves = influence / (self.level * total * fit.model) @ spectrum.batches.T
            moves -= moves.sum(axis=1, keepdims=True) / total * spectrum.counts
            scatter = np.vecdot(moves, moves) * (1 + 1 / dof)
            limit, student = _quantiles(dof)
            # A line narrower than a bin ties segments, which the sandwich misses.
            least = min(fit.theta[self.n_splines :: 3].tolist(), default=math.inf)
            narrow = least < math.log(2 / self.bins.segment)
            counts = narrow | (scatter > limit * variance)
            found = np.maximum(found, counts * scatter * student)
        return np.sqrt(found + _DOUBT * hidden)


@functools.cache
def _quantiles(dof: int) -> tuple[float, float]:
    """Return the ratio of variances that is significant, and Student's factor."""
    from scipy.special import chdtri, stdtrit

    return chdtri(dof, _SIGNIFICANT) / dof, (stdtrit(dof, 0.975) / Z95) ** 2
