"""Sleep stages from YASA's classifier, for a night that nobody scored."""

import logging
import re
import warnings
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd

from .._util.checks import UnusableDataError
from .._util.log import warn
from ..recording import Channel, scalp_sites, to_stage

EPOCH = 30.0  # s
_RATE = 100.0  # Hz, at which the classifier works
_LOWEST_RATE = 80.0
_SHORTEST = 300.0  # s
_CENTRAL = ("C4", "C3", "CZ", "FC4", "FC3", "CP4", "CP3", "F4", "F3", "FZ", "FPZ")
_N_CENTRAL = 7
_LEG = re.compile("leg|tib|[lr]at", re.IGNORECASE)
_MOST_LOST = 0.2  # of a channel that is still a good choice


class AutomaticStages(NamedTuple):
    """A stage per 30 s, with the classifier's confidence and what it was given."""

    stages: list[str]
    confidence: list[float]
    source: str

    def table(self) -> pd.DataFrame:
        """Return a row per epoch, which ``read_hypnogram`` can read back."""
        onsets = EPOCH * np.arange(len(self.stages))
        columns = {"stage": self.stages, "confidence": self.confidence}
        return pd.DataFrame({"onset": onsets, "duration": EPOCH, **columns})

    def annotations(self) -> mne.Annotations:
        """Return the stages as a hypnogram, timed from the first sample."""
        return mne.Annotations(self.table()["onset"], EPOCH, self.stages)


def _samples(raw: mne.io.BaseRaw, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return a channel at the classifier's rate, and how much of each epoch is lost."""
    sfreq, data = raw.info["sfreq"], raw.get_data([raw.ch_names.index(name)])
    faults = Channel(data[0].astype(np.float32), sfreq).faults
    lost = np.zeros(raw.n_times, bool)
    for start, stop in (*faults["flat"], *faults["not finite"]):
        lost[start:stop] = True
    starts = np.round(np.arange(raw.n_times // (EPOCH * sfreq) + 1) * EPOCH * sfreq)
    starts = starts.astype(int)
    shares = np.add.reduceat(lost[: starts[-1]], starts[:-1]) / np.diff(starts)
    signal = np.nan_to_num(data[0], nan=0.0, posinf=0.0, neginf=0.0)
    if sfreq != _RATE:
        signal = mne.filter.resample(signal, _RATE, sfreq, npad="auto", verbose="error")
    return signal, shares


def _first_usable(
    raw: mne.io.BaseRaw, names: list[str]
) -> tuple[str, np.ndarray, np.ndarray] | None:
    """Return the first channel that is mostly alive, or else the most alive."""
    best = None
    for name in names:
        signal, lost = _samples(raw, name)
        if lost.mean() < (best[2].mean() if best else 1 - _MOST_LOST):
            best = name, signal, lost
        if lost.mean() <= _MOST_LOST:
            break
    return best


def _of_type(raw: mne.io.BaseRaw, kind: str) -> list[str]:
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    return [name for name, own in kinds if own == kind and name not in raw.info["bads"]]


def stage_night(eeg: mne.io.BaseRaw, sensors: mne.io.BaseRaw) -> AutomaticStages:
    """Stage from a central channel of ``eeg``, and the EOG and EMG of ``sensors``."""
    try:
        import yasa
    except ImportError:
        raise ValueError(
            "Automatic stages need YASA. Install it with: pip install yasa"
        ) from None
    sfreq = eeg.info["sfreq"]
    if sfreq <= _LOWEST_RATE or eeg.n_times < _SHORTEST * sfreq:
        raise UnusableDataError(
            f"Automatic stages need {_SHORTEST / 60:g} min at over {_LOWEST_RATE:g} "
            f"Hz; the recording has {eeg.n_times / sfreq / 60:.1f} min at {sfreq:g} Hz."
        )
    names = _of_type(eeg, "eeg")
    sites = {name: site.electrode.upper() for name, site in scalp_sites(names).items()}
    rank = {n: (*_CENTRAL, sites.get(n)).index(sites.get(n)) for n in names}
    brain = _first_usable(eeg, sorted(names, key=rank.__getitem__))
    if brain is None:
        raise UnusableDataError(
            "Automatic stages need a live channel of scalp EEG in a known unit. Check "
            "--picks and --unit."
        )
    if rank[brain[0]] >= _N_CENTRAL:
        warn(
            f"The automatic stages rest on {brain[0]}, which is not known to be "
            "central, as the classifier expects. Check them against the spectrogram."
        )
    chin = [name for name in _of_type(sensors, "emg") if not _LEG.search(name)]
    chin.sort(key=lambda name: not re.search("chin|ment", name.lower()))
    found = {
        "eeg": brain,
        "eog": _first_usable(sensors, _of_type(sensors, "eog")),
        "emg": _first_usable(sensors, chin),
    }
    used = {kind: one for kind, one in found.items() if one}
    length = min(len(one[1]) for one in used.values())
    names = [kind.upper() for kind in used]  # MNE picks no name that is a type
    raw = mne.io.RawArray(
        [one[1][:length] for one in used.values()],
        mne.create_info(names, _RATE, list(used)),
        verbose="error",
    )
    logging.getLogger("yasa").setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore"):  # of its own libraries' versions
        staging = yasa.SleepStaging(raw, **{f"{n.lower()}_name": n for n in names})
        predicted = staging.predict()
        odds = (
            predicted.proba if hasattr(predicted, "proba") else staging.predict_proba()
        )
    dead = brain[2] > 0.5
    stages = [
        "?" if gone else to_stage(label) or "?"
        for label, gone in zip(odds.idxmax(axis=1), dead, strict=False)
    ]
    confidence = [
        np.nan if gone else float(value)
        for value, gone in zip(odds.max(axis=1), dead, strict=False)
    ]
    channels = ", ".join(one[0] for one in used.values())
    return AutomaticStages(stages, confidence, f"YASA {yasa.__version__} on {channels}")
