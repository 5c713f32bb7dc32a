"""The coupling functions of one recording."""

import numpy as np
import pandas as pd

from ..._util.drawn import Figure
from .._basis import term_table
from .._statistics import check_test
from ._figures import plot_night, plot_stages
from ._tables import Pair, tabulate
from ._tested import Tested


class Coupling(Tested, kind="coupling"):
    """The result of :func:`coupling_functions`.

    ``to_data_frame()`` has a row per ``driver`` channel, ``driven`` channel and
    ``stage``. Its ``strength`` (rad/s) is **mostly a noise floor**: read it against the
    surrogates' mean ``floor`` and their ``threshold``, as ``excess``, ``zscore``,
    ``pvalue`` and ``significant`` do. Read ``direction`` against ``direction_floor``.

    An amplitude that follows the driver raises the strength too, so **report**
    ``kind``: "none", "phase", "amplitude" or "both". ``pac`` is the relative depth of
    that modulation, ``pac_phase`` the driver's phase at its crest, and ``pac_pvalue``
    its test. ``shift_pvalue`` tests that the rhythm's frequency moves.

    References
    ----------
    Manasova D, Stankovski T. Neural cross-frequency coupling functions in sleep.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw([], 300, 100, rng=0).raw
    >>> coupling = ous.coupling_functions(raw, rng=0)
    >>> coupling.function(size=32).shape  # the driver's phase by the driven one
    (32, 32)
    >>> figure = coupling.plot()
    """

    def retest(self, *, measure: str = "total", fdr: float | None = None) -> "Coupling":
        """Test again on the same surrogates, without inferring anything anew.

        Parameters
        ----------
        measure : "total" | "driver" | "average"
            The strength to test, as in :func:`coupling_functions`.
        fdr : float | None
            The false discovery rate over the pairs of each stage.

        Returns
        -------
        coupling : Coupling
            A new result.
        """
        test = check_test(measure, fdr)
        main = tabulate(self._tables["main"], self._arrays, **test)
        return self._derive(Coupling, {"main": main}, params=test, arrays=self._arrays)

    def windows(self, pair: Pair = None) -> pd.DataFrame:
        """Return the strength in each window, against that window's own surrogates.

        Parameters
        ----------
        pair : str | tuple of str | None
            A channel, or (driver, driven). By default every pair.

        Returns
        -------
        windows : pandas.DataFrame
            ``driver driven stage onset strength floor threshold``, and the noise matrix
            D in rad²/s as ``driver_noise driven_noise shared_noise``. Unless the
            measure is "total", strength is that of the driver-dependent terms.
        """
        chosen, table = self._select(pair)
        measure = 0 if self.params["measure"] == "total" else 1
        levels = self._arrays["window_levels"][chosen, measure].astype(float)
        noise = self._arrays["noise"][chosen].astype(float)
        return table.assign(
            strength=levels[:, 0],
            floor=levels[:, 1],
            threshold=levels[:, 2],
            driver_noise=noise[:, 0, 0],
            driven_noise=noise[:, 1, 1],
            shared_noise=noise[:, 0, 1],
        )

    def coefficients(
        self, pair: Pair = None, *, per_window: bool = False
    ) -> pd.DataFrame:
        """Return the Fourier coefficients c of both equations, in rad/s.

        Parameters
        ----------
        pair : str | tuple of str | None
            A channel, or (driver, driven). By default every pair.
        per_window : bool
            Whether to give each window, with its ``onset``, or each stage's mean.

        Returns
        -------
        coefficients : pandas.DataFrame
            ``driver driven stage equation term k s value error``. In the ``equation``
            of the "driver" or the "driven" phase, ``term`` is the constant, or the sin
            or cos of ``k φ_driver + s φ_driven``. A stage's ``error`` is the standard
            error over its windows. A window's is the posterior standard deviation,
            which assumes white noise: for band-passed signals the terms in the driver's
            phase alone scatter about twice as much.
        """
        chosen, table = self._select(pair)
        terms = term_table(self.params["order"])
        terms = pd.DataFrame({"equation": ["driver", "driven"]}).merge(terms, "cross")
        values, errors = (
            self._arrays[name][chosen].astype(float).reshape(-1, len(terms))
            for name in ("coefficients", "deviations")
        )
        if not per_window:
            groups = pd.DataFrame(values).groupby(self._arrays["window_rows"][chosen])
            means, errors = groups.mean(), groups.sem().to_numpy()
            table = self._tables["main"].loc[means.index, ["driver", "driven", "stage"]]
            values = means.to_numpy()
        return table.merge(terms, "cross").assign(
            value=values.ravel(), error=errors.ravel()
        )

    def _select(self, pair: Pair) -> tuple[np.ndarray, pd.DataFrame]:
        """Return which windows are a pair's, and their channels, stage and onset."""
        main, rows = self._tables["main"], self._arrays["window_rows"]
        tables = self._pair_tables
        wanted = main if pair is None else tables.of_pair(tables.resolve(pair))
        chosen = np.isin(rows, wanted.index)
        table = main.loc[rows[chosen], ["driver", "driven", "stage"]]
        onsets = self._arrays["window_onsets"][chosen]
        return chosen, table.reset_index(drop=True).assign(onset=onsets)

    def plot(self, *, pair: Pair = None, show: bool = True) -> Figure:
        """Draw strength and its noise floor through time, under the hypnogram.

        Parameters
        ----------
        pair : str | tuple of str | None
            A channel, or (driver, driven). By default the pair with the largest z.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        windows = self.windows(self._pair_tables.resolve(pair))
        return plot_night(self._pair_tables, pair, windows, show)

    def plot_strength(self, *, pair: Pair = None, show: bool = True) -> Figure:
        """Draw a box of the windows' strengths per stage, with the threshold (Fig. 3).

        The measure "average" has no value per window, and so no boxes.

        Parameters
        ----------
        pair : str | tuple of str | None
            A channel, or (driver, driven). By default the pair with the largest z.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        windows = self.windows(self._pair_tables.resolve(pair))
        return plot_stages(self._pair_tables, pair, windows, show)
