"""Strength against its surrogates."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._util.checks import check_count, check_option, check_positive

# What is tested: the mean over windows of the norm of all non-constant terms, or of
# those that depend on the driver; or the norm of the latter after averaging them.
MEASURES = ("total", "driver", "average")
DEVIATIONS = 2.0  # of the surrogates, between their mean and the threshold
_MOST_SURROGATES = 9999


def check_surrogates(n_surrogates: int) -> int:
    """Return a number of surrogates that gives a standard deviation, or zero."""
    count = check_count("n_surrogates", n_surrogates, least=0)
    if count == 1 or count > _MOST_SURROGATES:
        raise ValueError(
            f"n_surrogates must be 0 (no test) or 2 to {_MOST_SURROGATES}; got {count}."
        )
    return count


def check_test(measure: str, fdr: float | None) -> dict[str, Any]:
    """Return the parameters of the test."""
    check_option("measure", measure, MEASURES)
    if fdr is not None and check_positive("fdr", fdr) >= 1:
        raise ValueError(f"fdr is a rate below 1, such as 0.05; got {fdr:g}.")
    return {"measure": measure, "fdr": fdr}


def score(values: np.ndarray) -> dict[str, np.ndarray]:
    """Compare column 0, the data's, with the other columns, the surrogates'."""
    strength, null = values[:, 0], values[:, 1:]
    floor = spread = pvalue = np.full(len(values), np.nan)
    if null.shape[1]:
        floor, spread = null.mean(axis=1), null.std(axis=1, ddof=1)
        rank = (values >= strength[:, None]).mean(axis=1)
        pvalue = np.where(np.isfinite(strength), rank, np.nan)
    return {
        "strength": strength,
        "floor": floor,
        "threshold": floor + DEVIATIONS * spread,
        "excess": strength - floor,
        "zscore": (strength - floor) / np.where(spread > 0, spread, np.nan),
        "pvalue": pvalue,
    }


def tail(zscore: np.ndarray | float, n_surrogates: int) -> np.ndarray:
    """Return how often a new normal value scores this high against ``n`` others."""
    from scipy.special import stdtr

    shrunk = np.asarray(zscore) / math.sqrt(1 + 1 / max(n_surrogates, 1))
    return np.asarray(stdtr(n_surrogates - 1, -shrunk))


def adjust(pvalues: np.ndarray) -> np.ndarray:
    """Adjust p-values as Benjamini and Hochberg do; NaN stays NaN."""
    from scipy.stats import false_discovery_control

    adjusted, known = np.full(len(pvalues), np.nan), np.isfinite(pvalues)
    if known.any():
        adjusted[known] = false_discovery_control(pvalues[known])
    return adjusted


def judge(values: np.ndarray, stages: np.ndarray, fdr: float | None) -> pd.DataFrame:
    """Score each row, and control the false discovery rate within each stage."""
    table = pd.DataFrame(score(values))
    # A rank among 19 surrogates is too coarse to survive any correction. Norms are
    # skewed to the right, so the tail is taken from their logarithms.
    smooth = tail(score(np.log(values))["zscore"], values.shape[1] - 1)
    adjusted = np.full(len(values), np.nan)
    for stage in np.unique(stages):
        adjusted[stages == stage] = adjust(smooth[stages == stage])
    significant = table["strength"] > table["threshold"]
    if fdr is not None:
        significant &= adjusted <= fdr
    return table.assign(pvalue_fdr=adjusted, significant=significant)


def signed_rank(differences: np.ndarray) -> dict[str, Any]:
    """Return ``n``, ``median`` and the two-sided ``pvalue`` of Wilcoxon's test."""
    from scipy.stats import wilcoxon

    known = differences[np.isfinite(differences)]
    pvalue = np.nan
    if len(known) > 1:
        pvalue = wilcoxon(known[known != 0]).pvalue if known.any() else 1.0
    median = np.median(known) if len(known) else np.nan
    return {"n": len(known), "median": median, "pvalue": pvalue}
