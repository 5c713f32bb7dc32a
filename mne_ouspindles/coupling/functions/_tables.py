"""The table of tested coupling functions, and ways into it by pair and stage."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...recording import Layout
from ...results import Contents
from ...viz import scalp_positions
from .. import _basis
from .._stages import STAGE_ORDER
from .._statistics import DEVIATIONS, MEASURES, judge, score, tail

if TYPE_CHECKING:
    pass


Pair = str | Sequence[str] | None
_KEYS = ["driver", "driven", "stage"]
_LEVEL = 0.015  # m on the flat head; the rows of the 10-20 system are 0.038 apart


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


class PairTables(Contents):
    """The tables of tested coupling functions, by pair and stage."""

    def pairs(self) -> list[tuple[str, str]]:
        """Return each (driver, driven) once."""
        main = self.tables["main"]
        return list(dict.fromkeys(zip(main["driver"], main["driven"], strict=True)))

    def stages(self) -> list[str]:
        """Return the stages, from wake to deep sleep."""
        present = set(self.tables["main"]["stage"])
        return [stage for stage in STAGE_ORDER if stage in present]

    def resolve(self, pair: Pair) -> tuple[str, str]:
        """Return the named pair, or else the one with the largest z in any stage."""
        if pair is None:
            main = self.tables["main"]
            best = main.sort_values(["zscore", "strength"], ascending=False).iloc[0]
            return best["driver"], best["driven"]
        names = (pair, pair) if isinstance(pair, str) else tuple(pair)
        if names not in (pairs := self.pairs()):
            more = ", …" if len(pairs) > 20 else ""
            listed = ", ".join(map(pair_label, pairs[:20]))
            raise ValueError(f"There is no pair {pair!r}; there are {listed}{more}.")
        return names[0], names[1]

    def of_pair(self, pair: tuple[str, str]) -> pd.DataFrame:
        """Return a pair's rows of the main table, from wake to deep sleep."""
        main = self.tables["main"]
        rows = main[(main["driver"] == pair[0]) & (main["driven"] == pair[1])]
        return rows.sort_values("stage", key=lambda s: s.map(STAGE_ORDER.index))

    def average(self, row: int, reverse: bool = False) -> np.ndarray:
        """Return the coefficients of a row's average function."""
        return self.arrays["functions"][row, 0, 0 if reverse else 1].astype(float)

    def function_test(self, reverse: bool = False) -> pd.DataFrame:
        """Test the average functions, by their terms with the other phase."""
        functions = self.arrays["functions"][:, :, 0 if reverse else 1].astype(float)
        stages = self.tables["main"]["stage"].to_numpy(dtype=str)
        return judge(_basis.norm(functions, int(reverse)), stages, self.params["fdr"])

    def title(self, pair: Pair) -> str:
        """Name the bands and the pair, and say so if it was the best of many."""
        title = f"{pair_label(self.resolve(pair))}, {self.bands()}"
        if pair is None and (count := len(self.pairs())) > 1:
            title += f" (the strongest of {count} pairs)"
        return title

    def bands(self) -> str:
        """Name the two bands."""
        bands = (self.params[name] for name in ("driver", "driven"))
        return " → ".join(f"{low:g}–{high:g}" for low, high in bands) + " Hz"

    def outcome(self, rows: pd.DataFrame) -> str:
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


def heading(rows: pd.DataFrame, layout: Layout) -> np.ndarray:
    """Return 1 for each pair from front to back, −1 for back to front, or else 0."""
    front = {name: point[1] for name, point in scalp_positions(layout)[0].items()}
    drop = (rows["driver"].map(front) - rows["driven"].map(front)).to_numpy(float)
    return (drop > _LEVEL).astype(int) - (drop < -_LEVEL)
