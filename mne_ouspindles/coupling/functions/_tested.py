"""What the coupling of one recording and that of a group share."""

import numpy as np

from ..._util.checks import check_option
from ..._util.drawn import Figure
from ...recording import ALL
from ...results import Result
from .. import _basis
from ._figures import KINDS, plot_functions, plot_scalp
from ._tables import Pair, PairTables


class Tested(Result):
    """Coupling functions by pair and stage, with their surrogates."""

    def function(
        self,
        pair: Pair = None,
        stage: str | None = None,
        *,
        reverse: bool = False,
        size: int = 64,
    ) -> np.ndarray:
        """Return the average coupling function q of a pair in a stage, in rad/s.

        Parameters
        ----------
        pair : str | tuple of str | None
            A channel, or (driver, driven). Not needed if there is only one.
        stage : str | None
            The stage. Not needed if there is only one.
        reverse : bool
            Whether to give the function that acts on the driver.
        size : int
            Points per axis, at phases ``2π · arange(size) / size``.

        Returns
        -------
        function : ndarray, shape (size, size)
            The driver's phase is on axis 0, in either direction. Phase 0 is a peak.
        """
        tables = self._pair_tables
        if pair is None and len(tables.pairs()) > 1:
            raise ValueError(f"Name a pair, such as {tables.pairs()[0]}.")
        rows = tables.of_pair(tables.resolve(pair))
        if stage is not None or len(rows) > 1:
            check_option("stage", stage, rows["stage"])
            rows = rows[rows["stage"] == stage]
        coefficients = tables.average(rows.index[0], reverse)
        return _basis.surface(coefficients, _basis.phase_grid(size))

    def plot_function(
        self,
        *,
        pair: Pair = None,
        kind: str = "map",
        reverse: bool = False,
        show: bool = True,
    ) -> Figure:
        """Draw the average function of each stage, all on one scale (Fig. 2).

        A function is grey unless it exceeds those of its surrogates, and is more than
        the trace of an amplitude that follows the driver.

        Parameters
        ----------
        pair : str | tuple of str | None
            A channel, or (driver, driven). By default the pair with the largest z.
        kind : "map" | "surface"
            Colours on the plane of the two phases, or heights above it.
        reverse : bool
            Whether to draw the function that acts on the driver.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        check_option("kind", kind, ("map", "surface"))
        return plot_functions(self._pair_tables, pair, kind, reverse, show)

    def plot_topomap(
        self, kind: str = "zscore", *, stage: str | None = None, show: bool = True
    ) -> Figure:
        """Draw coupling against its surrogates on the scalp.

        With fewer than four channels on the scalp, or none of the pairs that the kind
        needs, it draws the matrix.

        Parameters
        ----------
        kind : str
            ``"zscore"`` maps the coupling within channels, with stars where it is of
            phase. ``"arrows"`` joins driver to driven in pairs with phase coupling.
            ``"functions"`` draws each channel's function at its place. ``"matrix"``
            has drivers as rows and driven channels as columns.
        stage : str | None
            By default every stage, or for ``"functions"`` the one with the largest z.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        check_option("kind", kind, KINDS)
        if stage is not None:
            check_option("stage", stage, self._pair_tables.stages())
        return plot_scalp(self._pair_tables, kind, stage, show)

    @property
    def _pair_tables(self) -> PairTables:
        return PairTables(self._tables, self._arrays, self.params, self.layout)

    def headline(self) -> str:
        tables = self._pair_tables
        count, stages = len(tables.pairs()), tables.stages()
        where = "" if stages == [ALL] else f" in {' '.join(stages)}"
        return (
            f"{tables.bands()}, {count} pair{'s' * (count != 1)}{where}: "
            f"{tables.outcome(self._tables['main'])}"
        )
