"""A recording replayed as a stream."""

import functools
import time
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np

from ..._util import intervals as iv
from ..._util.checks import check_positive
from ..._util.files import PathLike
from ...io import read_raw
from ...recording import Clock, Layout, Picks, Reader, annotated_faults, resolve_picks
from .._base import Gap, Item, Source, Stream
from .._clock import monotonic

_BLOCK = 1 << 18  # values read at once
_CHUNK = 0.02  # s between chunks, when paced


class FileSource(Source):
    """Replay a recording, in memory that does not grow with its length.

    ``BAD`` annotations become gaps, or NaN where they are on some channels only, and
    ``EDGE`` annotations become boundaries.

    Parameters
    ----------
    raw : path-like | mne.io.Raw
        The recording, or a file that :func:`~mne_ouspindles.read_raw` opens as it is.
        For another reference or polarity, pass what that function returns.
    picks : str | list of str | list of int | None
        Channels, as in MNE.
    speed : float | None
        1 for real time, and None for as fast as the sinks allow.

    Examples
    --------
    Without ``speed=None``, these two simulated minutes would take two minutes:

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw(ous.OUProcess(2, 10, 2e-10), 120, 100, rng=0).raw
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> ous.stream.run(source, "alpha").n_samples
    12000
    """

    def __init__(
        self,
        raw: PathLike | mne.io.BaseRaw,
        *,
        picks: Picks = None,
        speed: float | None = 1.0,
    ) -> None:
        self._speed = None if speed is None else check_positive("speed", speed)
        self.paced = speed is not None
        if not isinstance(raw, mne.io.BaseRaw):
            raw = read_raw(raw)
        file = raw.filenames[0] if raw.filenames else None
        self.name = f"the file {Path(file).name}" if file else "the recording"
        self._raw = raw
        self._reader = reader = Reader(raw)
        self._picks, _ = resolve_picks(raw.info, picks)
        self.sfreq = reader.sfreq
        self.ch_names = [raw.ch_names[pick] for pick in self._picks]
        layout = Layout(
            self.ch_names, raw.get_channel_types(self._picks), self.sfreq, 0
        )
        self.units = [layout.unit(name) for name in self.ch_names]

        clock = Clock(reader.segment_starts(), reader.n_times, self.sfreq)
        faults = annotated_faults(raw.annotations, clock, self.ch_names, True)
        gaps = functools.reduce(iv.intersect, [bad for bad, _ in faults])
        shared = functools.reduce(np.intersect1d, [cuts for _, cuts in faults])
        whole = iv.as_intervals([0, reader.n_times])
        self._stretches = iv.split(iv.subtract(whole, gaps), shared).tolist()
        # A boundary on some channels only costs each of them a sample.
        self._withheld = [
            iv.union(bad, np.setdiff1d(cuts, shared)[:, np.newaxis] + [0, 1])
            for bad, cuts in faults
        ]

    @property
    def _is_live(self) -> bool:
        return self._speed == 1

    def open(self) -> None:
        """Go to the start."""
        self._items = self._replay()

    def start(self, stream: Stream) -> None:
        """Start the clock."""
        self._began = monotonic()

    def read(self) -> list[Item] | None:
        """Return the next chunk, once it is due."""
        return next(self._items, None)

    def _block(self, start: int, stop: int) -> np.ndarray:
        data = self._reader.read(self._picks, start, stop)
        block = iv.as_intervals([start, stop])
        for row, withheld in zip(data, self._withheld, strict=True):
            for first, last in iv.intersect(withheld, block) - start:
                row[first:last] = np.nan
        return data

    def _wait(self, count: int) -> Iterator[list[Item]]:
        """Sleep until so many samples are due, giving signs of life meanwhile."""
        while self._speed:
            left = self._began + count / self.sfreq / self._speed - monotonic()
            time.sleep(min(max(left, 0), 0.2))
            if left <= 0.2:
                return
            yield [np.empty((len(self.ch_names), 0))]

    def _replay(self) -> Iterator[list[Item]]:
        size = block = max(_BLOCK // len(self.ch_names), 1)
        if self._speed:
            size = max(round(min(_CHUNK * self.sfreq * self._speed, block)), 1)
        done = 0
        for start, stop in self._stretches:
            if start > 0:
                yield from self._wait(start)
                yield [Gap(start - done)]
            for first in range(start, stop, block):
                data = self._block(first, min(first + block, stop))
                for offset in range(0, data.shape[1], size):
                    chunk = data[:, offset : offset + size]
                    yield from self._wait(first + offset + chunk.shape[1])
                    yield [chunk]
            done = stop
        if done < self._reader.n_times:
            yield [Gap(self._reader.n_times - done)]
