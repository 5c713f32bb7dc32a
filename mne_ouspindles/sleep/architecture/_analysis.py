"""The times, latencies and stages of a night."""

import mne
import numpy as np
import pandas as pd

from ..._util.checks import UnusableDataError
from ..._util.log import warn
from ...io import Hypnogram, read_hypnogram
from ...recording import NREM, UNSCORED
from ._cycles import ASLEEP, NON_REM, find_cycles, sleep_period
from ._result import SleepArchitecture

_MOST_UNSCORED = 0.1  # of the time in bed
_MOST_OUTSIDE = 240.0  # min in bed before and after the sleep


def sleep_architecture(hypnogram: Hypnogram) -> SleepArchitecture:
    """Sum up a hypnogram: time asleep, latencies, stages and NREM–REM cycles.

    Parameters
    ----------
    hypnogram : path-like | mne.Annotations | sequence | yasa.Hypnogram
        The stages, from lights off to lights on. For another ``epoch`` than 30 s, or
        for ``codes``, pass it through :func:`read_hypnogram`.

    Returns
    -------
    architecture : SleepArchitecture
        One row, in minutes, and the cycles.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> stages = ["W"] * 20 + ["N2"] * 60 + ["W"] * 4 + ["R"] * 16
    >>> night = ous.sleep_architecture(stages)
    >>> night.to_data_frame().loc[0, "waso"].item()
    2.0
    """
    if hypnogram is None:
        raise TypeError("sleep_architecture needs a hypnogram.")
    return architecture_of(read_hypnogram(hypnogram))


def architecture_of(
    stages: mne.Annotations, first_time: float = 0.0
) -> SleepArchitecture:
    """Return the result for stages that are read. Times count from ``first_time``."""
    runs = pd.DataFrame(
        {
            "onset": stages.onset - first_time,
            "duration": stages.duration,
            "stage": stages.description.tolist(),
        }
    )
    runs = runs[runs["stage"] != UNSCORED].reset_index(drop=True)
    if runs.empty:
        raise UnusableDataError("The hypnogram has no scored epoch.")
    cycles = find_cycles(runs)
    main = pd.DataFrame([_measures(runs, cycles)])
    if (outside := (main["time_in_bed"] - main["sleep_period"]).item()) > _MOST_OUTSIDE:
        warn(
            f"The hypnogram scores {outside / 60:.1f} h before and after the sleep, "
            "which count in the time in bed, the efficiency and the sleep latency. If "
            "the sleeper was up, keep only the stages from lights off to lights on."
        )
    return SleepArchitecture({"main": main, "cycles": cycles, "runs": runs}, params={})


def _measures(runs: pd.DataFrame, cycles: pd.DataFrame) -> dict[str, object]:
    onsets, lengths, stage = runs["onset"] / 60, runs["duration"] / 60, runs["stage"]
    first, last = np.divide(sleep_period(runs), 60)
    in_bed = (onsets + lengths).max() - onsets.min()
    asleep = lengths[stage.isin(ASLEEP)].sum()
    woken = (stage == "W") & (onsets > first) & (onsets < last)
    # Undivided NREM says nothing of its depths.
    depth = np.nan if (stage == NREM).any() else 1.0
    minutes = {s.lower(): depth * lengths[stage == s].sum() for s in NON_REM[:3]}
    minutes["nrem"] = lengths[stage.isin(NON_REM)].sum()
    minutes["rem"] = lengths[stage == "R"].sum()
    unscored = max(round(in_bed - lengths.sum(), 6), 0.0)
    whole = cycles[cycles["complete"]]
    return {
        "time_in_bed": in_bed,
        "sleep_period": last - first,
        "total_sleep_time": asleep,
        "sleep_efficiency": asleep / in_bed,
        "sleep_latency": first - onsets.min(),
        "n2_latency": onsets[stage == "N2"].min() - first,
        "n3_latency": onsets[stage == "N3"].min() - first,
        "rem_latency": onsets[stage == "R"].min() - first,
        "waso": lengths[woken].sum() if asleep else np.nan,
        "awakenings": int((woken & (stage.shift() != "W")).sum()),
        "wake_minutes": lengths[stage == "W"].sum(),
        **{f"{name}_minutes": value for name, value in minutes.items()},
        **{
            f"{name}_share": value / (asleep or np.nan)
            for name, value in minutes.items()
        },
        "unscored_minutes": unscored,
        "cycles": len(whole),
        "cycle_duration": whole["duration"].mean() / 60,
        "status": "ok" if unscored <= _MOST_UNSCORED * in_bed else "much is unscored",
    }
