"""What the model fits share: their choice of channels, and the profile to match."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._util.checks import check_option
from ._result import BurstProfile

MIN_THRESHOLDS = 8


def fitted_channels(
    profile: BurstProfile, picks: str | Sequence[str] | None
) -> list[pd.Series]:
    """Return the picked channels' rows, with a status that says if they can be fit."""
    if not isinstance(profile, BurstProfile):
        raise TypeError(
            "Models are fitted to the result of burst_profile(); got "
            f"{type(profile).__name__}."
        )
    if len(profile.params["percentiles"]) < MIN_THRESHOLDS:
        raise ValueError(f"A fit needs a profile of {MIN_THRESHOLDS} thresholds.")
    names = profile.ch_names if picks is None else np.atleast_1d(picks).tolist()
    if not names:
        raise ValueError("picks selects no channel.")
    rows = []
    for name in dict.fromkeys(names):
        check_option("picks", name, profile.ch_names)
        row = profile._choose(name)[["channel", "low", "high", "sd", "status"]].copy()
        durations = profile._rows("main", name)["duration"]
        if row["status"] == "ok" and (
            durations.count() < MIN_THRESHOLDS or durations.nunique() < 2
        ):
            row["status"] = "too few bursts"
        rows.append(row)
    return rows


def duration_table(profile: BurstProfile, channel: str) -> pd.DataFrame:
    """Return the data's side of a table that compares profiles."""
    rows = profile._rows("main", channel)
    return rows[["percentile", "duration", "duration_sem"]].reset_index(drop=True)
