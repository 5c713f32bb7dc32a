"""What a result remembers of its recording: no samples, and nothing of the patient."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._electrodes import is_lettered

_UNITS = {"mag": "T", "grad": "T/m", "csd": "V/m²"} | dict.fromkeys(
    ("eeg", "seeg", "ecog", "dbs", "eog", "emg", "ecg", "bio"), "V"
)


@dataclass(frozen=True)
class Layout:
    """The channels and the time axis of a recording, in types that JSON can hold."""

    ch_names: list[str]
    ch_types: list[str]
    sfreq: float
    n_times: int
    first_time: float = 0.0  # s from the start of acquisition to the first sample
    meas_date: str | None = None  # ISO 8601
    epoch_length: int | None = None  # samples per epoch; None for a Raw
    epoch_tmin: float = 0.0
    positions: dict[str, list[float]] = field(
        default_factory=dict
    )  # m; empty if unknown

    @property
    def duration(self) -> float:
        """Length in seconds. Epochs count as laid end to end."""
        return self.n_times / self.sfreq

    @property
    def date(self) -> datetime | None:
        """The measurement date."""
        return datetime.fromisoformat(self.meas_date) if self.meas_date else None

    def pick(self, channels: Sequence[int]) -> "Layout":
        """Return the layout of some channels."""
        names = [self.ch_names[index] for index in channels]
        return replace(
            self,
            ch_names=names,
            ch_types=[self.ch_types[index] for index in channels],
            positions={n: self.positions[n] for n in names if n in self.positions},
        )

    def ch_type(self, channel: str) -> str:
        """Return a channel's type."""
        return self.ch_types[self.ch_names.index(channel)]

    def unit(self, channel: str) -> str:
        """Return a channel's SI unit."""
        return _UNITS.get(self.ch_type(channel), "AU")

    def intervals(self, table: pd.DataFrame) -> np.ndarray:
        """Return a table's ``onset`` and ``duration`` as intervals of samples."""
        edges = table[["onset", "duration"]].to_numpy(float).cumsum(axis=1)
        return np.round(edges * self.sfreq).astype(np.int64)

    def locate(self, times: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return, for Epochs, the epoch that holds each time and the time within it."""
        length = self.epoch_length or self.n_times
        samples = np.asarray(times, dtype=float) * self.sfreq
        epoch = np.floor((samples + 1e-6) / length).astype(np.int64)
        return epoch, (samples - epoch * length) / self.sfreq + self.epoch_tmin


def sensor_positions(info: mne.Info, picks: list[int]) -> dict[str, list[float]]:
    """Return the positions that the picked channels have."""
    channels = [info["chs"][pick] for pick in picks]
    return {
        channel["ch_name"]: channel["loc"][:3].tolist()
        for channel in channels
        if np.isfinite(channel["loc"][:3]).all() and channel["loc"][:3].any()
    }


def channel_positions(info: mne.Info, picks: list[int]) -> dict[str, list[float]]:
    """Return the picked channels' own positions, or else those of a BioSemi cap.

    Where contacts are numbered by letter, C3 is not the site of the 10-20 system. It
    gets an empty position, so that its name does not place it.
    """
    positions, names = sensor_positions(info, picks), info["ch_names"]
    if not is_lettered(names):
        return positions
    found = (
        re.fullmatch(r"(?:EEG |\d-)?([A-Z]\d\d?)(?:-.*)?", n.upper()) for n in names
    )
    lettered = {n: one[1] for n, one in zip(names, found, strict=True) if one}
    cap = _biosemi_cap(set(lettered.values()))
    own = (names[pick] for pick in picks)
    return {n: cap.get(lettered[n], []) for n in own if n in lettered} | positions


def _biosemi_cap(labels: set[str]) -> dict[str, list[float]]:
    """Return the positions of the cap that has these labels, and few others.

    A1 to B32 may be a cap of 64 or half of a larger one, so it takes 128 or more.
    """
    for size in (128, 160, 256):
        if 0.9 * size <= len(labels) <= size:
            montage = mne.channels.make_standard_montage(f"biosemi{size}")
            if labels <= set(montage.ch_names):
                info = mne.create_info(montage.ch_names, 100.0, "eeg")
                info.set_montage(montage, verbose="error")
                return sensor_positions(info, list(range(size)))
    return {}
