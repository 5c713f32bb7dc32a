"""The samples of an EDF or BDF file, straight from its records."""

import mmap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np

from ..._kernel import offline
from ...recording import Rows
from ._edf_header import Header

_WINDOW_BYTES = 2**24  # of the file that are mapped at a time
_CONTEXT = 16  # records on each side of a piece that is resampled
_TRIGGER_BITS = 2**17 - 1  # as in MNE


def map_records(
    path: Path, header: Header, first: int, last: int
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield the index and the bytes, a row each, of some records at a time."""
    size = header.record_bytes
    step = max(_WINDOW_BYTES // size, 1)
    with path.open("rb") as file:
        for record in range(first, last, step):
            start = header.n_bytes + record * size
            lead, count = start % mmap.ALLOCATIONGRANULARITY, min(step, last - record)
            window = mmap.mmap(
                file.fileno(),
                lead + count * size,
                access=mmap.ACCESS_READ,
                offset=start - lead,
            )
            yield record, np.frombuffer(window, np.uint8)[lead:].reshape(count, size)


@dataclass(frozen=True)
class EdfSamples:
    """Signals of a file at ``length`` samples a record, with the values of MNE."""

    path: Path
    header: Header
    n_records: int
    length: int
    signals: list[int]  # each row's place in the header
    gains: list[float | None]  # SI units per physical unit; None for triggers
    reads_singly: bool = True

    @property
    def n_times(self) -> int:
        """The number of samples."""
        return self.n_records * self.length

    def slowdown(self, row: int) -> float:
        """Return a channel's own rate over that of the axis."""
        return self.header.counts[self.signals[row]] / self.length

    def at_own_rate(self, rows: Sequence[int]) -> "EdfSamples":
        """Return some channels, on the axis of the fastest of them."""
        signals = [self.signals[row] for row in rows]
        length = max(self.header.counts[signal] for signal in signals)
        gains = [self.gains[row] for row in rows]
        return replace(self, length=length, signals=signals, gains=gains)

    def read(self, rows: Sequence[int], start: int, stop: int, out: Rows) -> None:
        """Fill ``out`` with SI values."""
        direct = []
        for row, target in zip(rows, out, strict=True):
            if self.slowdown(row) == 1 and self.gains[row] is not None:
                direct.append((row, target))
            else:
                target[:] = self._converted(row, start, stop)
        if direct:
            self._decode(direct, start, stop)

    def _decode(
        self, targets: list[tuple[int, np.ndarray]], start: int, stop: int
    ) -> None:
        header, length = self.header, self.length
        span = start // length, -(-stop // length)
        for first, records in map_records(self.path, header, *span):
            low = max(start, first * length)
            high = min(stop, (first + len(records)) * length)
            for row, target in targets:
                signal, gain = self.signals[row], self.gains[row]
                line = header.calibration(signal)
                if gain is None and header.sample_bytes == 3:
                    line = (1.0, 0.0)
                offline.scan_decode(
                    records[:, header.place(signal)],
                    header.sample_bytes,
                    (*line, gain or 1.0),
                    low - first * length,
                    target[low - start : high - start],
                )

    def _converted(self, row: int, start: int, stop: int) -> np.ndarray:
        """Return a trigger channel, or one of another rate."""
        own = self.at_own_rate([row])
        if not own.length:  # a signal that is declared and has no samples
            return np.zeros(stop - start)
        first = max(start // self.length - _CONTEXT, 0)
        last = min(-(-stop // self.length) + _CONTEXT, self.n_records)
        data, count = (
            np.empty((last - first) * own.length),
            (last - first) * self.length,
        )
        own._decode([(0, data)], first * own.length, last * own.length)
        if self.gains[row] is not None:
            data = mne.filter.resample(data, count, len(data), npad=0)
        elif own.length == self.length:
            data = data.astype(int) & _TRIGGER_BITS
        else:
            data = data[np.arange(count) * own.length // self.length]
        return data[start - first * self.length : stop - first * self.length]
