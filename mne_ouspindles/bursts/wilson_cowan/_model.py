"""An excitatory and an inhibitory population, driven by white noise."""

import math
from dataclasses import dataclass, fields

import numpy as np

from ..._util.checks import Rng, check_positive
from ..envelope import check_path, count_steps

_POSITIVE = ("tau_e", "tau_i", "noise_sd", "slope", "ceiling", "dt")
_SETTLING = 50  # time constants or delays that pass before a simulation begins


@dataclass(frozen=True, kw_only=True)
class WilsonCowan:
    """The Wilson–Cowan model of Duchet et al. (2021, Eq. 2–4), in Euler steps.

    ``dE = (−E + f(λ_E − w_IE I)) dt/Ω_E + ζ dW_E`` and
    ``dI = (−I + f(−λ_I + w_EI E − w_II I)) dt/Ω_I + ζ dW_I``. The signal is ``E``.

    Parameters
    ----------
    w_ie, w_ei, w_ii : float
        The weights from I to E, from E to I, and from I to itself.
    tau_e, tau_i : float
        The time constants Ω, in seconds.
    noise_sd : float
        ζ, per √s.
    slope : float
        β. The linear activation is ``f(x) = βx``.
    ceiling : float | None
        η. If given, the activation is the sigmoid ``η / (1 + exp(−β(x − 1)))``.
    input_e, input_i : float
        The constant inputs λ.
    delay_ie, delay_ei, delay_ii : float
        The delays Δ, in seconds. Between steps they are interpolated.
    dt : float
        The time step in seconds. It is part of the model: a longer one damps less.

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    A linear model that rings at about 20 Hz:

    >>> from scipy.signal import welch
    >>> import mne_ouspindles as ous
    >>> model = ous.WilsonCowan(
    ...     w_ie=5, w_ei=5, w_ii=0, tau_e=0.04, tau_i=0.04, noise_sd=1
    ... )
    >>> freqs, power = welch(model.simulate(60, rng=0), 1 / model.dt, nperseg=200)
    >>> round(freqs[power.argmax()])
    20
    """

    w_ie: float
    w_ei: float
    w_ii: float
    tau_e: float
    tau_i: float
    noise_sd: float
    slope: float = 1.0
    ceiling: float | None = None
    input_e: float = 0.0
    input_i: float = 0.0
    delay_ie: float = 0.0
    delay_ei: float = 0.0
    delay_ii: float = 0.0
    dt: float = 1e-3

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            if name.startswith("input"):
                if not math.isfinite(value):
                    raise ValueError(f"{name} must be finite; got {value}.")
            elif name == "ceiling" and value is None:
                continue
            else:
                check_positive(name, value, zero=name not in _POSITIVE)
            object.__setattr__(self, name, float(value))

    def simulate(self, duration: float, *, rng: Rng = None) -> np.ndarray:
        """Draw the excitatory activity, once the start has been forgotten.

        Parameters
        ----------
        duration : float
            Length in seconds, of at most 10⁸ steps.
        rng : int | numpy.random.Generator | None
            Seed or generator.

        Returns
        -------
        signal : ndarray, shape (n_times,)
            Sampled at ``1 / dt``.
        """
        steps = count_steps(duration, self.dt)
        slowest = max(self.tau_e, self.tau_i, *self._delays)
        total = count_steps(duration + _SETTLING * slowest + 1, self.dt)
        normal = np.random.default_rng(rng).standard_normal((total, 2))
        return check_path(self._path(normal), self.dt)[-steps:]

    @property
    def _delays(self) -> tuple[float, float, float]:
        return self.delay_ie, self.delay_ei, self.delay_ii

    def _path(self, normal: np.ndarray) -> np.ndarray:
        """Run the model from rest on given noise, of shape (n_times, 2)."""
        from ._loops import integrate_wilson_cowan

        ie, ei, ii = (delay / self.dt for delay in self._delays)
        return integrate_wilson_cowan(
            (self.w_ie, self.w_ei, self.w_ii),
            (ie, ei, ii),
            (self.input_e, self.input_i),
            (self.dt / self.tau_e, self.dt / self.tau_i),
            self.slope,
            self.ceiling or 0.0,
            self.noise_sd * math.sqrt(self.dt),
            normal,
        )
