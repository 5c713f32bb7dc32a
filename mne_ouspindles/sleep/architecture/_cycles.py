"""NREM–REM cycles, from runs of stages with ``onset``, ``duration`` and ``stage``."""

import numpy as np
import pandas as pd

from ...recording import NREM

NON_REM = ("N1", "N2", "N3", NREM)
ASLEEP = (*NON_REM, "R")
_LEAST_NREM, _LEAST_REM = 15.0, 5.0  # min, after Feinberg and Floyd
_SLACK = 1e-3  # min
_COLUMNS = ["cycle", "onset", "duration", "nrem_minutes", "rem_minutes", "complete"]


def sleep_period(runs: pd.DataFrame) -> tuple[float, float]:
    """Return when the first sleep begins and the last ends, or NaN."""
    asleep = runs[runs["stage"].isin(ASLEEP)]
    return asleep["onset"].min(), (asleep["onset"] + asleep["duration"]).max()


def find_cycles(runs: pd.DataFrame) -> pd.DataFrame:
    """Return a row per cycle. The last is not ``complete`` if it lacks its REM."""
    start, stop = sleep_period(runs)
    ends = (runs["onset"] + runs["duration"]).to_numpy(float)
    stages, minutes = runs["stage"], runs["duration"].to_numpy(float) / 60
    nrem = np.cumsum(minutes * stages.isin(NON_REM).to_numpy())
    rem = np.cumsum(minutes * (stages == "R").to_numpy())
    # Bouts of REM are one period unless a period of NREM lies between them.
    bouts = np.flatnonzero(stages == "R")
    apart = np.flatnonzero(np.diff(nrem[bouts]) > _LEAST_NREM - _SLACK) + 1
    rows: list[tuple] = []
    nrem_before = rem_before = 0.0
    for period in filter(len, np.split(bouts, apart)):
        first, last = period[0], period[-1]
        if nrem[first] - nrem_before > _LEAST_NREM - _SLACK and (
            not rows or minutes[period].sum() > _LEAST_REM - _SLACK
        ):
            held = nrem[last] - nrem_before, rem[last] - rem_before
            rows.append((len(rows) + 1, start, ends[last] - start, *held, True))
            start, nrem_before, rem_before = ends[last], nrem[last], rem[last]
    if len(runs) and nrem[-1] - nrem_before > _LEAST_NREM - _SLACK:
        held = nrem[-1] - nrem_before, rem[-1] - rem_before
        rows.append((len(rows) + 1, start, stop - start, *held, False))
    kinds = (int, float, float, float, float, bool)
    return pd.DataFrame(rows, columns=_COLUMNS).astype(
        dict(zip(_COLUMNS, kinds, strict=True))
    )
