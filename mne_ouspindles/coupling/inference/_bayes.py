"""The settings of the inference, and its run over windows and surrogates."""

from dataclasses import dataclass

import numpy as np

from ..._util.checks import check_positive
from .. import _basis
from .._statistics import check_surrogates

# A surrogate keeps about this many cycles together. Successive periods are alike, and
# parting them all would change the driver's spectrum, and with it the noise floor.
CYCLES_PER_RUN = 8
_MOST_STEPS = 2**21  # in a window, whose harmonics are all in memory
_STEPS_PER_TERM = 4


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
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return coefficients, deviations and noise, as ``_loops.infer`` does.

        Each phase is unwrapped around its frequency in ``freqs``.
        """
        from ._loops import infer

        return infer(
            *phases,
            unit,
            np.array(freqs) / self.rate,
            float(self.rate),
            np.ascontiguousarray(windows, dtype=np.int64),
            _basis.waves(self.order),
            float(self.propagation * self.window) ** 2,
            int(self.n_surrogates),
            CYCLES_PER_RUN,
            rng,
        )
