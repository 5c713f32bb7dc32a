"""Samples from a file that MNE does not read, on their way to a Raw."""

from dataclasses import dataclass, field

import mne
import numpy as np

from ..._util.log import warn
from ._channels import resolve_rate, resolve_unit, types_from_names
from ._gaps import add_timed_gaps, fill_gaps, positions_from_counter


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
    markers: dict[int, list[str]] = field(default_factory=dict)  # by row

    def to_raw(
        self, name: str, sfreq: float | None, unit: str | None, force_unit: bool
    ) -> mne.io.RawArray:
        """Return the Raw, given the file's name and what the user says of it."""
        sfreq = resolve_rate(self.sfreq, sfreq, name)
        types = types_from_names(self.names)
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
        positions = self._positions(sfreq)
        data, annotations = fill_gaps(self.data, positions, sfreq)
        if len(annotations):
            warn(
                f"{name} lost {annotations.duration.sum():g} s in {len(annotations)} "
                "gaps. They are bridged and annotated BAD_gap."
                " Analyses leave them out: check coverage."
            )
        rows = [row for row, labels in self.markers.items() for _ in labels]
        if rows:
            labels = [label for labels in self.markers.values() for label in labels]
            annotations.append(positions[rows] / sfreq, np.zeros(len(rows)), labels)
        info = mne.create_info(self.names, sfreq, types)
        raw = mne.io.RawArray(data, info, verbose="warning")
        return raw.set_annotations(annotations)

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
