"""The settings of the inference, and its run over windows and surrogates."""

from dataclasses import dataclass

import numpy as np

from ..._kernel.coupling import Posterior
from ..._util.checks import check_positive
from .. import _basis
from .._statistics import check_surrogates

# A surrogate keeps about this many cycles together. Successive periods are alike, and
# parting them all would change the driver's spectrum, and with it the noise floor.
CYCLES_PER_RUN = 8
_MOST_STEPS = 2**21  # in a window, whose harmonics are all in memory
_STEPS_PER_TERM = 4
_BATCH = 1000  # windows and surrogates whose sums are held together


@dataclass(frozen=True)
class Inference:
    """The settings of the inference, on phases sampled at ``rate``."""

    rate: float
    window: float
    order: int
    propagation: float
    n_surrogates: int

    def __post_init__(self) -> None:
        _basis.check_order(self.order)
        check_surrogates(self.n_surrogates)
        check_positive("propagation", self.propagation, zero=True)
        least = _STEPS_PER_TERM * self.n_terms / self.rate
        most = _MOST_STEPS / self.rate
        if not least <= check_positive("window", self.window) <= most:
            raise ValueError(
                f"For {self.n_terms} terms and {self.rate:g} phases a second, window "
                f"must be {least:.3g} to {most:.0f} s; got {self.window:g}."
            )

    @property
    def n_terms(self) -> int:
        """The number of coefficients in each equation."""
        return (2 * self.order + 1) ** 2

    def params(self) -> dict[str, float]:
        """Return what a result records."""
        names = ("window", "order", "propagation", "n_surrogates")
        return {name: getattr(self, name) for name in names}

    def run(
        self,
        phases: tuple[np.ndarray, np.ndarray],
        windows: np.ndarray,
        rng: np.random.Generator,
        *,
        unit: float,
        freqs: tuple[float, float] = (0.0, 0.0),
    ) -> tuple[np.ndarray, ...]:
        """Infer ``windows``, which has rows of (start, stop, carries the prior).

        Each phase is unwrapped around its frequency in ``freqs``. Returns coefficients
        (n_windows, 1 + n_surrogates, 2, n_terms), and for the data their deviations
        (n_windows, 2, n_terms) and the noise (n_windows, 2, 2).
        """
        from ._loops import window_sums

        rate, order, count = float(self.rate), self.order, 1 + self.n_surrogates
        growth, carriers = (self.propagation * self.window) ** 2, np.array(freqs) / rate
        posterior, found = Posterior(order, count, rate, growth), []
        batches = len(windows) * count // _BATCH + 1
        for part in np.array_split(windows.astype(np.int64), batches):
            sums, speeds = window_sums(
                phases, unit, carriers, rate, part, order, count, CYCLES_PER_RUN, rng
            )
            found.append(posterior.infer(sums, speeds, part[:, 2]))
        return tuple(map(np.concatenate, zip(*found, strict=True)))
