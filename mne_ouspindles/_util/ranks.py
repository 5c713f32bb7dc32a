"""Spearman's correlation, with an exact p-value for few subjects."""

import functools
import itertools

import numpy as np
import pandas as pd

_MOST_EXACT = 8  # subjects; with so few, the t distribution gives far too small a p


def spearman(x: pd.Series, y: pd.Series) -> tuple[float, float]:
    """Return the correlation and its two-sided p-value; NaN where there is none."""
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
