"""The twin check of ``track_ou``, on a stream."""

import itertools
import math
from collections import defaultdict, deque
from pathlib import Path
from typing import Any

import numpy as np

from ..._util.files import PathLike
from ...twin import AGREES, DIFFERS, UNCHECKED, check_window
from .._base import Sink, Stream
from .._records import Estimate, Update
from ._writers import GrowingFile, check_free

_COLUMNS = (
    *("channel", "band", "time", "twin", "twin_pvalue", "drift"),
    *("event_rate", "twin_event_rate"),
    *("suppression", "suppression_duration", "twin_suppression_duration"),
)


class TwinCheck(Sink):
    """Compare each window's events and suppressions with the twin of the one before.

    This is Algorithm 1 of Michel et al., as in :func:`~mne_ouspindles.track_ou`. Each
    step's verdict goes to the sinks as a message, from the second whole window on.

    Parameters
    ----------
    path : path-like | None
        A TSV file to write the verdicts and their statistics to.
    overwrite : bool
        Whether to replace that file.

    References
    ----------
    Michel PO, Sun C, Jaffard S, Longrois D, Holcman D. Numerical twin with two
    dimensional Ornstein–Uhlenbeck processes of transient oscillations in EEG signal.

    Examples
    --------
    A steady simulated rhythm agrees with its twin:

    >>> import pandas as pd
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw(ous.OUProcess(2, 10, 2e-10), 120, 100, rng=0).raw
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> check = ous.stream.TwinCheck("twin.tsv")
    >>> summary = ous.stream.run(source, "alpha", sinks=[check])
    >>> pd.read_table("twin.tsv")["twin"].iloc[-1]
    'agrees'
    """

    def __init__(
        self, path: PathLike | None = None, *, overwrite: bool = False
    ) -> None:
        self._paths = [] if path is None else [Path(path).expanduser()]
        self._overwrite = overwrite
        self._files: list[GrowingFile] = []
        check_free(self._paths, overwrite)

    def open(self, stream: Stream) -> None:
        """Write the header."""
        if not stream.has_samples:
            raise ValueError(
                f"The twin check needs a signal, and {stream.name} sends none."
            )
        check_free(self._paths, self._overwrite)
        self._stream, self._length = stream, round(stream.window * stream.sfreq)
        self._lag = math.ceil(self._length / round(stream.step * stream.sfreq))
        self._chunks: deque[tuple[int, np.ndarray]] = deque()
        self._earlier: dict[tuple, deque[Estimate]] = defaultdict(
            lambda: deque(maxlen=self._lag)
        )
        self._files = [GrowingFile(path) for path in self._paths]
        for file in self._files:
            file.write_rows([_COLUMNS])

    def samples(self, data: np.ndarray, start: int) -> None:
        """Keep what a window that ends in these samples may need."""
        self._chunks.append((start, data))
        while len(self._chunks) > 1 and self._chunks[1][0] <= start - self._length:
            self._chunks.popleft()

    def _window(self, time: float) -> np.ndarray:
        """Return the samples before a time, with NaN for those that are missing."""
        first = round(time * self._stream.sfreq) - self._length
        window = np.full((len(self._stream.ch_names), self._length), np.nan)
        for start, data in self._chunks:
            part = data[:, max(first - start, 0) : max(first + self._length - start, 0)]
            offset = max(start - first, 0)
            window[:, offset : offset + part.shape[1]] = part
        return window

    def _check(self, now: Estimate, window: np.ndarray) -> dict[str, Any]:
        stream, earlier = self._stream, self._earlier[now.channel, now.band]
        row = now._asdict() | {"twin": UNCHECKED, "drift": ""}
        if len(earlier) == self._lag:
            row |= check_window(
                window[stream.ch_names.index(str(now.channel))],
                stream.sfreq,
                stream.bands[now.band],
                earlier[0]._asdict(),
                now._asdict(),
            )
        earlier.append(now)
        return row

    def update(self, update: Update) -> None:
        """Check the windows that have ended."""
        for time, estimates in itertools.groupby(update.estimates, lambda e: e.time):
            window = self._window(time)
            rows = [self._check(estimate, window) for estimate in estimates]
            for file in self._files:
                file.write_rows([[r.get(c, math.nan) for c in _COLUMNS] for r in rows])
            agreeing = sum(row["twin"] == AGREES for row in rows)
            drifts = [
                f" {row['channel']} {row['band']} differs: {row['drift']}."
                for row in rows
                if row["twin"] == DIFFERS
            ]
            if checked := agreeing + len(drifts):
                self._stream.tell(
                    f"The twin agrees on {agreeing} of {checked} at {time:g} s."
                    + "".join(drifts)
                )

    def close(self) -> None:
        """Close the file."""
        while self._files:
            self._files.pop().close()
