"""The phases that stimuli really hit, from a filter that sees the future too."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._util import intervals as iv
from ..._util.files import PathLike, as_cell_text
from ..._util.log import warn
from ...io import read_raw
from ...recording import Clock, Layout, Reader, annotated_faults
from .._records import CONDITIONS, Decision
from ._result import Stimuli
from ._trigger import Trigger

# Times in units of one over the band's width, which is 0.2 s for 11-16 Hz.
_REACH = 15  # of the signal that is filtered, to either side
_NEEDED = 2.5  # and of what must be clean
_CYCLES = 3  # to either side, in the mean wave


def measure_stimuli(
    raw: PathLike | mne.io.BaseRaw, trigger: Trigger | None = None
) -> Stimuli:
    """Measure the phase at which each stimulus and each sham arrived.

    The phase is that of the Hilbert transform, after a fourth-order Butterworth filter
    run forwards and backwards. It relies on the trigger's ``latency`` being right. A
    stimulus's artefact or response can bend it, but not that of a sham.

    Parameters
    ----------
    raw : path-like | mne.io.Raw
        The folder that a run was written to, or the signal that it tracked.
    trigger : Trigger | None
        The trigger after its run. A folder needs none.

    Returns
    -------
    stimuli : Stimuli
        Every decision, with the phase that was hit.
    """
    if trigger is not None:
        if not isinstance(trigger, Trigger):
            raise TypeError(f"trigger must be a stream.Trigger; got {trigger!r}.")
        if trigger._band is None:
            raise ValueError("This trigger has not been run. Pass it to stream.run.")
        table = pd.DataFrame(trigger.decisions, columns=Decision._fields)
        params = trigger.params | {"band": list(trigger._band)}
    elif isinstance(raw, mne.io.BaseRaw) or not Path(raw).expanduser().is_dir():
        raise ValueError(f"{raw} is not a run's folder, so pass the run's trigger too.")
    else:
        table, params, raw = _read_run(Path(raw).expanduser())
    if not isinstance(raw, mne.io.BaseRaw):
        path = Path(raw).expanduser()
        raw = read_raw(path / "raw.vhdr" if (path / "stream.json").exists() else path)
    times = dict.fromkeys(Decision._fields[5:], float)
    table = table.astype(times | {"trial": int})
    table = table.sort_values("decided_at", kind="stable", ignore_index=True)
    return _measure(raw, table, params)


def _read_run(folder: Path) -> tuple[pd.DataFrame, dict[str, Any], mne.io.BaseRaw]:
    if not (folder / "decisions.tsv").is_file():
        raise FileNotFoundError(f"{folder} has no decisions.tsv: no trigger ran there.")
    run = json.loads((folder / "stream.json").read_text(encoding="utf-8"))
    if not (folder / "raw.vhdr").is_file():
        raise FileNotFoundError(
            f"{folder} has no raw.vhdr. Pass the signal, and the run's trigger."
        )
    table = pd.read_csv(
        folder / "decisions.tsv",
        sep="\t",
        dtype={"channel": str, "band": str},
        keep_default_na=False,
        na_values={name: ["n/a"] for name in Decision._fields[5:]},
    )
    names = {as_cell_text(name): name for name in run["units"]}
    table["channel"] = table["channel"].map(names)
    raw = read_raw(folder / "raw.vhdr")
    began, logged = raw.info["meas_date"], datetime.fromisoformat(run["started"])
    if len(table) and began and abs((began - logged).total_seconds()) > 1e-3:
        warn(
            f"In {folder}, raw.vhdr is from another run than decisions.tsv. The phases "
            "hold only if that very signal was replayed. If not, pass the signal that "
            "was tracked, and the run's trigger."
        )
    return table, run["trigger"] | {"band": next(iter(run["bands"].values()))}, raw


def _measure(
    raw: mne.io.BaseRaw, table: pd.DataFrame, params: dict[str, Any]
) -> Stimuli:
    from scipy.signal import butter, hilbert, sosfiltfilt

    names = list(dict.fromkeys(table["channel"]))
    if missing := [name for name in names if name not in raw.ch_names]:
        raise ValueError(
            f"The recording has no channel {missing[0]!r}. Pass the signal as it was "
            "tracked, with the same reference."
        )
    reader = Reader(raw)
    sfreq, (low, high) = reader.sfreq, params["band"]
    sos = butter(4, (low, high), "bandpass", fs=sfreq, output="sos")
    reach, needed = (sfreq / (high - low) * units for units in (_REACH, _NEEDED))
    clock = Clock(reader.segment_starts(), reader.n_times, sfreq)
    faults = annotated_faults(raw.annotations, clock, names, True)
    whole = iv.as_intervals([0, reader.n_times])
    spans = [iv.split(iv.subtract(whole, bad), cuts) for bad, cuts in faults]

    lags = np.linspace(-_CYCLES, _CYCLES, 121) * 2 / (low + high)
    waves = np.full((len(table), len(lags)), np.nan, complex)
    for row in table.index[table["status"] == "ok"]:
        name, at = table.at[row, "channel"], table.at[row, "time"] * sfreq
        clean = spans[names.index(name)]
        around = clean[(clean[:, 0] <= at - needed) & (at + needed < clean[:, 1])]
        if not len(around):
            continue
        start, stop = np.clip([int(at - reach), int(at + reach)], *around[0])
        signal = reader.read([raw.ch_names.index(name)], start, stop)[0]
        if not np.isfinite(signal).all():
            continue
        analytic = hilbert(sosfiltfilt(sos, signal, padlen=len(signal) // 4))
        size, angle = (
            np.interp(at + lags * sfreq, np.arange(start, stop), part)
            for part in (np.abs(analytic), np.unwrap(np.angle(analytic)))
        )
        waves[row] = size * np.exp(1j * angle)

    hit = np.angle(waves[:, len(lags) // 2])
    target = np.nan if params["phase"] is None else params["phase"]
    table["phase_hit"] = hit
    table["error"] = np.angle(np.exp(1j * (hit - target)))
    means = {"lag": lags}
    for condition in CONDITIONS:
        if (rows := (table["condition"] == condition) & np.isfinite(hit)).any():
            means[condition] = waves[rows].real.mean(axis=0)
    types = raw.get_channel_types(names) if names else []
    return Stimuli(
        {"main": table, "waves": pd.DataFrame(means)},
        params=params,
        layout=Layout(names, types, sfreq, reader.n_times),
    )
