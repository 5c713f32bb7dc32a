"""The records of a discontinuous EDF at their own times, without loading them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...recording import Rows
from ._edf_samples import EdfSamples
from ._gaps import decimal_step


def record_starts(
    onsets: np.ndarray, length: int, sfreq: float, name: str
) -> np.ndarray:
    """Return the sample at which each record begins, given their stated times."""
    duration = length / sfreq
    late = (np.diff(onsets) - duration) * sfreq
    # Times with fewer decimals than the duration of a record were rounded.
    rounding = decimal_step(onsets)
    if rounding <= decimal_step(np.array([duration])):
        rounding = 0.0
    slack = max(min(rounding, duration / 2) * sfreq, 0.5)
    if not len(onsets) or not (late >= -1 - slack).all():
        raise ValueError(f"{name} is EDF+D, but its records lack times in order.")
    lost = np.where(late > slack, np.round(late), 0)
    return np.r_[0, np.cumsum(length + lost)].astype(np.int64)


@dataclass(frozen=True)
class SpreadSamples:
    """Records that begin at the samples ``starts``, with lines across the gaps."""

    joined: EdfSamples
    starts: np.ndarray
    reads_singly: bool = True

    @property
    def n_times(self) -> int:
        """The number of samples, gaps included."""
        return int(self.starts[-1]) + self.joined.length

    def slowdown(self, row: int) -> float:
        """Return a channel's own rate over that of the axis."""
        return self.joined.slowdown(row)

    def at_own_rate(self, rows: Sequence[int]) -> "SpreadSamples":
        """Return some channels, on the axis of the fastest of them."""
        joined = self.joined.at_own_rate(rows)
        return SpreadSamples(joined, self.starts * joined.length // self.joined.length)

    def read(self, rows: Sequence[int], start: int, stop: int, out: Rows) -> None:
        """Fill ``out`` with SI values."""
        length = self.joined.length
        first = int(np.searchsorted(self.starts, start, side="right")) - 1
        last = min(int(np.searchsorted(self.starts, stop)) + 1, len(self.starts))
        data = np.empty((len(rows), (last - first) * length))
        self.joined.read(rows, first * length, last * length, data)
        starts = self.starts[first:last]
        if starts[-1] - starts[0] + length == data.shape[1]:
            for target, values in zip(out, data, strict=True):
                target[:] = values[start - starts[0] : stop - starts[0]]
            return
        positions = (starts[:, None] + np.arange(length)).ravel()
        for target, values in zip(out, data, strict=True):
            target[:] = np.interp(np.arange(start, stop), positions, values)
