"""Each subject's measures, and their quartiles over subjects."""

import numpy as np
import pandas as pd

from ..recording import ALL, STAGES
from ._measures import MEASURES

_SUMMARY = [
    "measure",
    "stage",
    "condition",
    "subjects",
    "median",
    "q1",
    "q3",
    "pairs",
    "pvalue",
    "pvalue_fdr",
]


def summarise(
    values: pd.DataFrame, conditions: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each subject's mean over recordings, and the quartiles over subjects.

    With two conditions, the second's row has Wilcoxon's paired test against the first.
    """
    from scipy.stats import wilcoxon

    keys = ["measure", "stage", "condition", "subject"]
    subjects = values.groupby(keys, sort=False, as_index=False)["value"].mean()
    groups = {
        key: group.set_index("subject")["value"]
        for key, group in subjects.groupby(keys[:3])
    }
    rows = []
    for measure in MEASURES:
        for stage in (*STAGES, ALL):
            own = [groups.get((measure, stage, condition)) for condition in conditions]
            for index, (condition, group) in enumerate(
                zip(conditions, own, strict=True)
            ):
                if group is None:
                    continue
                pairs, pvalue = np.nan, np.nan
                if len(own) == 2 and index == 1 and own[0] is not None:
                    changes = (group - own[0]).dropna()
                    pairs = len(changes)
                    if pairs > 1 and changes.any():
                        pvalue = wilcoxon(changes).pvalue
                quartiles = group.quantile([0.5, 0.25, 0.75])
                rows.append(
                    (
                        measure,
                        stage,
                        condition,
                        len(group),
                        *quartiles,
                        pairs,
                        pvalue,
                        np.nan,
                    )
                )
    summary = pd.DataFrame(rows, columns=_SUMMARY)
    return subjects, summary.assign(pvalue_fdr=corrected(summary["pvalue"]))


def corrected(pvalues: pd.Series) -> pd.Series:
    """Return Benjamini and Hochberg's p-values, over the tests that were run."""
    from scipy.stats import false_discovery_control

    tested = pvalues.dropna().astype(float)
    found = false_discovery_control(tested) if len(tested) else ()
    return pd.Series(found, tested.index, float).reindex(pvalues.index)


def mean_angle(angles: pd.Series) -> float:
    """Return the circular mean of the known angles."""
    known = angles.dropna().to_numpy(float)
    return float(np.angle(np.exp(1j * known).sum())) if len(known) else np.nan


def summarise_phases(values: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each subject's mean phase, and their mean with Rayleigh's test."""
    keys = ["stage", "condition", "subject"]
    subjects = values.groupby(keys, sort=False)["value"].agg(mean_angle)
    groups = subjects.groupby(keys[:2], sort=False)
    count, length = groups.size(), groups.agg(lambda x: abs(np.exp(1j * x).mean()))
    # Zar's approximation holds for few subjects too.
    root = np.sqrt(1 + 4 * count + 4 * count**2 * (1 - length**2))
    columns = {"subjects": count, "phase": groups.agg(mean_angle)}
    columns |= {"vector_length": length, "pvalue": np.exp(root - 1 - 2 * count)}
    return subjects.rename("phase").reset_index(), pd.DataFrame(columns).reset_index()
