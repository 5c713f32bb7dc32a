"""The coupling of two given phases."""

import numpy as np
import pandas as pd

from ..._util.drawn import Figure
from ...results import Result
from .. import _basis
from ._figures import plot_phase_coupling


class PhaseCoupling(Result, kind="phase_coupling"):
    """The result of :func:`infer_coupling`.

    ``to_data_frame()`` has a row per window: ``onset``, ``strength`` (driver to driven,
    rad/s), its surrogates' ``floor`` and ``threshold``, ``excess``, ``zscore``,
    ``pvalue``, ``driver_strength``, ``reverse_strength``, ``direction`` and ``status``.

    In every array, equation 0 is the driver's and equation 1 the driven phase's.

    References
    ----------
    Manasova D, Stankovski T. Neural cross-frequency coupling functions in sleep.

    Examples
    --------
    The planted function, 4 sin φ₁, swings by 4 rad/s to either side:

    >>> import numpy as np
    >>> import mne_ouspindles as ous
    >>> kicks = np.random.default_rng(0).normal(0, 0.05, (2, 12_000))
    >>> slow = np.cumsum(2 * np.pi * 1.5 / 100 + kicks[0])
    >>> fast = np.cumsum((2 * np.pi * 10 + 4 * np.sin(slow)) / 100 + kicks[1])
    >>> result = ous.infer_coupling(slow, fast, 100)
    >>> round(result.function()[:, 0].max())
    4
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

    def plot(self, *, show: bool = True) -> Figure:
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
        functions = [self._average(reverse) for reverse in (False, True)]
        table, window = self._tables["main"], self.params["window"]
        return plot_phase_coupling(functions, table, window, self.headline(), show)

    def headline(self) -> str:
        table = self._tables["main"].query("status == 'ok'")
        windows = f"{len(table)} windows of {self.params['window']:g} s"
        if not self.params["n_surrogates"]:
            return f"{windows}; not tested, so strength may be all noise floor"
        above = int((table["strength"] > table["threshold"]).sum())
        return f"{windows}; {above} above their surrogates' threshold"
