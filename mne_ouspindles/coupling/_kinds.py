"""Telling the coupling of phase from that of amplitude."""

import numpy as np
import pandas as pd

from ._statistics import adjust

MODULATION = ["pac", "pac_phase", "pac_pvalue", "shift_pvalue"]
_LEVEL = 0.001  # both tests are far more sensitive than that of the strength
_HINT = 0.05  # a p-value of amplitude under which the strength alone is not believed


def _passed(
    modulation: np.ndarray, stages: np.ndarray, fdr: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Tell in which rows the amplitude grows, and in which the frequency moves."""
    passed = modulation[:, 2:] <= _LEVEL
    if fdr is not None:
        for stage in np.unique(stages):
            adjusted = np.apply_along_axis(adjust, 0, modulation[stages == stage, 2:])
            passed[stages == stage] &= adjusted <= fdr
    return passed[:, 0], passed[:, 1]


def classify(
    significant: pd.Series,
    modulation: np.ndarray,
    stages: np.ndarray,
    fdr: float | None,
    *,
    drawn: bool = False,
) -> np.ndarray:
    """Return the ``kind`` of each row, given its values of ``MODULATION``.

    Phases are coupled if the frequency moves, or if the strength is significant with
    no hint of amplitude coupling. A ``drawn`` function must be significant.
    """
    grows, moves = _passed(modulation, stages, fdr)
    strong = significant.to_numpy()
    phase = (moves & (strong | (not drawn))) | (strong & (modulation[:, 2] > _HINT))
    return np.array(["none", "amplitude", "phase", "both"])[grows + 2 * phase]


def kinds(rows: pd.DataFrame) -> pd.Series:
    """Return ``kind``. A result saved without it has only its test of phase."""
    if "kind" in rows:
        return rows["kind"]
    return rows["significant"].map({True: "phase", False: "none"})


def phase_coupled(rows: pd.DataFrame) -> pd.Series:
    """Tell in which rows the phases are coupled."""
    return kinds(rows).isin(["phase", "both"])


def verdicts(rows: pd.DataFrame) -> pd.Series:
    """Put each row's outcome in words."""
    words = {
        "none": "not significant",
        "amplitude": "amplitude only",
        "phase": "phase coupling" if "kind" in rows else "significant",
        "both": "phase and amplitude",
    }
    return kinds(rows).map(words).where(rows["zscore"].notna(), "not tested")


def pool_modulation(subjects: np.ndarray) -> np.ndarray:
    """Return a group's values of ``MODULATION``, from a row per subject.

    The tests are of the median subject: among uniform p-values, it has a beta law.
    """
    from scipy.special import betainc

    subjects = subjects[np.isfinite(subjects).all(axis=1)]
    if not (count := len(subjects)):
        return np.full(len(MODULATION), np.nan)
    middle = np.sort(subjects[:, 2:], axis=0)[count // 2]
    pvalues = betainc(count // 2 + 1, count - count // 2, middle)
    phase = np.angle(np.exp(1j * subjects[:, 1]).sum())
    return np.array([np.median(subjects[:, 0]), phase, *pvalues])


def phase_excess(subjects: pd.DataFrame, group: pd.DataFrame) -> pd.Series:
    """Return each subject's ``excess``, or zero where amplitude accounts for it.

    That is so in all of a group's row of the kind "amplitude", since excesses too small
    to be significant would still add up across subjects.
    """
    keys = ["driver", "driven", "stage"]
    shared = kinds(subjects[keys].merge(group, on=keys, how="left")).to_numpy()
    explained = (kinds(subjects) == "amplitude") | (shared == "amplitude")
    return subjects["excess"].mask(explained & subjects["excess"].notna(), 0.0)
