"""The result of counting spindles by type, train and part of the night."""

import pandas as pd

from ..._util.checks import check_option
from ..._util.drawn import Figure
from ...results import Result
from ...spindles import channels_label, plot_summary_map
from ._figures import plot_patterns


class SpindlePatterns(Result, kind="spindle_patterns"):
    """Trains per channel and stage, as :func:`spindle_patterns` returns them.

    A train is two or more spindles that each begin within ``params["interval"]`` of
    the one before. None spans a fault, a boundary or a change of stage.

    ================= =================================================================
    ``trains``        Their number, and ``train_density`` per minute analysed
    ``train_length``  The mean number of spindles in one
    ``interval``      The mean seconds from onset to onset within trains
    ``share``         Of all spindles, those in a train
    ``chance``        That share for points at random times, at the same density
    ================= =================================================================

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> spindles = ous.detect_spindles(raw, hypnogram=raw.annotations)
    >>> patterns = ous.spindle_patterns(spindles)
    >>> patterns.params["interval"]
    6.0
    """

    @property
    def types(self) -> pd.DataFrame:
        """The ``density`` and mean features of each ``type``: slow and fast.

        Mixed spindles count as neither.
        """
        return self._tables["types"].copy()

    @property
    def parts(self) -> pd.DataFrame:
        """The same for each ``part``: each half of the sleep period, and cycle."""
        return self._tables["parts"].copy()

    def plot(self, *, channel: str | None = None, show: bool = True) -> Figure:
        """Draw the density of each type, and in each part of the night.

        Parameters
        ----------
        channel : str | None
            By default the median over the channels.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        return plot_patterns(
            self._tables["types"], self._tables["parts"], channel, show
        )

    def plot_topomap(self, kind: str = "fast", *, show: bool = True) -> Figure:
        """Draw the density of one type on the scalp, a map per stage.

        Parameters
        ----------
        kind : str
            ``"slow"`` or ``"fast"``.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        check_option("kind", kind, ("slow", "fast"))
        rows = self._tables["types"].query("type == @kind")
        label = f"{kind.capitalize()} spindles (1/min)"
        return plot_summary_map(rows, "density", label, self.layout, show)

    def headline(self) -> str:
        table = self._tables["main"]
        names = channels_label(table["channel"].unique().tolist())
        return f"{table['trains'].sum()} trains, {names}"
