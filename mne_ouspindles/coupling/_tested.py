"""What the coupling of one recording and that of a group share.

Both have a row per pair and stage. Their arrays have that row on axis 0 and, on axis 1,
the data and then each surrogate: "norms" (by measure), "directions", and "functions"
(the averaged coefficients of both equations).
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._util.checks import check_option
from ..recording import ALL, UNSCORED
from ..results import Result
from . import _basis
from ._statistics import DEVIATIONS, MEASURES, judge, score, tail

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    _Base = Result  # Tested is mixed into results, and is no kind of result itself
else:
    _Base = object

Pair = str | Sequence[str] | None

DEPTH = ("W", "R", "N1", "N2", "N3")  # the paper's order, from wake to deep sleep
STAGE_ORDER = (*DEPTH, UNSCORED, ALL)
_KEYS = ["driver", "driven", "stage"]


def tabulate(
    rows: pd.DataFrame,
    arrays: Mapping[str, np.ndarray],
    measure: str,
    fdr: float | None,
) -> pd.DataFrame:
    """Return the main table: the keys of ``rows``, the test, and the rest."""
    norms, stages = arrays["norms"], rows["stage"].to_numpy(dtype=str)
    test = judge(norms[:, :, MEASURES.index(measure)], stages, fdr)
    test.insert(0, "significant", test.pop("significant"))
    directions = score(arrays["directions"])
    test["direction"] = directions["strength"]
    test["direction_floor"] = directions["floor"]
    for index, name in enumerate(MEASURES[1:], start=1):
        scores = score(norms[:, :, index])
        test[f"{name}_strength"] = scores["strength"]
        test[f"{name}_zscore"] = scores["zscore"]
    rest = [name for name in rows if name not in _KEYS and name not in test]
    return pd.concat([rows[_KEYS], test, rows[rest]], axis=1)


def pair_label(pair: Sequence[str]) -> str:
    """Name a pair of channels."""
    return pair[0] if pair[0] == pair[1] else f"{pair[0]} → {pair[1]}"


def verdict(significant: bool) -> str:
    """Put the outcome of a test in words."""
    return "significant" if significant else "not significant"


class Tested(_Base):  # type: ignore[call-arg]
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
        if pair is None and len(self._pairs()) > 1:
            raise ValueError(f"Name a pair, such as {self._pairs()[0]}.")
        rows = self._rows(self._resolve(pair))
        if stage is not None or len(rows) > 1:
            check_option("stage", stage, rows["stage"])
            rows = rows[rows["stage"] == stage]
        coefficients = self._average(rows.index[0], reverse)
        return _basis.surface(coefficients, _basis.phase_grid(size))

    def plot_function(
        self,
        *,
        pair: Pair = None,
        kind: str = "map",
        reverse: bool = False,
        show: bool = True,
    ) -> "Figure":
        """Draw the average function of each stage, all on one scale (Fig. 2).

        A function that does not exceed those of its surrogates is drawn in grey.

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
        from ._function_figures import plot_functions

        check_option("kind", kind, ("map", "surface"))
        return plot_functions(self, pair, kind, reverse, show)

    def plot_topomap(
        self, kind: str = "zscore", *, stage: str | None = None, show: bool = True
    ) -> "Figure":
        """Draw coupling against its surrogates on the scalp.

        With fewer than four channels on the scalp, or none of the pairs that the kind
        needs, it draws the matrix.

        Parameters
        ----------
        kind : str
            ``"zscore"`` maps the coupling within channels, with stars on the
            significant ones. ``"arrows"`` joins driver to driven in significant pairs.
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
        from ._scalp_figures import KINDS, plot_scalp

        check_option("kind", kind, KINDS)
        if stage is not None:
            check_option("stage", stage, self._stages())
        return plot_scalp(self, kind, stage, show)

    def _pairs(self) -> list[tuple[str, str]]:
        main = self._tables["main"]
        return list(dict.fromkeys(zip(main["driver"], main["driven"], strict=True)))

    def _stages(self) -> list[str]:
        present = set(self._tables["main"]["stage"])
        return [stage for stage in STAGE_ORDER if stage in present]

    def _resolve(self, pair: Pair) -> tuple[str, str]:
        """Return the named pair, or else the one with the largest z in any stage."""
        if pair is None:
            main = self._tables["main"]
            best = main.sort_values(["zscore", "strength"], ascending=False).iloc[0]
            return best["driver"], best["driven"]
        names = (pair, pair) if isinstance(pair, str) else tuple(pair)
        if names not in (pairs := self._pairs()):
            more = ", …" if len(pairs) > 20 else ""
            listed = ", ".join(map(pair_label, pairs[:20]))
            raise ValueError(f"There is no pair {pair!r}; there are {listed}{more}.")
        return names[0], names[1]

    def _rows(self, pair: tuple[str, str]) -> pd.DataFrame:
        """Return a pair's rows of the main table, from wake to deep sleep."""
        main = self._tables["main"]
        rows = main[(main["driver"] == pair[0]) & (main["driven"] == pair[1])]
        return rows.sort_values("stage", key=lambda s: s.map(STAGE_ORDER.index))

    def _average(self, row: int, reverse: bool = False) -> np.ndarray:
        return self._arrays["functions"][row, 0, 0 if reverse else 1].astype(float)

    def _function_test(self, reverse: bool = False) -> pd.DataFrame:
        """Test the average functions, by their terms with the other phase."""
        functions = self._arrays["functions"][:, :, 0 if reverse else 1].astype(float)
        stages = self._tables["main"]["stage"].to_numpy(dtype=str)
        return judge(_basis.norm(functions, int(reverse)), stages, self.params["fdr"])

    def _title(self, pair: Pair) -> str:
        """Name the bands and the pair, and say so if it was the best of many."""
        title = f"{pair_label(self._resolve(pair))}, {self._bands()}"
        if pair is None and (count := len(self._pairs())) > 1:
            title += f" (the strongest of {count} pairs)"
        return title

    def _bands(self) -> str:
        bands = (self.params[name] for name in ("driver", "driven"))
        return " → ".join(f"{low:g}–{high:g}" for low, high in bands) + " Hz"

    def _verdict(self, rows: pd.DataFrame) -> str:
        """Say how many of the rows are significant, and how many chance would give."""
        count, tests = int(rows["significant"].sum()), int(rows["zscore"].count())
        if not rows["strength"].count():
            return "nothing to analyse"
        if not tests:
            return "not tested, so strength may be all noise floor"
        if tests == 1:
            return f"{verdict(count > 0)}, z = {rows['zscore'].max():.1f}"
        if not count:
            return f"not significant (0 of {tests})"
        if self.params["fdr"] is not None:
            return f"{count} of {tests} significant at an FDR of {self.params['fdr']:g}"
        chance = tests * float(tail(DEVIATIONS, self.params["n_surrogates"]))
        return f"{count} of {tests} significant (chance gives {chance:.1f})"

    def _headline(self) -> str:
        count, stages = len(self._pairs()), self._stages()
        where = "" if stages == [ALL] else f" in {' '.join(stages)}"
        return (
            f"{self._bands()}, {count} pair{'s' * (count != 1)}{where}: "
            f"{self._verdict(self._tables['main'])}"
        )
