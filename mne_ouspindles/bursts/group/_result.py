"""The result of comparing two conditions across subjects."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ..._util.checks import check_option
from ..._util.drawn import Figure
from ..._util.ranks import spearman
from ...results import Result
from .._fdr import adaptive_fdr
from ..conditions import MEASURES
from ._differences import MEAN, differences
from ._figures import plot_group


class BurstGroup(Result, kind="burst_group"):
    """The result of :func:`compare_burst_group`.

    ``to_data_frame()`` has a row per ``channel`` and ``measure``: the number ``n`` of
    subjects, their ``median`` difference, how many are ``positive``, and Wilcoxon's
    ``pvalue``, ``pvalue_fdr`` and ``significant``. The channel ``"mean"`` is each
    subject's mean over channels. Of the measures, only ``dynamics_diff`` allows for a
    change of power.

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> def profile(decay, seed):
    ...     focus = ous.OUProcess(decay, 20, 25e-12 * decay)
    ...     raw = ous.simulate_raw(focus, 120, 250, rng=seed).raw
    ...     return ous.burst_profile(raw, (17, 23))
    >>> subjects = {
    ...     f"sub-{i}": ous.compare_bursts(profile(3, i), profile(9, 10 + i))
    ...     for i in range(6)
    ... }
    >>> group = ous.compare_burst_group(subjects)
    >>> group.subjects["duration_diff"].gt(0).tolist()  # longer at the slower decay
    [True, True, True, True, True, True]
    >>> figure = group.plot()
    """

    @property
    def subjects(self) -> pd.DataFrame:
        """The summary differences, with a row per ``subject`` and ``channel``."""
        return self._tables["subjects"].copy()

    @property
    def sweep(self) -> pd.DataFrame:
        """The test of ``bddl_diff`` at each ``rho``, under FDR control (Table 1).

        It has no rows unless :func:`burst_nonlinearity` was given several values.
        """
        empty = self._tables["main"][:0].drop(columns="channel")
        empty = empty.rename(columns={"measure": "rho"})
        return self._tables.get("sweep", empty).copy()

    def correlate(self, scores: Mapping[str, float] | pd.Series) -> pd.DataFrame:
        """Correlate the differences with a clinical score, by Spearman (Table 2).

        Parameters
        ----------
        scores : dict | pandas.Series
            A number for each subject's name. Subjects without one are left out.

        Returns
        -------
        tests : pandas.DataFrame
            ``measure rho n correlation pvalue pvalue_fdr``, of each subject's mean over
            channels. ``bddl_diff`` has a row for each ``rho`` of the surrogates.
        """
        if not isinstance(scores, Mapping | pd.Series):
            raise TypeError("scores must map the subjects' names to numbers.")
        known = pd.Series({str(name): x for name, x in scores.items()}, dtype=float)
        if not known.index.isin(names := self._tables["subjects"]["subject"]).any():
            raise ValueError(f"scores names no subject, such as {names.iloc[0]!r}.")
        rows = []
        for measure, rho, values in self._by_subject():
            pairs = pd.DataFrame({"value": values, "score": known}).dropna()
            rows.append(
                (measure, rho, len(pairs), *spearman(pairs["score"], pairs["value"]))
            )
        table = pd.DataFrame(
            rows, columns=["measure", "rho", "n", "correlation", "pvalue"]
        )
        return table.assign(pvalue_fdr=adaptive_fdr(table["pvalue"].to_numpy()))

    def _by_subject(self) -> Iterator[tuple[str, float, pd.Series]]:
        """Yield each measure and ρ with the subjects' means over channels."""
        subjects = self._tables["subjects"]
        alone = subjects.assign(rho=self.params.get("rho", np.nan))
        for rho, own in self._tables.get("sweep_subjects", alone).groupby("rho"):
            yield "bddl_diff", rho, differences(own, MEAN, "bddl_diff")
        for measure in MEASURES:
            if measure != "bddl_diff" and measure in subjects:
                values = differences(subjects, MEAN, measure)
                yield (
                    measure,
                    np.nan,
                    np.expm1(values) if measure == "power_diff" else values,
                )

    def plot(self, *, channel: str = MEAN, show: bool = True) -> Figure:
        """Draw every subject's summary differences, and a sweep of ρ if there is one.

        Parameters
        ----------
        channel : str
            By default, each subject's mean over channels.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        check_option("channel", channel, self._tables["main"]["channel"].unique())
        main, subjects = self._tables["main"], self._tables["subjects"]
        return plot_group(
            main, subjects, self.sweep, self.params["names"], channel, show
        )

    def headline(self) -> str:
        main = self._tables["main"]
        found = main["measure"][(main["channel"] == MEAN) & main["significant"]]
        return (
            f"{' against '.join(self.params['names'])}, "
            f"{self._tables['subjects']['subject'].nunique()} subjects; significant: "
            f"{', '.join(found) or 'none'}"
        )
