"""The tests between two conditions."""

import numpy as np

from ..._util.checks import check_positive
from .._features import ratio, standard_error

_CLUSTER = 0.05  # two-sided p under which a level joins a cluster
_RESAMPLES = 20_000  # all divisions are tried for up to 8 segments a condition
MEASURES = {
    "bddl_diff": "Difference in BDDL",
    "duration_diff": "Summed difference in duration (s)",
    "power_diff": "Relative difference in power",
    "dynamics_diff": "Log ratio of durations, beyond power",
}
TESTED = ("duration", "amplitude")


def t_tests(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Student's t and its two-sided p per column, leaving out NaN."""
    from scipy.stats import t as student

    groups = (first, second)
    counts = [np.isfinite(x).sum(0) for x in groups]
    means = [ratio(np.nansum(x, 0), n) for x, n in zip(groups, counts, strict=True)]
    squares = sum(
        standard_error(x) ** 2 * n * (n - 1)
        for x, n in zip(groups, counts, strict=True)
    )
    freedom = counts[0] + counts[1] - 2
    variance = ratio(squares * (freedom + 2), freedom * counts[0] * counts[1])
    t = ratio(means[0] - means[1], np.sqrt(variance))
    return t, 2 * student.sf(np.abs(t), np.maximum(freedom, 1))


def cluster_test(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return, per column, the p-value of its cluster; 1 outside of any.

    A cluster is a run of columns whose t has one sign and passes the 5 % level, and
    its mass is their sum of |t|. Rows are permuted between the groups.
    """
    from scipy import stats

    rows = np.concatenate([first, second])
    critical = stats.t.isf(_CLUSTER / 2, len(rows) - 2)

    def masses(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        a, b = rows[one.astype(int)], rows[other.astype(int)]
        pooled = (len(a) * a.var(0) + len(b) * b.var(0)) / (len(rows) - 2)
        error = np.sqrt(pooled * (1 / len(a) + 1 / len(b)))
        t = (a.mean(0) - b.mean(0)) / np.maximum(error, 1e-12)
        side = np.sign(t) * (np.abs(t) > critical)
        run = np.cumsum(np.diff(side, prepend=0) != 0)
        return np.bincount(run, t * side)[run]

    groups = np.arange(len(first)), np.arange(len(first), len(rows))
    null = stats.permutation_test(
        groups,
        lambda one, other: masses(one, other).max(),
        n_resamples=_RESAMPLES,
        random_state=0,
    ).null_distribution
    as_large = null >= masses(*groups)[:, None] * (1 - 1e-9)
    return np.maximum(as_large.mean(1), 1 / len(null))


def check_alpha(alpha: float) -> None:
    """Refuse a significance level that is none."""
    if check_positive("alpha", alpha) >= 1:
        raise ValueError(f"alpha must be below 1; got {alpha:g}.")
