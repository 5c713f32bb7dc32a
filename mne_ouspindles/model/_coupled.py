"""Foci that drive each other linearly."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._util.checks import Rng
from ._process import OUProcess, count_samples


class CoupledOU:
    """Any number of foci, coupled through their first coordinates.

    Focus ``i`` follows its own equation, with ``Σ_j ε[i, j] x_j`` added to the drift
    of ``x_i`` (Sun et al., Eq. 138). All moments come from the Lyapunov equation, so
    they hold for unequal noises and at resonance.

    Parameters
    ----------
    foci : sequence of OUProcess
        The foci as they would be alone.
    coupling : array_like, shape (n_foci, n_foci)
        ``coupling[i, j]`` is ε, in 1/s, with which focus ``j`` drives focus ``i``.
        The diagonal is 0. A coupling that makes the system unstable is refused.

    Attributes
    ----------
    foci : tuple of OUProcess
        As given.
    coupling : ndarray, shape (n_foci, n_foci)
        As given, read-only.

    References
    ----------
    Sun C, Fettahoglu D, Holcman D (2025). Modeling, segmenting and statistics of
    transient spindles via two-dimensional Ornstein-Uhlenbeck dynamics.

    Examples
    --------
    The second focus drives the first, whose variance would be 8 alone:

    >>> import mne_ouspindles as ous
    >>> foci = [ous.OUProcess(1, 8, 8), ous.OUProcess(1, 12, 8)]
    >>> pair = ous.CoupledOU(foci, [[0, 20], [0, 0]])
    >>> pair.variance.round()
    array([11.,  8.])
    """

    def __init__(self, foci: Sequence[OUProcess], coupling: ArrayLike) -> None:
        from scipy.linalg import block_diag, solve_continuous_lyapunov

        self.foci, self.coupling = tuple(foci), np.array(coupling, dtype=float)
        self.coupling.flags.writeable = False
        n = len(self.foci)
        if not n or not all(isinstance(focus, OUProcess) for focus in self.foci):
            raise TypeError("foci must be one or more OUProcess.")
        if self.coupling.shape != (n, n) or not np.isfinite(self.coupling).all():
            raise ValueError(f"coupling must be a finite matrix of shape ({n}, {n}).")
        if self.coupling.diagonal().any():
            raise ValueError(
                "The diagonal of coupling must be 0. Change decay instead."
            )
        turn = 2 * np.pi * np.array([[0, 1], [-1, 0]])
        self._drift = block_diag(*(f.freq * turn - f.decay * np.eye(2) for f in foci))
        self._drift[::2, ::2] += self.coupling
        growth = np.linalg.eigvals(self._drift).real.max()
        if growth > -1e-9 * min(focus.decay for focus in foci):
            raise ValueError(
                f"The coupling is unstable: a mode grows at {max(growth, 0):.3g} per "
                "second. Weaken it, or raise the decays."
            )
        self._diffusion = 2 * np.repeat([focus.noise for focus in foci], 2)
        self._covariance = solve_continuous_lyapunov(
            self._drift, -np.diag(self._diffusion)
        )

    def __repr__(self) -> str:
        return f"CoupledOU({list(self.foci)}, {self.coupling.tolist()})"

    @property
    def variance(self) -> np.ndarray:
        """Variance of each signal: its energy, the integral of its spectrum."""
        return self._covariance.diagonal()[::2].copy()

    def cross_covariance(self, lags: ArrayLike) -> np.ndarray:
        """Compute ``E[x_i(t + τ) x_j(t)]`` for all pairs.

        Parameters
        ----------
        lags : array_like, shape (n_lags,)
            Lags τ in seconds, of either sign.

        Returns
        -------
        covariance : ndarray, shape (n_foci, n_foci, n_lags)
            Indexed by ``i``, ``j`` and the lag.
        """
        from scipy.linalg import expm

        lags = np.atleast_1d(np.asarray(lags, dtype=float))[:, None, None]
        forward = (expm(np.abs(lags) * self._drift) @ self._covariance)[:, ::2, ::2]
        return np.moveaxis(np.where(lags < 0, forward.mT, forward), 0, -1)

    def autocovariance(self, lags: ArrayLike) -> np.ndarray:
        """Compute the autocovariance of each signal.

        Parameters
        ----------
        lags : array_like, shape (n_lags,)
            Lags in seconds.

        Returns
        -------
        autocovariance : ndarray, shape (n_foci, n_lags)
            In the signals' unit squared.
        """
        return self.cross_covariance(lags).diagonal().T.copy()

    def psd(self, freqs: ArrayLike) -> np.ndarray:
        """Compute the one-sided power spectral density of each signal.

        Parameters
        ----------
        freqs : array_like, shape (n_freqs,)
            Frequencies in Hz.

        Returns
        -------
        psd : ndarray, shape (n_foci, n_freqs)
            In the signals' unit squared per Hz.
        """
        omegas = 2j * np.pi * np.atleast_1d(np.asarray(freqs, dtype=float))
        identity = np.eye(len(self._drift))
        resolvent = np.linalg.inv(omegas[:, None, None] * identity - self._drift)
        return 2 * (np.abs(resolvent[:, ::2]) ** 2 @ self._diffusion).T

    def simulate(
        self, duration: float, sfreq: float, *, rng: Rng = None, analytic: bool = False
    ) -> np.ndarray:
        """Draw a path with the exact transition, from the stationary law.

        Parameters
        ----------
        duration, sfreq, rng, analytic
            As in :meth:`OUProcess.simulate`.

        Returns
        -------
        signals : ndarray, shape (n_foci, n_times)
            The simulated samples.
        """
        from scipy.linalg import expm, schur
        from scipy.signal import lfilter

        n_times = count_samples(duration, sfreq, max(f.freq for f in self.foci))
        step = expm(self._drift / sfreq)
        normal = np.random.default_rng(rng).standard_normal((n_times, len(step))).T
        kicks = _root(self._covariance - step @ self._covariance @ step.T) @ normal
        kicks[:, :1] = _root(self._covariance) @ normal[:, :1]
        # The Schur form is triangular even where the modes merge, at resonance.
        triangle, basis = schur(step, output="complex")
        modes = basis.conj().T @ kicks
        for i in reversed(range(len(step))):
            modes[i, 1:] += triangle[i, i + 1 :] @ modes[i + 1 :, :-1]
            modes[i] = lfilter([1.0], [1.0, -triangle[i, i]], modes[i])
        state = (basis @ modes).real
        return state[::2] - 1j * state[1::2] if analytic else state[::2].copy()


def _root(covariance: np.ndarray) -> np.ndarray:
    return np.linalg.cholesky((covariance + covariance.T) / 2)
