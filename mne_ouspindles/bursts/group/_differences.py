"""One difference between the conditions per subject."""

import numpy as np
import pandas as pd

MEAN = "mean"  # the channel that stands for all of a subject's


def differences(subjects: pd.DataFrame, channel: str, measure: str) -> pd.Series:
    """Return a value per subject, symmetric about zero if the conditions are alike.

    A relative difference in power is not, so it becomes the log of the ratio.
    """
    rows = subjects if channel == MEAN else subjects[subjects["channel"] == channel]
    values = np.log1p(rows[measure]) if measure == "power_diff" else rows[measure]
    return values.groupby(rows["subject"], sort=False).mean().dropna()
