"""The result of comparing two conditions."""

import pandas as pd

from ..._util.checks import check_option
from ..._util.drawn import Figure
from .._base import ChannelResult
from ._figures import plot_comparison
from ._statistics import MEASURES


class BurstComparison(ChannelResult, kind="burst_comparison"):
    """The result of :func:`compare_bursts`.

    ``to_data_frame()`` has a row per ``channel``, ``feature`` and ``percentile``: the
    ``first`` and ``second`` condition with their ``_sem``, the ``difference``, ``t``,
    ``pvalue``, ``pvalue_fdr`` and ``significant``. ``summary()`` has a row per channel:
    ``bddl_diff``, ``duration_diff``, ``power_diff`` and ``density_pvalue``.

    A change of power alone moves all of these: ``null_difference`` is the difference in
    duration that it would give. So **report** ``dynamics_pvalue``, which allows for it,
    with ``dynamics_diff``, the log ratio of the durations that is left.

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    The simulated rhythm that decays more slowly has the longer bursts:

    >>> import mne_ouspindles as ous
    >>> def profile(decay, seed):
    ...     focus = ous.OUProcess(decay, 20, 25e-12 * decay)
    ...     raw = ous.simulate_raw(focus, 120, 250, rng=seed).raw
    ...     return ous.burst_profile(raw, (17, 23))
    >>> off, on = profile(3, 0), profile(9, 1)
    >>> comparison = ous.compare_bursts(off, on, names=("OFF", "ON"))
    >>> print(comparison.summary()["duration_diff"].item() > 0)
    True
    >>> figure = comparison.plot()
    """

    @property
    def density(self) -> pd.DataFrame:
        """Both envelope densities by level, and the ``pvalue`` of its cluster."""
        return self._tables["density"].copy()

    def plot(self, *, channel: str | None = None, show: bool = True) -> Figure:
        """Draw both conditions' profiles and densities, with their differences marked.

        Parameters
        ----------
        channel : str | None
            By default, the channel with the most power in the first condition.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        return plot_comparison(self._contents, self._choose(channel), show)

    def plot_topomap(
        self, column: str = "duration_diff", *, show: bool = True
    ) -> Figure:
        """Draw a summary difference on the scalp.

        Parameters
        ----------
        column : "duration_diff" | "dynamics_diff" | "bddl_diff" | "power_diff"
            What to draw.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        check_option("column", column, [m for m in MEASURES if m in self.summary()])
        table, title = self._tables["channels"], " against ".join(self.params["names"])
        reach = max([1e-9, *table[column].abs().dropna()])
        label = MEASURES[column]
        return self._scalp_map(
            table, column, title, label, cmap="RdBu_r", vlim=(-reach, reach), show=show
        )

    def headline(self) -> str:
        main = self._tables["main"]
        pvalues, found = self._tables["channels"].get("dynamics_pvalue"), ""
        if pvalues is not None and pvalues.count():
            found = f"dynamics differ in {(pvalues <= self.params['alpha']).sum()}; "
        return (
            f"{' against '.join(self.params['names'])}, {self._count()}; {found}"
            f"{main['significant'].sum()} of {main['pvalue'].count()} tests significant"
        )
