"""What a result remembers of its recording: no samples, and nothing of the patient."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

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
    positions: dict[str, list[float]] = field(default_factory=dict)  # m, where set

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
