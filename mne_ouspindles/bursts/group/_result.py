"""The result of comparing two conditions across subjects."""

from typing import TYPE_CHECKING

import pandas as pd

from ..._util.checks import check_option
from ...results import Result
from ._differences import MEAN
from ._figures import plot_group

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class BurstGroup(Result, kind="burst_group"):
    """The result of :func:`compare_burst_group`.

    ``to_data_frame()`` has a row per ``channel`` and ``measure``: the number ``n`` of
    subjects, their ``median`` difference, how many are ``positive``, and Wilcoxon's
    ``pvalue``, ``pvalue_fdr`` and ``significant``. The channel ``"mean"`` is each
    subject's mean over channels.
    """

    @property
    def subjects(self) -> pd.DataFrame:
        """The summary differences, with a row per ``subject`` and ``channel``."""
        return self._tables["subjects"].copy()

    def plot(self, *, channel: str = MEAN, show: bool = True) -> "Figure":
        """Draw every subject's three summary differences.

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
        return plot_group(main, subjects, self.params["names"], channel, show)

    def _headline(self) -> str:
        main = self._tables["main"]
        found = main["measure"][(main["channel"] == MEAN) & main["significant"]]
        return (
            f"{' against '.join(self.params['names'])}, "
            f"{self._tables['subjects']['subject'].nunique()} subjects; significant: "
            f"{', '.join(found) or 'none'}"
        )
