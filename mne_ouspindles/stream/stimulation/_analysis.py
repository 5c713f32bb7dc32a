"""What stimuli really hit and evoked, from filters that see the future too."""

import json
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._util import intervals as iv
from ..._util.files import PathLike, as_cell_text
from ..._util.log import warn
from ...bursts import burst_profile
from ...io import read_raw
from ...recording import Clock, Layout, Reader, annotated_faults
from .._records import CONDITIONS, Decision
from ._result import Stimuli
from ._trigger import Trigger

# Times in units of one over the band's width, which is 0.2 s for 11-16 Hz.
_REACH = 15  # of the signal that is filtered, to either side
_NEEDED = 2.5  # and of what must be clean
_CYCLES = 3  # to either side, in the mean wave
_SLOW_BAND = (0.3, 1.5)  # Hz
_WIDEST = 8.0  # Hz; in a wider band, bursts are those around the peak
_BURST_SPAN, _SLEEP_SPAN = (-0.5, 1.0), (-2.0, 4.0)  # s, of the evoked response
_RING_OUT = 0.05  # s after a burst, within which a stimulus still counts as in it


def measure_stimuli(
    raw: PathLike | mne.io.BaseRaw, trigger: Trigger | None = None
) -> Stimuli:
    """Measure the phase at which each stimulus and each sham arrived.

    The phase is that of the Hilbert transform, after a fourth-order Butterworth filter
    run forwards and backwards. It relies on the trigger's ``latency`` being right. A
    stimulus's artefact or response can bend it, but not that of a sham. For slow waves
    the band is 0.3–1.5 Hz, and the trigger's ``highpass`` is undone. Bursts are
    compared with those of :func:`~mne_ouspindles.burst_profile`.

    Parameters
    ----------
    raw : path-like | mne.io.Raw
        The folder that a run was written to, or the signal that it tracked.
    trigger : Trigger | None
        The trigger after its run. A folder needs none.

    Returns
    -------
    stimuli : Stimuli
        Every decision, with the phase that was hit, and the evoked responses.

    Examples
    --------
    The phases that a replay of simulated sleep hit, in radians from the crest:

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> trigger = ous.stream.Trigger(phase=0.0, latency=0.02, block=5, seed=0)
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> summary = ous.stream.run(source, "sigma", trigger=trigger)
    >>> table = ous.stream.measure_stimuli(raw, trigger).to_data_frame()
    >>> print(table["phase_hit"].abs().median() < 0.5)
    True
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


class _Signal:
    """The tracked channels, and where they are clean."""

    def __init__(self, raw: mne.io.BaseRaw, names: list[str]) -> None:
        self._reader, self._names = (reader := Reader(raw)), raw.ch_names
        self.sfreq = reader.sfreq
        clock = Clock(reader.segment_starts(), reader.n_times, reader.sfreq)
        faults = annotated_faults(raw.annotations, clock, names, True)
        whole = iv.as_intervals([0, reader.n_times])
        spans = [iv.split(iv.subtract(whole, bad), cuts) for bad, cuts in faults]
        self._spans = dict(zip(names, spans, strict=True))

    def around(
        self, trials: pd.DataFrame, needed: tuple[float, float], reach: float
    ) -> Iterator[tuple[Any, np.ndarray, np.ndarray]]:
        """Yield the row, lags and signal of each trial that is clean as ``needed``."""
        for row, name, time in trials[["channel", "time"]].itertuples():
            first, last = (time + np.array(needed)) * self.sfreq
            spans = self._spans[name]
            clean = spans[(spans[:, 0] <= first) & (last < spans[:, 1])]
            if len(clean):
                ends = [int((time + side * reach) * self.sfreq) for side in (-1, 1)]
                start, stop = np.clip(ends, *clean[0])
                signal = self._reader.read([self._names.index(name)], start, stop)[0]
                if np.isfinite(signal).all():
                    yield row, np.arange(start, stop) / self.sfreq - time, signal


def _waves(
    tracked: _Signal, trials: pd.DataFrame, params: dict[str, Any]
) -> tuple[pd.Series, pd.DataFrame]:
    """Return each trial's phase, and each condition's mean wave in the band.

    Bursts have no common phase, so theirs is the mean envelope.
    """
    from scipy.signal import butter, hilbert, sosfiltfilt

    sfreq, target = tracked.sfreq, params["target"]
    low, high = _SLOW_BAND if target == "slow_wave" else params["band"]
    sos = butter(4, (low, high), "bandpass", fs=sfreq, output="sos")
    reach, needed = _REACH / (high - low), _NEEDED / (high - low)
    span = _BURST_SPAN[1] / 2 if target == "burst" else _CYCLES * 2 / (low + high)
    lags, waves = np.linspace(-span, span, 121), {}
    for row, times, signal in tracked.around(trials, (-needed, needed), reach):
        analytic = hilbert(sosfiltfilt(sos, signal, padlen=len(signal) // 4))
        if corner := params.get("highpass"):
            freqs = np.fft.fftfreq(len(signal), 1 / sfreq).clip(low / 2)
            analytic = np.fft.ifft(np.fft.fft(analytic) * (1 - 1j * corner / freqs))
        size = np.interp(lags, times, np.abs(analytic))
        angle = np.interp(lags, times, np.unwrap(np.angle(analytic)))
        waves[row] = size * np.exp(1j * angle)
    shown = np.abs if target == "burst" else np.real
    means = {"lag": lags}
    for condition in CONDITIONS:
        rows = trials.index[trials["condition"] == condition].intersection(list(waves))
        if len(rows):
            means[condition] = np.mean([shown(waves[row]) for row in rows], axis=0)
    hits = {row: np.angle(wave[len(lags) // 2]) for row, wave in waves.items()}
    return pd.Series(hits, dtype=float), pd.DataFrame(means)


def _evoked(tracked: _Signal, trials: pd.DataFrame, target: str) -> pd.DataFrame:
    """Return the unfiltered signal's mean around the first output of each trial."""
    span, sfreq = _BURST_SPAN if target == "burst" else _SLEEP_SPAN, tracked.sfreq
    lags = np.arange(*np.round(np.multiply(span, sfreq))) / sfreq
    table = {"lag": lags}
    firsts = trials.drop_duplicates("trial")
    for condition in CONDITIONS:
        own = firsts[firsts["condition"] == condition]
        count, sums = 0, np.zeros((2, len(lags)))
        for _, times, signal in tracked.around(own, span, span[1] + 2 / sfreq):
            epoch = np.interp(lags, times, signal)
            epoch -= epoch[lags < 0].mean()
            count, sums = count + 1, sums + np.stack([epoch, epoch**2])
        if count > 1:
            table[condition], square = sums / count
            variance = (square - table[condition] ** 2).clip(0)
            table[f"{condition}_se"] = np.sqrt(variance / (count - 1))
    return pd.DataFrame(table)


