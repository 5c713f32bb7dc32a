"""The runs test for any number of types."""

import math
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd


class RunsTest(NamedTuple):
    """The outcome of :func:`runs_test`.

    Attributes
    ----------
    runs : int
        The number of runs of equal labels.
    expected : float
        Their mean number over all orders of the same labels.
    variance : float
        The variance of that number.
    zscore : float
        Negative where types cluster, positive where they alternate.
    pvalue : float
        Two-sided, from the normal approximation.

    References
    ----------
    Sun C, Fettahoglu D, Holcman D (2025). Modeling, segmenting and statistics of
    transient spindles via two-dimensional Ornstein-Uhlenbeck dynamics.

    Examples
    --------
    Two blocks make two runs, where chance would give eleven:

    >>> import mne_ouspindles as ous
    >>> test = ous.runs_test(["slow"] * 10 + ["fast"] * 10)
    >>> test.runs, round(test.expected)
    (2, 11)
    """

    runs: int
    expected: float
    variance: float
    zscore: float
    pvalue: float


def runs_test(labels: Iterable[Hashable]) -> RunsTest:
    """Test whether labels come in random order (Wald and Wolfowitz).

    This is Eq. 139 and 141 of Sun, Fettahoglu and Holcman, with the exact variance in
    place of their Eq. 140. The normal approximation wants ten or more of each of two
    types.

    Parameters
    ----------
    labels : iterable
        A sequence of any types, such as slow, mixed and fast.

    Returns
    -------
    result : RunsTest
        Its ``zscore`` and ``pvalue`` are NaN where every order has the same number of
        runs, as with one type only.

    References
    ----------
    Sun C, Fettahoglu D, Holcman D (2025). Modeling, segmenting and statistics of
    transient spindles via two-dimensional Ornstein-Uhlenbeck dynamics.

    Examples
    --------
    Types that take turns are far from random:

    >>> import mne_ouspindles as ous
    >>> ous.runs_test(["slow", "fast"] * 20).pvalue < 0.001
    True
    """
    values = list(labels)
    if any(isinstance(value, np.ndarray | list) for value in values):
        raise ValueError("labels must be one sequence, not a table of them.")
    codes, _ = pd.factorize(pd.Series(values, dtype=object))
    if (codes < 0).any():
        raise ValueError("labels has missing values. Drop them, or give them a name.")
    n = len(codes)
    if n < 2:
        return RunsTest(n, float(n), 0.0, math.nan, math.nan)
    runs = 1 + int(np.count_nonzero(np.diff(codes)))
    counts = np.bincount(codes).tolist()  # Python's integers do not overflow
    squares, cubes = (sum(count**power for count in counts) for power in (2, 3))
    expected = n + 1 - squares / n
    spread = squares * (squares + n * (n + 1)) - 2 * n * cubes - n**3
    variance = spread / (n**2 * (n - 1))
    zscore = (runs - expected) / math.sqrt(variance) if spread else math.nan
    pvalue = math.erfc(abs(zscore) / math.sqrt(2))
    return RunsTest(runs, expected, variance, zscore, pvalue)
