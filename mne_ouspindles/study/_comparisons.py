"""Every measure under every contrast, and who drops out of each test."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._util.log import warn
from ._contrasts import Contrast
from ._linear import Estimate, Model, estimate, make_model
from ._names import some
from ._summary import corrected
from ._values import Values

WHAT = ["measure", "stage", "design", "a", "b"]
_COLUMNS = [*WHAT, "n_a", "n_b", *Estimate._fields[:5], "pvalue_fdr"]
_COLUMNS += ["within", "t", "df", "adjusted", "status"]
_ALONE = "no other subject has its category of a covariate"


def compare(
    values: Values, contrasts: Sequence[Contrast]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the comparisons, and a row for each subject that one of them lacks."""
    rows, dropped = [], []
    for key, column in values.table.items():
        numbers = column.to_numpy(float)
        for contrast in contrasts:
            scores = contrast.scores(numbers)
            known = np.isfinite(scores)
            model = make_model(contrast.effect, contrast.nuisance, known)
            if isinstance(model, Model):
                used, found = model.used, estimate(model, scores)
                status = "ok" if np.isfinite(found.pvalue) else "the values do not vary"
            else:
                used, found, status = known, Estimate(), model
            label, n_a = contrast.label, int(contrast.effect[used].sum())
            n_b = n_a if label.design == "paired" else int(used.sum()) - n_a
            what = (*key, *label[:3])
            about = (label.within, *found[5:], ",".join(contrast.adjusted), status)
            rows.append((*what, n_a, n_b, *found[:5], np.nan, *about))
            for index in np.flatnonzero(~used):
                lacking = [r for r in contrast.rows[index] if np.isnan(numbers[r])]
                why = contrast.barred[index] or (
                    values.why_missing(key, lacking[0]) if lacking else _ALONE
                )
                dropped.append((*what, label.within, contrast.subjects[index], why))
    table = pd.DataFrame(rows, columns=_COLUMNS)
    table["pvalue_fdr"] = corrected(table["pvalue"])
    lost = pd.DataFrame(dropped, columns=[*WHAT, "within", "subject", "reason"])
    _warn(table, lost)
    return table, lost


def _warn(table: pd.DataFrame, lost: pd.DataFrame) -> None:
    """Name the comparisons that no measure has, and the subjects that all lack."""
    keys = [*WHAT[2:], "within"]
    tests = table.groupby(keys, sort=False)["status"]
    untested = [
        f"{a} against {b} ({own.mode()[0]})"
        for (_, a, b, _), own in tests
        if not (own == "ok").any()
    ]
    if untested:
        warn(f"These are not tested: {some(dict.fromkeys(untested), '; ')}.")
    count = len(table) // max(tests.ngroups, 1)
    reasons = lost.groupby([*keys, "subject"], sort=False)["reason"].agg(
        ["size", "first"]
    )
    always = reasons["first"][reasons["size"] == count].droplevel(keys)
    if len(always):
        named = dict.fromkeys(f"{subject} ({why})" for subject, why in always.items())
        warn(
            f"These subjects drop out of a comparison: {some(named, '; ')}. "
            "group/dropouts.tsv names every subject that a test lacks."
        )
