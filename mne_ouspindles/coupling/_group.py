"""Coupling across subjects."""

import itertools
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..recording import Layout
from ..results import Result
from ..viz import scalp_positions
from ._coupling import Coupling
from ._statistics import adjust, check_test, signed_rank
from ._tested import DEPTH, STAGE_ORDER, Pair, Tested, tabulate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MEAN = "mean"  # the driver and driven that stand for all of a subject's pairs
_SHARED = ("driver", "driven", "window", "order", "propagation")
_LEVEL = 0.015  # m on the flat head; the rows of the 10-20 system are 0.038 apart
_LEAST_STAGES = 3  # for a trend


def heading(rows: pd.DataFrame, layout: Layout) -> np.ndarray:
    """Return 1 for each pair from front to back, −1 for back to front, or else 0."""
    front = {name: point[1] for name, point in scalp_positions(layout)[0].items()}
    drop = (rows["driver"].map(front) - rows["driven"].map(front)).to_numpy(float)
    return (drop > _LEVEL).astype(int) - (drop < -_LEVEL)


class CouplingGroup(Tested, Result, kind="coupling_group"):
    """The result of :func:`compare_coupling_group`.

    ``to_data_frame()`` is the paper's Table 1: the columns of :class:`Coupling`, in
    which ``strength`` is the median of the ``n`` subjects, tested against the medians
    of their surrogates.

    The noise floor differs between stages and channels, so the tests across subjects
    compare each subject's ``excess`` over it. They are two-sided signed-rank tests,
    which need six subjects to reach p ≤ 0.05.
    """

    @property
    def subjects(self) -> pd.DataFrame:
        """Every subject's own table, with the column ``subject``."""
        return self._tables["subjects"].copy()

    def compare_stages(self, *, subtract_floor: bool = True) -> pd.DataFrame:
        """Test every two stages against each other across subjects (Fig. 3).

        Parameters
        ----------
        subtract_floor : bool
            False compares raw strength, as the paper does. A difference may then be
            one of the noise floor alone.

        Returns
        -------
        tests : pandas.DataFrame
            ``driver driven first second n median pvalue pvalue_fdr``, where ``median``
            is of second minus first. The pair "mean" is each subject's mean over pairs.
        """
        rows = [
            (*pair, a, b, *signed_rank((wide[b] - wide[a]).to_numpy()).values())
            for pair, wide in self._by_stage(subtract_floor)
            for a, b in itertools.combinations(wide.columns, 2)
        ]
        return _tests(rows, ["driver", "driven", "first", "second"])

    def trend(self, *, subtract_floor: bool = True) -> pd.DataFrame:
        """Test for a trend along W, R, N1, N2, N3.

        Each subject with three of these stages gives one least-squares slope.

        Parameters
        ----------
        subtract_floor : bool
            False uses raw strength, as the paper does.

        Returns
        -------
        tests : pandas.DataFrame
            ``driver driven n median pvalue pvalue_fdr``, where ``median`` is the slope
            in rad/s per stage. The pair "mean" is each subject's mean over pairs.
        """
        rows = []
        for pair, wide in self._by_stage(subtract_floor):
            depth = np.array([DEPTH.index(stage) for stage in wide.columns])
            slopes = [
                np.polyfit(depth[known], values[known], 1)[0]
                for values in wide.to_numpy()
                if (known := np.isfinite(values)).sum() >= _LEAST_STAGES
            ]
            if slopes:
                rows.append((*pair, *signed_rank(np.array(slopes)).values()))
        return _tests(rows, ["driver", "driven"])

    def front_to_back(self, *, subtract_floor: bool = True) -> pd.DataFrame:
        """Test pairs from front to back against pairs from back to front (§3.3).

        Parameters
        ----------
        subtract_floor : bool
            False compares raw strength.

        Returns
        -------
        tests : pandas.DataFrame
            ``stage front_to_back back_to_front n median pvalue pvalue_fdr``: medians
            of the subjects' means over each kind of pair, and of their differences.
            It is empty unless a subject has pairs of both kinds.
        """
        table = self._values(subtract_floor)
        table["heading"] = heading(table, self._layout)
        rows = []
        for stage in self._stages():
            wide = _widen(table[table["stage"] == stage], "heading")
            wide = wide.reindex(columns=[1, -1]).dropna()
            if len(wide):
                test = signed_rank((wide[1] - wide[-1]).to_numpy())
                rows.append((stage, *wide.median(), *test.values()))
        return _tests(rows, ["stage", "front_to_back", "back_to_front"])

    def _values(self, subtract_floor: bool) -> pd.DataFrame:
        table = self._tables["subjects"]
        value = table["excess" if subtract_floor else "strength"]
        return table.assign(value=value).dropna(subset="value")

    def _by_stage(self, subtract_floor: bool) -> Iterator[tuple[Any, pd.DataFrame]]:
        """Yield each pair with its values, subjects as rows and stages as columns."""
        table = self._values(subtract_floor)
        groups = list(table.groupby(["driver", "driven"], sort=False))
        for pair, rows in [((MEAN, MEAN), table)] * (len(groups) > 1) + groups:
            wide = _widen(rows, "stage")
            yield pair, wide[[stage for stage in DEPTH if stage in wide]]

    def plot(self, *, pair: Pair = None, show: bool = True) -> "Figure":
        """Draw the subjects' strengths per stage, the threshold and the tests (Fig. 3).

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
        from ._strength_figures import plot_group

        return plot_group(self, pair, show)

    def _headline(self) -> str:
        count = self._tables["subjects"]["subject"].nunique()
        return f"{count} subject{'s' * (count != 1)}, {super()._headline()}"


def _widen(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return rows.groupby(["subject", column])["value"].mean().unstack(column)


def _tests(rows: list[tuple[Any, ...]], keys: list[str]) -> pd.DataFrame:
    """Tabulate tests. The means over pairs are one family, and the rest another."""
    table = pd.DataFrame(rows, columns=[*keys, "n", "median", "pvalue"])
    table = table.astype({"n": int, "median": float, "pvalue": float})
    pooled = np.array([row[0] == MEAN for row in rows], dtype=bool)
    adjusted = np.empty(len(rows))
    for family in (pooled, ~pooled):
        adjusted[family] = adjust(table["pvalue"].to_numpy()[family])
    return table.assign(pvalue_fdr=adjusted)


def _check_alike(results: Mapping[str, Coupling]) -> dict[str, Any]:
    """Return the parameters that all subjects must share."""
    if not isinstance(results, Mapping) or not all(
        isinstance(result, Coupling) for result in results.values()
    ):
        raise TypeError("results must map subjects to results of coupling_functions().")
    if not results:
        raise ValueError("results holds no subject.")
    reference, model = next(iter(results.items()))
    for subject, result in results.items():
        for name in _SHARED:
            if result.params[name] != model.params[name]:
                raise ValueError(
                    f"{reference} and {subject} differ in {name}: {model.params[name]} "
                    f"and {result.params[name]}. The noise floor depends on it, so "
                    "analyse all subjects alike."
                )
        if not result.params["n_surrogates"]:
            raise ValueError(
                f"{subject} has no surrogates, without which strength cannot be told "
                "from its noise floor."
            )
    return {name: model.params[name] for name in _SHARED}


def _merge_layouts(layouts: list[Layout]) -> Layout:
    """Return every channel, where the first subject that has a place for it has it."""
    types: dict[str, str] = {}
    positions: dict[str, list[float]] = {}
    for layout in layouts:
        types |= dict(zip(layout.ch_names, layout.ch_types, strict=True))
        positions = layout.positions | positions
    sfreq = layouts[0].sfreq
    return Layout(list(types), list(types.values()), sfreq, 0, positions=positions)


def compare_coupling_group(
    results: Mapping[str, Coupling],
    *,
    measure: str | None = None,
    fdr: float | None = None,
) -> CouplingGroup:
    """Combine the coupling of several subjects, each of whom counts once.

    Pairs are matched by their channels' names. A pair or stage that a subject lacks
    is summed up over the others.

    Parameters
    ----------
    results : dict
        The result of :func:`coupling_functions` for each subject's name. The bands,
        window, order and propagation must be the same.
    measure : "total" | "driver" | "average" | None
        The strength to test. By default the first subject's.
    fdr : float | None
        If given, ``significant`` also needs this false discovery rate over the pairs
        of a stage.

    Returns
    -------
    group : CouplingGroup
        Medians with thresholds, averaged functions, and tests across subjects.
    """
    params = _check_alike(results)
    first = next(iter(results.values()))
    test = check_test(first.params["measure"] if measure is None else measure, fdr)
    count = min(result.params["n_surrogates"] for result in results.values())
    subjects = pd.concat(
        [result.retest(**test).to_data_frame() for result in results.values()],
        keys=[str(subject) for subject in results],
        names=["subject", "row"],
    )
    subjects = subjects.reset_index("subject").reset_index(drop=True)
    stacked = {
        name: np.concatenate(
            [r._arrays[name][:, : 1 + count] for r in results.values()]
        )
        for name in ("norms", "directions", "functions")
    }
    usable = (subjects["status"] == "ok").to_numpy()
    rows, parts = [], []
    for pair, table in subjects.groupby(["driver", "driven"], sort=False):
        stages, index = table["stage"].to_numpy(), table.index.to_numpy()
        for stage in sorted(set(stages), key=STAGE_ORDER.index):
            members = index[stages == stage]
            n = int(usable[members].sum())
            rows.append((*pair, stage, n, "ok" if n else "no subject has a window"))
            parts.append(members[usable[members]] if n else members)
    arrays = {
        name: np.stack([np.median(stacked[name][r], axis=0) for r in parts])
        for name in ("norms", "directions")
    }
    arrays["functions"] = np.stack([stacked["functions"][r].mean(0) for r in parts])
    main = pd.DataFrame(rows, columns=["driver", "driven", "stage", "n", "status"])
    return CouplingGroup(
        {"main": tabulate(main, arrays, **test), "subjects": subjects},
        params=params | test | {"n_surrogates": count},
        arrays=arrays,
        layout=_merge_layouts([result._layout for result in results.values()]),
    )
