"""Samples from a file that MNE does not read, on their way to a Raw."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import mne
import numpy as np

from ..._util.log import warn
from ._channels import types_from_names
from ._gaps import add_timed_gaps, bridge_missing, fill_gaps, positions_from_counter
from ._units import resolve_rate, resolve_unit, volts_per
from ._waveforms import looks_like_eeg

Stream = str | int | None  # a part of a file that holds several

_IN_VOLTS = ("eeg", "seeg", "ecog", "dbs", "eog", "ecg", "emg")


@dataclass
class Signals:
    """What a file holds. Whatever it does not state is None."""

    data: np.ndarray  # (n_channels, n_rows)
    names: list[str]
    units: list[str | None]
    sfreq: float | None = None
    counter: np.ndarray | None = None
    times: np.ndarray | None = None  # s
    packet: int = 1  # samples that are lost together
    markers: list[tuple[float, str]] = field(default_factory=list)  # with their rows
    types: dict[int, str] = field(default_factory=dict)  # by channel
    positions: np.ndarray | None = None  # of the rows, where the reader has found them
    joins: Sequence[int] = ()  # the rows at which another recording or trial begins
    nan_is_lost: bool = False
    start: datetime | None = None
    device: str | None = None

    def describe(self, types: Sequence[str], units: Sequence[str]) -> None:
        """Take each channel's type and unit in the file's own words, or empty."""
        self.units = [unit if volts_per(unit) else None for unit in units]
        for index, kind in enumerate(map(str.lower, types)):
            kind = "dbs" if kind == "lfp" else kind
            if units[index] and any(self.units) and not self.units[index]:
                self.types[index] = "misc"
            # Many programs call every channel EEG, so that word decides nothing.
            elif kind not in ("", "eeg", "ieeg", "exg", "unknown"):
                self.types[index] = kind if kind in _IN_VOLTS else "misc"

    def to_raw(
        self, name: str, sfreq: float | None, unit: str | None, force_unit: bool
    ) -> mne.io.RawArray:
        """Return the Raw, given the file's name and what the user says of it."""
        sfreq = resolve_rate(self.sfreq, sfreq, name)
        types = self._types(sfreq)
        for index, stated in enumerate(self.units):
            if stated is None and types[index] == "misc" and set(types) != {"misc"}:
                continue
            if force_unit and types[index] != "misc":
                stated = None
            # Columns that state their unit keep it, where others need the user's.
            given = None if stated and None in self.units else unit
            factor = resolve_unit(stated, given, name)
            if factor is None:
                types[index] = "misc"
            else:
                self.data[index] *= factor
        info = mne.create_info(self.names, sfreq, types)
        if self.device:
            info["device_info"] = {"type": self.device}
        positions = self._positions(sfreq) if self.positions is None else self.positions
        data, marks = fill_gaps(self.data, positions, sfreq, name)
        if self.nan_is_lost:
            marks += bridge_missing(data, info.ch_names, sfreq)
        shared = [not len(own) for own in marks.ch_names]
        if any(shared):
            warn(
                f"{name} lost {marks.duration[shared].sum():g} s in {sum(shared)} "
                "gaps. They are bridged and annotated BAD_gap."
                " Analyses leave them out: check coverage."
            )
        joins = [(r, f"{w} boundary") for r in self.joins for w in ("BAD", "EDGE")]
        if events := self.markers + joins:
            rows, labels = zip(*events, strict=True)
            edges = np.r_[positions, positions[-1] + 1]
            onsets = np.interp(rows, np.arange(len(edges)), edges) / sfreq
            marks.append(onsets, np.zeros(len(rows)), list(labels))
        raw = mne.io.RawArray(data, info, verbose="warning")
        return raw.set_meas_date(self.start).set_annotations(marks)

    def _types(self, sfreq: float) -> list[str]:
        def is_waveform(index: int) -> bool | None:
            own = self.data[rest[index]]
            return looks_like_eeg(lambda start, stop: own[start:stop], len(own), sfreq)

        rest = [index for index in range(len(self.names)) if index not in self.types]
        judged = types_from_names([self.names[i] for i in rest], (), is_waveform)
        types = self.types | dict(zip(rest, judged, strict=True))
        return [types[index] for index in range(len(self.names))]

    def _positions(self, sfreq: float) -> np.ndarray:
        positions, packet = np.arange(self.data.shape[1]), self.packet
        if self.counter is not None and (
            counted := positions_from_counter(self.counter)
        ):
            positions, packet = counted
            # The same count on other values is a whole turn lost, not a duplicate.
            turned = (np.diff(positions) == 0) & (np.diff(self.data) != 0).any(axis=0)
            positions = positions + np.r_[0, np.cumsum(turned)] * packet
        if (
            self.times is None
            or len(positions) < 3
            or not np.isfinite(self.times).all()
        ):
            return positions
        return add_timed_gaps(positions, self.times, sfreq, packet)
