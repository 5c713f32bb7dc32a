"""Two conditions across subjects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._util.checks import check_option
from .._fdr import adaptive_fdr
from ..conditions import DYNAMICS, MEASURES, BurstComparison, check_alpha
from ._differences import MEAN, differences
from ._result import BurstGroup


def _test(values: pd.Series, measure: str, alternative: str) -> dict[str, Any]:
    from scipy.stats import wilcoxon

    median, pvalue = (np.median(values) if len(values) else np.nan), np.nan
    if len(values) > 1:
        moved = values[values != 0]
        pvalue = wilcoxon(moved, alternative=alternative).pvalue if len(moved) else 1.0
    return {
        "n": len(values),
        "median": np.expm1(median) if measure == "power_diff" else median,
        "positive": int(np.sum(values > 0)),
        "pvalue": pvalue,
    }


def compare_burst_group(
    comparisons: Mapping[str, BurstComparison],
    *,
    alternative: str = "two-sided",
    alpha: float = 0.05,
) -> BurstGroup:
    """Test the summary differences between two conditions across subjects.

    Each gets Wilcoxon's signed-rank test, on every subject's mean over channels and on
    each channel that two subjects or more share. The false discovery rate is
    controlled among the means, and among the single channels. Only ``dynamics_diff``
    allows for a change of power.

    Parameters
    ----------
    comparisons : dict
        The result of :func:`compare_bursts` for each subject's name.
    alternative : "two-sided" | "greater" | "less"
        "greater" tests that the first condition exceeds the second, as the paper does.
        Two-sided, fewer than six subjects cannot reach p ≤ 0.05.
    alpha : float
        The false discovery rate.

    Returns
    -------
    group : BurstGroup
        The tests, and the table of subjects for statistics of your own.

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    Six simulated subjects, whose decay goes from 3 to 9 per second:

    >>> import mne_ouspindles as ous
    >>> def profile(decay, seed):
    ...     focus = ous.OUProcess(decay, 20, 25e-12 * decay)
    ...     raw = ous.simulate_raw(focus, 120, 250, rng=seed).raw
    ...     return ous.burst_profile(raw, (17, 23))
    >>> subjects = {
    ...     f"sub-{i}": ous.compare_bursts(profile(3, i), profile(9, 10 + i))
    ...     for i in range(6)
    ... }
    >>> group = ous.compare_burst_group(subjects)
    >>> table = group.to_data_frame().query("channel == 'mean'")
    >>> print(table.set_index("measure").loc["dynamics_diff", "pvalue"] < 0.05)
    True
    """
    check_alpha(alpha)
    check_option("alternative", alternative, ("two-sided", "greater", "less"))
    if not isinstance(comparisons, Mapping) or not all(
        isinstance(value, BurstComparison) for value in comparisons.values()
    ):
        raise TypeError("comparisons must map subjects to results of compare_bursts().")
    if not comparisons:
        raise ValueError("comparisons holds no subject.")
    (reference, model), *_ = comparisons.items()
    shared = {name: value for name, value in model.params.items() if name != "alpha"}
    tables = []
    for subject, comparison in comparisons.items():
        for name in (shared | comparison.params).keys() - {"alpha"}:
            if comparison.params.get(name) != shared.get(name):
                raise ValueError(
                    f"{reference} and {subject} differ in {name}: {shared.get(name)} "
                    f"and {comparison.params.get(name)}. Analyse all subjects alike."
                )
        tables.append(comparison.summary().drop(columns="sd"))
        tables[-1].insert(0, "subject", str(subject))
    subjects = pd.concat(tables, ignore_index=True)
    subjects = subjects.assign(**{n: subjects.get(n, np.nan) for n in DYNAMICS})
    counts = subjects["channel"].value_counts(sort=False)
    channels = list(counts.index[counts > 1]) if len(counts) > 1 else []
    main = pd.DataFrame(
        {"channel": channel, "measure": measure}
        | _test(differences(subjects, channel, measure), measure, alternative)
        for channel in dict.fromkeys([MEAN, *channels])
        for measure in MEASURES
    )
    families = main.groupby(main["channel"] == MEAN)["pvalue"]
    main["pvalue_fdr"] = families.transform(lambda p: adaptive_fdr(p.to_numpy()))
    main["significant"] = main["pvalue_fdr"] <= alpha
    results = {"main": main, "subjects": subjects}
    if "sweep" in model._tables:
        results |= _sweep(comparisons, alternative, alpha)
    return BurstGroup(
        results, params=shared | {"alternative": alternative, "alpha": alpha}
    )


def _sweep(
    comparisons: Mapping[str, BurstComparison], alternative: str, alpha: float
) -> dict[str, pd.DataFrame]:
    """Test the difference in BDDL at each ρ (Table 1)."""
    parts = [c._tables["sweep"].assign(subject=str(s)) for s, c in comparisons.items()]
    subjects = pd.concat(parts, ignore_index=True)
    tests = pd.DataFrame(
        {"rho": rho}
        | _test(differences(own, MEAN, "bddl_diff"), "bddl_diff", alternative)
        for rho, own in subjects.groupby("rho")
    )
    tests["pvalue_fdr"] = adaptive_fdr(tests["pvalue"].to_numpy())
    tests["significant"] = tests["pvalue_fdr"] <= alpha
    return {"sweep": tests, "sweep_subjects": subjects}
