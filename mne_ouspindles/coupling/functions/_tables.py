"""The table of tested coupling functions, and ways into it by pair and stage."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...recording import Layout
from ...results import Contents
from ...viz import scalp_positions
from .. import _basis
from .._kinds import MODULATION, classify, kinds, phase_coupled, verdicts
from .._stages import STAGE_ORDER
from .._statistics import DEVIATIONS, MEASURES, judge, score, tail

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
    if "modulation" in arrays:
        kind = classify(test["significant"], arrays["modulation"], stages, fdr)
        test.insert(0, "kind", kind)
        test[MODULATION] = arrays["modulation"]
    rest = [name for name in rows if name not in _KEYS and name not in test]
    return pd.concat([rows[_KEYS], test, rows[rest]], axis=1)


def pair_label(pair: Sequence[str]) -> str:
    """Name a pair of channels."""
    return pair[0] if pair[0] == pair[1] else f"{pair[0]} → {pair[1]}"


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
        """Return the named pair, or else the phase coupling with the largest z."""
        if pair is None:
            main = self.tables["main"]
            main = main.assign(found=phase_coupled(main))
            order = ["found", "zscore", "strength"]
            best = main.sort_values(order, ascending=False).iloc[0]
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
        test = judge(_basis.norm(functions, int(reverse)), stages, self.params["fdr"])
        if "modulation" in self.arrays and not reverse:
            test["kind"] = classify(
                test["significant"],
                self.arrays["modulation"],
                stages,
                self.params["fdr"],
                drawn=True,
            )
        return test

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
        """Say in how many rows the phases are coupled, and what chance would give."""
        count, tests = int(phase_coupled(rows).sum()), int(rows["zscore"].count())
        if not rows["strength"].count():
            return "nothing to analyse"
        if not tests:
            return "not tested, so strength may be all noise floor"
        if tests == 1:
            best = rows.dropna(subset="zscore")
            return f"{verdicts(best).iloc[0]}, z = {best['zscore'].iloc[0]:.1f}"
        grown = int((kinds(rows) == "amplitude").sum())
        rest = f"; {grown} of amplitude only" if grown else ""
        if not count:
            none = "no phase coupling" if grown else "not significant"
            return f"{none} (0 of {tests}){rest}"
        found = f"{count} of {tests} significant{' in phase' * bool(grown)}"
        if self.params["fdr"] is not None:
            return f"{found} at an FDR of {self.params['fdr']:g}{rest}"
        chance = tests * float(tail(DEVIATIONS, self.params["n_surrogates"]))
        return f"{found} (chance gives {chance:.1f}){rest}"


def heading(rows: pd.DataFrame, layout: Layout) -> np.ndarray:
    """Return 1 for each pair from front to back, −1 for back to front, or else 0."""
    front = {name: point[1] for name, point in scalp_positions(layout)[0].items()}
    drop = (rows["driver"].map(front) - rows["driven"].map(front)).to_numpy(float)
    return (drop > _LEVEL).astype(int) - (drop < -_LEVEL)
