"""Dynamical Bayesian inference on plain arrays of phases."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._util.checks import Rng, check_positive
from .._util.intervals import runs
from ..results import Result
from . import _basis
from ._statistics import check_surrogates, score

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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


class PhaseCoupling(Result, kind="phase_coupling"):
    """The result of :func:`infer_coupling`.

    ``to_data_frame()`` has a row per window: ``onset``, ``strength`` (driver to driven,
    rad/s), its surrogates' ``floor`` and ``threshold``, ``excess``, ``zscore``,
    ``pvalue``, ``driver_strength``, ``reverse_strength``, ``direction`` and ``status``.

    In every array, equation 0 is the driver's and equation 1 the driven phase's.
    """

    @property
    def terms(self) -> pd.DataFrame:
        """Each ``term``: the constant, or sin or cos of ``k φ_driver + s φ_driven``."""
        return _basis.term_table(self.params["order"])

    @property
    def coefficients(self) -> np.ndarray:
        """The posterior means c in rad/s, shape (n_windows, 2, n_terms)."""
        return self._arrays["coefficients"].copy()

    @property
    def deviations(self) -> np.ndarray:
        """The posterior standard deviations of ``coefficients``."""
        return self._arrays["deviations"].copy()

    @property
    def noise(self) -> np.ndarray:
        """The noise matrix D in rad²/s, shape (n_windows, 2, 2)."""
        return self._arrays["noise"].copy()

    def function(self, *, reverse: bool = False, size: int = 64) -> np.ndarray:
        """Return the coupling function q in rad/s, averaged over the windows.

        Parameters
        ----------
        reverse : bool
            Whether to give the function that acts on the driver.
        size : int
            Points per axis, at phases ``2π · arange(size) / size``.

        Returns
        -------
        function : ndarray, shape (size, size)
            The driver's phase is on axis 0, in either direction.
        """
        return _basis.surface(self._average(reverse), _basis.phase_grid(size))

    def _average(self, reverse: bool) -> np.ndarray:
        equation = self._arrays["coefficients"][:, 0 if reverse else 1]
        return pd.DataFrame(equation).mean().to_numpy()

    def plot(self, *, show: bool = True) -> "Figure":
        """Draw the function in each direction, and the strength through time.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ._function_figures import plot_phase_coupling

        return plot_phase_coupling(self, show)

    def _headline(self) -> str:
        table = self._tables["main"].query("status == 'ok'")
        windows = f"{len(table)} windows of {self.params['window']:g} s"
        if not self.params["n_surrogates"]:
            return f"{windows}; not tested, so strength may be all noise floor"
        above = int((table["strength"] > table["threshold"]).sum())
        return f"{windows}; {above} above their surrogates' threshold"


def _as_phase(name: str, values: ArrayLike) -> np.ndarray:
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "fiu":
        raise ValueError(
            f"{name} must be a 1-D array of real phases in radians; got shape "
            f"{array.shape} and type {array.dtype}."
        )
    return np.require(array, float, ["C", "W"])


def infer_coupling(
    driver: ArrayLike,
    driven: ArrayLike,
    sfreq: float,
    *,
    window: float = 30.0,
    order: int = 2,
    propagation: float = 0.2,
    n_surrogates: int = 0,
    rng: Rng = None,
) -> PhaseCoupling:
    """Infer two coupled noisy phase oscillators (Manasova and Stankovski, Eq. 3 to 6).

    Parameters
    ----------
    driver, driven : array_like, shape (n_times,)
        Phases in radians, wrapped or not, that advance by less than π a sample. NaN
        marks a gap, at which the prior is reset.
    sfreq : float
        Samples per second, 1/h.
    window : float
        Seconds per window. What is left over before a gap or the end is not used.
    order : int
        The order K of the Fourier basis, 1 to 4, with (2K + 1)² terms an equation.
    propagation : float
        From one window's posterior to the next one's prior, each variance grows by
        ``(propagation · window)²`` times itself. Zero accumulates all windows.
    n_surrogates : int
        Cycle permutations of the driver, for a threshold per window.
    rng : int | numpy.random.Generator | None
        The seed of the surrogates.

    Returns
    -------
    coupling : PhaseCoupling
        Coefficients, their uncertainty and the noise, per window and in both
        directions.
    """
    rate = check_positive("sfreq", sfreq)
    inference = Inference(rate, window, order, propagation, n_surrogates)
    phases = _as_phase("driver", driver), _as_phase("driven", driven)
    if len(phases[0]) != len(phases[1]):
        raise ValueError(
            f"driver has {len(phases[0])} samples and driven {len(phases[1])}."
        )
    length = round(window * rate)
    windows = [
        (start, min(start + length + 1, stop), start > first)
        for first, stop in runs(np.isfinite(phases[0]) & np.isfinite(phases[1]))
        for start in range(first, stop - length + 1, length)
    ]
    if not windows:
        raise ValueError(
            f"The phases are too short: one window needs {length} finite samples in a "
            f"row ({window:g} s). Pass a shorter window."
        )
    coefficients, deviations, noise = inference.run(
        phases, np.array(windows), np.random.default_rng(rng), unit=1 / (2 * np.pi)
    )
    forward, backward = _basis.norm(coefficients[:, 0]).T[::-1]
    table = pd.DataFrame(
        {"onset": np.array(windows)[:, 0] / rate}
        | score(_basis.norm(coefficients[:, :, 1]))
        | {
            "driver_strength": _basis.norm(coefficients[:, 0, 1], source=0),
            "reverse_strength": backward,
            "direction": _basis.direction(forward, backward),
            "status": np.where(np.isfinite(forward), "ok", "phases locked or still"),
        }
    )
    return PhaseCoupling(
        {"main": table},
        params=inference.params() | {"sfreq": rate},
        arrays={
            "coefficients": coefficients[:, 0].copy(),
            "deviations": deviations,
            "noise": noise,
        },
    )
