"""Spearman's correlation of the key measures with covariates, such as age."""

from typing import Any

import pandas as pd

from .. import bursts
from .._util.ranks import spearman
from ..recording import ALL
from ._member import Member
from ._summary import corrected

_COLUMNS = ["measure", "stage", "condition", "covariate", "subjects", "rho", "pvalue"]
_POINTS = [*_COLUMNS[:4], "subject", "covariate_value", "value"]


def burst_changes(group: Any) -> tuple[pd.DataFrame | None, dict[str, str]]:
    """Return each subject's changes in bursts (Duchet et al.), and their labels."""
    parts, labels = [], {}
    for measure, rho, values in () if group is None else group._by_subject():
        name, label = measure, bursts.MEASURES[measure]
        if measure == "bddl_diff" and "sweep" in group.params:
            name, label = f"{name}_rho{rho:g}", f"{label} at ρ = {rho:g}"
        labels[name] = label
        parts.append(
            values.rename("value").reset_index().assign(measure=name, stage=ALL)
        )
    return pd.concat(parts) if parts else None, labels


def pair_with_covariates(
    subjects: pd.DataFrame,
    members: list[Member],
    conditions: list[str],
    changes: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Return each subject's value beside each of its covariates.

    With two conditions there are also rows for their difference. They include
    ``changes``, the measures of a pair of recordings, and take the covariate's
    difference too, unless it is the same in both conditions or given in only one.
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
    values = _wide(subjects, ["measure", "stage", "subject"], "value", conditions)
    differences = (values[conditions[0]] - values[conditions[1]]).rename("value")
    differences = pd.concat([differences.reset_index(), changes]).dropna(subset="value")
    known = _wide(given, ["covariate", "subject"], "covariate_value", conditions)
    first, second = (known[name] for name in conditions)
    moves = ((first - second).abs() > 1e-9).groupby("covariate").transform("any")
    scores = (first - second).where(moves, first.fillna(second)).dropna()
    both = differences.merge(
        scores.rename("covariate_value").reset_index(), on="subject"
    )
    both["condition"] = " minus ".join(conditions)
    return pd.concat([points, both[_POINTS]], ignore_index=True)


def _wide(
    table: pd.DataFrame, keys: list[str], column: str, conditions: list[str]
) -> pd.DataFrame:
    wide = table.pivot(index=keys, columns="condition", values=column)
    return wide.reindex(columns=conditions)


def correlate(points: pd.DataFrame) -> pd.DataFrame:
    """Return a test per measure, stage, condition and covariate, and their FDR."""
    rows = [
        (*key, len(own), *spearman(own["covariate_value"], own["value"]))
        for key, own in points.groupby(_COLUMNS[:4], sort=False)
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.assign(pvalue_fdr=corrected(table["pvalue"]))
