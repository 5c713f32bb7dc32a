"""The key measures of a cohort, with the subject as the unit."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...recording import ALL, STAGES


class Measure(NamedTuple):
    """A column of an analysis's summary."""

    analysis: str
    column: str
    label: str
    rows: tuple[str, str] | None = None  # a column, and its value in the rows to take
    less: str | None = None  # a column to subtract


PHASE = "slow_wave_phase"  # an angle, which has no median and no ranks
_COUPLED, _EVERY = "slow_wave_coupling", ("type", "all")
# Only suppressions depend on the signal's scale. The rest can pool any units.
MEASURES = {
    "spindle_density": Measure("spindles", "density", "Spindle density (1/min)"),
    "spindle_duration": Measure("spindles", "duration", "Spindle duration (s)"),
    "spindle_freq": Measure("spindles", "freq", "Spindle frequency (Hz)"),
    "slow_wave_density": Measure("slow_waves", "density", "Slow waves (1/min)"),
    "slow_wave_duration": Measure("slow_waves", "duration", "Slow-wave duration (s)"),
    "slow_wave_share": Measure(
        _COUPLED, "share", "Share on slow waves, less chance", _EVERY, "chance"
    ),
    "slow_wave_locking": Measure(_COUPLED, "locking", "Locking to slow waves", _EVERY),
    PHASE: Measure(_COUPLED, "phase", "Phase on the slow wave", _EVERY),
    "burst_duration": Measure("profile", "duration", "Burst duration (s)"),
    "bddl": Measure("nonlinearity", "bddl", "Burst non-linearity (BDDL)"),
    "decay": Measure("fit", "decay", "Decay (1/s)"),
    "freq": Measure("fit", "freq", "Frequency of the focus (Hz)"),
    "episode_decay": Measure("twin", "decay", "Decay in episodes (1/s)"),
    "episode_freq": Measure("twin", "freq", "Frequency in episodes (Hz)"),
    "episode_rate": Measure("twin", "episode_rate", "Rate of episodes (1/s)"),
    "episode_duration": Measure("twin", "episode_duration", "Episode duration (s)"),
    "k_laminar": Measure(
        "intermittency", "k", "k of the gaps (1/s)", ("phase", "laminar")
    ),
    "k_turbulent": Measure(
        "intermittency", "k", "k of the events (1/s)", ("phase", "turbulent")
    ),
    "suppression_ratio": Measure(
        "suppressions", "suppression_ratio", "Share of time iso-electric"
    ),
    "alpha_suppression_ratio": Measure(
        "suppressions", "alpha_suppression_ratio", "Share in alpha suppression"
    ),
}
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
    from scipy.stats import false_discovery_control, wilcoxon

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
    if (tested := summary["pvalue"].notna()).any():
        summary.loc[tested, "pvalue_fdr"] = false_discovery_control(
            summary["pvalue"][tested]
        )
    return subjects, summary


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
