"""A recording replayed as a stream."""

import bisect
import time
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np

from .._util.checks import check_positive
from .._util.files import PathLike
from ..io import open_recording, read_raw
from ..recording import Picks
from ._base import Gap, Item, Source, Stream

_BLOCK = 1 << 18  # values read at once
_CHUNK = 0.02  # s between chunks, when paced


class FileSource(Source):
    """Replay a recording, in memory that does not grow with its length.

    What the offline analyses leave out is left out here too: as a gap where it is on
    all channels, and as NaN where it is on some.

    Parameters
    ----------
    raw : path-like | mne.io.Raw
        The recording, or a file that :func:`~mne_ouspindles.read_raw` opens as it is.
    picks : str | list of str | list of int | None
        Channels, as in MNE.
    speed : float | None
        1 for real time, and None for as fast as the sinks allow.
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
        self._recording = recording = open_recording(raw, picks=picks)
        self.sfreq, self.ch_names = recording.sfreq, recording.ch_names
        self.units = [recording.layout.unit(name) for name in self.ch_names]

    def open(self) -> None:
        """Go to the start."""
        self._items = self._replay()

    def start(self, stream: Stream) -> None:
        """Start the clock."""
        self._began = time.monotonic()

    def read(self) -> list[Item] | None:
        """Return the next chunk, once it is due."""
        return next(self._items, None)

    def _stretches(self) -> Iterator[tuple[int, int]]:
        """Yield where any channel has signal, cut where a boundary divides all."""
        spans = sorted(span[:2] for spans in self._recording.spans for span in spans)
        start, stop = spans[0] if spans else (0, 0)
        for first, last in spans:
            if first >= stop:
                yield start, stop
                start = first
            stop = max(stop, last)
        yield start, stop

    def _block(self, start: int, stop: int, within: tuple[int, int]) -> np.ndarray:
        """Return samples of a stretch, with NaN outside each channel's spans."""
        recording = self._recording
        samples = np.array(
            [recording.read(c, start, stop) for c in range(len(self.ch_names))]
        )
        data = np.full(samples.shape, np.nan)
        for row, source, spans in zip(data, samples, recording.spans, strict=True):
            first = bisect.bisect_right(spans, start, key=lambda span: span.stop)
            last = bisect.bisect_left(spans, stop, key=lambda span: span.start)
            for index in range(first, last):
                begin, end = spans[index][:2]
                # A boundary on this channel alone costs it a sample.
                begin += index > 0 and spans[index - 1].stop == begin > within[0]
                part = slice(max(begin - start, 0), end - start)
                row[part] = source[part]
        return data

    def _wait(self, count: int) -> Iterator[list[Item]]:
        """Sleep until so many samples are due, giving signs of life meanwhile."""
        while self._speed:
            left = self._began + count / self.sfreq / self._speed - time.monotonic()
            time.sleep(min(max(left, 0), 0.2))
            if left <= 0.2:
                return
            yield [np.empty((len(self.ch_names), 0))]

    def _replay(self) -> Iterator[list[Item]]:
        block, done = max(_BLOCK // len(self.ch_names), 1), 0
        size = (
            max(round(_CHUNK * self.sfreq * self._speed), 1) if self._speed else block
        )
        for start, stop in self._stretches():
            if start > 0:
                yield from self._wait(start)
                yield [Gap(start - done)]
            for first in range(start, stop, block):
                data = self._block(first, min(first + block, stop), (start, stop))
                for offset in range(0, data.shape[1], size):
                    chunk = data[:, offset : offset + size]
                    yield from self._wait(first + offset + chunk.shape[1])
                    yield [chunk]
            done = stop
        if done < self._recording.n_times:
            yield [Gap(self._recording.n_times - done)]