def _burst_delays(
    raw: mne.io.BaseRaw, trials: pd.DataFrame, params: dict[str, Any]
) -> pd.Series:
    """Return the time since the onset of the offline burst that each trial fell in."""
    low, high = params["band"]
    bursts = burst_profile(
        raw,
        (low, high),
        around_peak=high - low > _WIDEST,
        burst_percentile=params["percentile"],
        picks=list(dict.fromkeys(trials["channel"])),
        verbose="error",
    ).bursts
    found = pd.merge_asof(
        trials[["channel", "time"]]
        .reset_index()
        .sort_values("time")
        .astype({"channel": str}),
        bursts[["channel", "onset", "duration"]]
        .sort_values("onset")
        .astype({"channel": str}),
        left_on="time",
        right_on="onset",
        by="channel",
    ).set_index("index")
    delay = found["time"] - found["onset"]
    return delay.where(delay <= found["duration"] + _RING_OUT)


def _measure(
    raw: mne.io.BaseRaw, table: pd.DataFrame, params: dict[str, Any]
) -> Stimuli:
    names = list(dict.fromkeys(table["channel"]))
    if missing := [name for name in names if name not in raw.ch_names]:
        raise ValueError(
            f"The recording has no channel {missing[0]!r}. Pass the signal as it was "
            "tracked, with the same reference."
        )
    params = {"target": "spindle"} | params
    trials = table[table["status"].eq("ok") & table["condition"].isin(CONDITIONS)]
    tracked = _Signal(raw, names)
    table["phase_hit"], waves = _waves(tracked, trials, params)
    aim = np.nan if params["phase"] is None else params["phase"]
    table["error"] = np.angle(np.exp(1j * (table["phase_hit"] - aim)))
    if params["target"] == "burst":
        table["burst_delay"] = (
            _burst_delays(raw, trials, params) if len(trials) else np.nan
        )
    types = raw.get_channel_types(names) if names else []
    return Stimuli(
        {
            "main": table,
            "waves": waves,
            "evoked": _evoked(tracked, trials, params["target"]),
        },
        params=params,
        layout=Layout(names, types, raw.info["sfreq"], raw.n_times),
    )
