"""The coupling of a group, and its tests between stages and directions."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._util.drawn import Figure
from .._kinds import phase_excess
from .._stages import DEPTH
from .._statistics import adjust, signed_rank
from ..functions import Pair, Tested, heading
from ._figures import plot_group

MEAN = "mean"  # the driver and driven that stand for all of a subject's pairs
_LEAST_STAGES = 3  # for a trend


class CouplingGroup(Tested, kind="coupling_group"):
    """The result of :func:`compare_coupling_group`.

    ``to_data_frame()`` is the paper's Table 1: the columns of :class:`Coupling`, in
    which ``strength`` is the median of the ``n`` subjects, tested against the medians
    of their surrogates.

    The noise floor differs between stages and channels, so the tests across subjects
    compare each subject's ``excess`` over it, which counts as zero where the ``kind``
    is "amplitude". They are two-sided signed-rank tests, which need six subjects to
    reach p ≤ 0.05.

    References
    ----------
    Manasova D, Stankovski T. Neural cross-frequency coupling functions in sleep.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> subjects = {}
    >>> for i in range(3):
    ...     raw = ous.simulate_raw([], 300, 100, rng=i).raw
    ...     subjects[f"sub-{i}"] = ous.coupling_functions(raw, rng=0)
    >>> group = ous.compare_coupling_group(subjects)
    >>> len(group.subjects)
    3
    >>> figure = group.plot_function()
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
            one of the noise floor, or of amplitude coupling, alone.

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
        table["heading"] = heading(table, self.layout)
        rows = []
        for stage in self._pair_tables.stages():
            wide = _widen(table[table["stage"] == stage], "heading")
            wide = wide.reindex(columns=[1, -1]).dropna()
            if len(wide):
                test = signed_rank((wide[1] - wide[-1]).to_numpy())
                rows.append((stage, *wide.median(), *test.values()))
        return _tests(rows, ["stage", "front_to_back", "back_to_front"])

    def _values(self, subtract_floor: bool) -> pd.DataFrame:
        table = self._tables["subjects"]
        excess = phase_excess(table, self._tables["main"])
        value = excess if subtract_floor else table["strength"]
        return table.assign(value=value).dropna(subset="value")

    def _by_stage(self, subtract_floor: bool) -> Iterator[tuple[Any, pd.DataFrame]]:
        """Yield each pair with its values, subjects as rows and stages as columns."""
        table = self._values(subtract_floor)
        groups = list(table.groupby(["driver", "driven"], sort=False))
        for pair, rows in [((MEAN, MEAN), table)] * (len(groups) > 1) + groups:
            wide = _widen(rows, "stage")
            yield pair, wide[[stage for stage in DEPTH if stage in wide]]

    def plot(self, *, pair: Pair = None, show: bool = True) -> Figure:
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
        return plot_group(self._pair_tables, pair, show)

    def headline(self) -> str:
        count = self._tables["subjects"]["subject"].nunique()
        return f"{count} subject{'s' * (count != 1)}, {super().headline()}"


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
