"""The bursts of one subject in two conditions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._util.checks import UnusableDataError
from ..._util.log import Verbose, warn, with_verbose
from .._base import Tables, stack_channels
from .._fdr import adaptive_fdr
from .._features import DENSITY_LEVELS, standard_error
from ..profile import BurstProfile
from ..surrogates import BurstNonlinearity
from ._dynamics import compare_dynamics
from ._result import BurstComparison
from ._statistics import TESTED, check_alpha, cluster_test, t_tests

Condition = BurstProfile | BurstNonlinearity
_SHARED = ("percentiles", "min_duration", "rho", "sweep", "method")


def _compare_profiles(
    profiles: Sequence[BurstProfile], channel: str, alpha: float
) -> pd.DataFrame:
    mains = [p._rows("main", channel).reset_index(drop=True) for p in profiles]
    segments = [p._rows("segments", channel) for p in profiles]
    parts = []
    for feature in TESTED:
        part = pd.DataFrame({"feature": feature, "percentile": mains[0]["percentile"]})
        for name, main in zip(("first", "second"), mains, strict=True):
            part[name], part[f"{name}_sem"] = main[feature], main[f"{feature}_sem"]
        part["difference"] = part["first"] - part["second"]
        values = [s[feature].to_numpy().reshape(-1, len(part)) for s in segments]
        part["t"], part["pvalue"] = t_tests(*values)
        parts.append(part)
    table = pd.concat(parts, ignore_index=True)
    table["pvalue_fdr"] = adaptive_fdr(table["pvalue"].to_numpy())
    return table.assign(significant=table["pvalue_fdr"] <= alpha)


def _compare_densities(profiles: Sequence[BurstProfile], channel: str) -> pd.DataFrame:
    table, groups = pd.DataFrame({"level": DENSITY_LEVELS}), []
    for name, profile in zip(("first", "second"), profiles, strict=True):
        values = profile._rows("densities", channel)["density"].to_numpy()
        groups.append(values.reshape(-1, len(table)))
        table[name] = groups[-1].mean(0)
        table[f"{name}_sem"] = standard_error(groups[-1])
    usable = all(np.isfinite(group).all() for group in groups)
    return table.assign(pvalue=cluster_test(*groups) if usable else np.nan)


def _check_comparable(first: Condition, second: Condition) -> list[str]:
    """Return the channels that two conditions share."""
    if type(first) is not type(second) or not isinstance(first, Condition):
        raise TypeError(
            "Compare two results of burst_profile() or two of burst_nonlinearity(); "
            f"got {type(first).__name__} and {type(second).__name__}."
        )
    for name in _SHARED:
        if first.params.get(name) != second.params.get(name):
            raise UnusableDataError(
                f"The conditions differ in {name}: {first.params.get(name)} and "
                f"{second.params.get(name)}. Analyse both alike."
            )
    if (first.params["band"] is None) != (second.params["band"] is None):
        raise UnusableDataError(
            "One condition is a given envelope (band=None), and one not."
        )
    shared = [name for name in first.ch_names if name in second.ch_names]
    if not shared:
        raise UnusableDataError(
            f"The conditions share no channel: {first.ch_names[:8]} and "
            f"{second.ch_names[:8]}."
        )
    if alone := sorted(set(first.ch_names) ^ set(second.ch_names)):
        warn(
            f"Channels of one condition only are left out: {', '.join(alone[:8])}."
            " Name the channels alike in both."
        )
    one, other = first.bands, second.bands
    if unequal := [n for n in one if n in other and not np.allclose(one[n], other[n])]:
        warn(
            f"The pass bands of {', '.join(unequal[:8])} differ between the conditions,"
            " which alone changes durations and power. Analyse the second with "
            "band=first.bands."
        )
    return shared


@with_verbose
def compare_bursts(
    first: Condition,
    second: Condition,
    *,
    names: Sequence[str] = ("first", "second"),
    alpha: float = 0.05,
    verbose: Verbose = None,
) -> BurstComparison:
    """Compare the bursts of two conditions, such as OFF and ON medication.

    As in Duchet et al. (2021), duration and amplitude are t-tested over segments at
    each threshold, under adaptive control of each channel's false discovery rate, and
    the envelope densities by a cluster permutation test. Differences are first minus
    second.

    A change of power alone moves all of these. ``dynamics_pvalue`` in ``summary()``
    tests what is left, against one focus with each condition's power and background.

    Parameters
    ----------
    first, second : BurstProfile | BurstNonlinearity
        Two results of one kind, with the same thresholds and pass bands. The
        difference in non-linearity needs those of :func:`burst_nonlinearity`.
    names : (str, str)
        The conditions' names.
    alpha : float
        The false discovery rate, and the level of the cluster test.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    comparison : BurstComparison
        The tests per threshold, and the test of dynamics and summary differences per
        channel.

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    Two simulated conditions of equal power, whose decays are 3 and 9 per second:

    >>> import mne_ouspindles as ous
    >>> def profile(decay, seed):
    ...     focus = ous.OUProcess(decay, 20, 25e-12 * decay)
    ...     raw = ous.simulate_raw(focus, 120, 250, rng=seed).raw
    ...     return ous.burst_profile(raw, (17, 23))
    >>> comparison = ous.compare_bursts(profile(3, 0), profile(9, 1))
    >>> print(comparison.summary()["dynamics_pvalue"].item() < 0.05)
    True
    """
    check_alpha(alpha)
    if isinstance(names, str) or len(names) != 2:
        raise ValueError(f"names must be two strings; got {names!r}.")
    channels = _check_comparable(first, second)
    both = (first, second)
    profiles = [c.profile if isinstance(c, BurstNonlinearity) else c for c in both]

    def compare(channel: str) -> Tables:
        main = _compare_profiles(profiles, channel, alpha)
        density = _compare_densities(profiles, channel)
        one, other = (profile._choose(channel) for profile in profiles)
        bddl = [condition._choose(channel).get("bddl", np.nan) for condition in both]
        durations = main["difference"][main["feature"] == "duration"]
        status = other["status"] if one["status"] == "ok" else one["status"]
        power = np.nan if np.isnan(one["low"]) else (one["sd"] / other["sd"]) ** 2 - 1
        dynamics, expected = compare_dynamics([p._contents for p in profiles], channel)
        firsts = main["first"][durations.index]
        main["null_difference"] = firsts - firsts / expected
        row = {
            **dynamics,
            "bddl_diff": bddl[0] - bddl[1],
            "duration_diff": durations.sum(min_count=1),
            "power_diff": power,
            "density_pvalue": density["pvalue"].min(),
            **one[["low", "high", "sd"]],
            "status": status,
        }
        main["status"] = status
        tables = {"main": main, "channels": pd.DataFrame([row]), "density": density}
        if "sweep" in first.params and isinstance(first, BurstNonlinearity):
            ours, theirs = (c._rows("sweep", channel) for c in both)
            change = ours["bddl"].to_numpy() - theirs["bddl"].to_numpy()
            tables["sweep"] = ours[["rho"]].assign(bddl_diff=change)
        return tables

    params = {name: first.params[name] for name in _SHARED if name in first.params}
    return BurstComparison(
        stack_channels(channels, [compare(channel) for channel in channels]),
        params=params | {"names": [str(name) for name in names], "alpha": alpha},
        layout=first.layout,
    )
