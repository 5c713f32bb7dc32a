"""Spearman's correlation of the key measures with covariates, such as age."""

import functools
import itertools

import numpy as np
import pandas as pd

from ._member import Member

_COLUMNS = ["measure", "stage", "condition", "covariate", "subjects", "rho", "pvalue"]
_POINTS = [*_COLUMNS[:4], "subject", "covariate_value", "value"]
_MOST_EXACT = 8  # subjects; with so few, the t distribution gives far too small a p


def pair_with_covariates(
    subjects: pd.DataFrame, members: list[Member], conditions: list[str]
) -> pd.DataFrame:
    """Return each subject's value beside each of its covariates.

    With two conditions there are also rows for their difference. Those take the
    covariate's difference too, unless it is the same in both for every subject.
    """
    keys = ["condition", "covariate", "subject"]
    rows = [
        (m.condition, name, m.subject, value)
        for m in members
        for name, value in m.covariates.items()
    ]
    if not rows or subjects.empty:
        return pd.DataFrame(columns=_POINTS)
    given = pd.DataFrame(rows, columns=[*keys, "covariate_value"])
    given = given.groupby(keys, sort=False, as_index=False).mean()
    points = subjects.merge(given, on=["condition", "subject"])[_POINTS]
    if len(conditions) != 2:
        return points
    first, second = (points[points["condition"] == name] for name in conditions)
    both = first.merge(
        second, on=["measure", "stage", "covariate", "subject"], suffixes=("", "_2")
    )
    change = both["covariate_value"] - both["covariate_value_2"]
    changes = (change.abs() > 1e-9).groupby(both["covariate"]).transform("any")
    both = both.assign(
        condition=" minus ".join(conditions),
        value=both["value"] - both["value_2"],
        covariate_value=change.where(changes, both["covariate_value"]),
    )
    return pd.concat([points, both[_POINTS]], ignore_index=True)


def correlate(points: pd.DataFrame) -> pd.DataFrame:
    """Return a test per measure, stage, condition and covariate, and their FDR."""
    from scipy.stats import false_discovery_control

    rows = [
        (*key, len(own), *_spearman(own["covariate_value"], own["value"]))
        for key, own in points.groupby(_COLUMNS[:4], sort=False)
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS).assign(pvalue_fdr=np.nan)
    if (tested := table["pvalue"].notna()).any():
        table.loc[tested, "pvalue_fdr"] = false_discovery_control(
            table["pvalue"][tested]
        )
    return table


def _spearman(x: pd.Series, y: pd.Series) -> tuple[float, float]:
    from scipy.stats import spearmanr

    if len(x) < 3 or x.nunique() < 2 or y.nunique() < 2:
        return np.nan, np.nan
    rho, pvalue = spearmanr(x, y)
    if len(x) <= _MOST_EXACT:
        a, b = (v.rank().to_numpy() - (len(v) + 1) / 2 for v in (x, y))
        pvalue = np.mean(np.abs(a[_orders(len(a))] @ b) >= abs(a @ b) - 1e-9)
    return float(rho), float(pvalue)


@functools.cache
def _orders(count: int) -> np.ndarray:
    return np.array(list(itertools.permutations(range(count))))
