"""The result of the test for non-linearity."""

import pandas as pd

from ..._util.drawn import Figure
from .._base import ChannelResult
from ..profile import BurstProfile
from ._figures import plot_nonlinearity

PROFILE = "profile_"  # begins the names of the tables of the data's own profile
SWEEP = ["rho", "bddl", "bddl_null", "pvalue", "pvalue_fdr", "status"]


class BurstNonlinearity(ChannelResult, kind="burst_nonlinearity"):
    """The result of :func:`burst_nonlinearity`.

    ``to_data_frame()`` has a row per ``channel``: the distance ``bddl``, its
    ``pvalue``, the surrogates' own median distance ``bddl_null``, the pass band
    (``peak_freq``, ``low``, ``high``), the band's ``sd``, the ``minutes`` analysed and
    ``status``.

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=4, freq=20, noise=1e-10)
    >>> raw = ous.simulate_raw(focus, 120, 250, rng=0).raw
    >>> result = ous.burst_nonlinearity(raw, "beta", rng=0)
    >>> result.to_data_frame()[["channel", "peak_freq", "status"]].round()
      channel  peak_freq status
    0      Cz       20.0     ok
    >>> figure = result.plot()
    """

    @property
    def profile(self) -> BurstProfile:
        """What :func:`burst_profile` gives for the same data and band."""
        tables = {
            name.removeprefix(PROFILE): table
            for name, table in self._tables.items()
            if name.startswith(PROFILE)
        }
        return self._derive(BurstProfile, tables, params={})

    @property
    def bands(self) -> dict[str, tuple[float, float]]:
        """The pass band of each channel in Hz: the ``band`` for a second condition."""
        return self.profile.bands

    @property
    def durations(self) -> pd.DataFrame:
        """The profiles that were compared, in seconds, by channel and percentile.

        ``duration`` is the data's, ``surrogate`` the mean of the surrogates', and
        ``surrogate_low`` and ``surrogate_high`` their least and greatest.
        """
        return self._tables["durations"].copy()

    @property
    def sweep(self) -> pd.DataFrame:
        """The ``bddl``, ``bddl_null`` and ``pvalue`` by ``channel`` and ``rho``.

        ``pvalue_fdr`` is adjusted over the channel's values of ρ.
        """
        if "sweep" in self._tables:
            return self._tables["sweep"].copy()
        main = self._tables["main"]
        main = main.assign(rho=float(self.params["rho"]), pvalue_fdr=main["pvalue"])
        return main[["channel", *SWEEP]]

    def plot(self, *, channel: str | None = None, show: bool = True) -> Figure:
        """Draw a channel's profile and distance among those of its surrogates.

        Parameters
        ----------
        channel : str | None
            By default, the channel with the most power in its band.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        return plot_nonlinearity(self._contents, self._choose(channel), show)

    def plot_topomap(self, *, show: bool = True) -> Figure:
        """Draw the distance on the scalp, with a star where p ≤ 0.05 (uncorrected).

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        table = self._tables["main"]
        marked = table["channel"][table["pvalue"] <= 0.05]
        title, label = "Stars: p ≤ 0.05, uncorrected", "Distance to linear surrogates"
        return self._scalp_map(table, "bddl", title, label, marked=marked, show=show)

    def headline(self) -> str:
        rows = self._usable()
        if len(self._tables["main"]) == len(rows) == 1:
            found = f"BDDL {rows['bddl'].iloc[0]:.3g}, p = {rows['pvalue'].iloc[0]:.3g}"
        else:
            found = f"{(rows['pvalue'] <= 0.05).sum()} with p ≤ 0.05"
        return (
            f"{self._count()}, {found}; {self.params['n_surrogates']} surrogates at "
            f"ρ = {self.params['rho']:g}"
        )
