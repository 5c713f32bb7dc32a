"""A recording upside down, without loading it."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np

from ...recording import LazyRaw, Reader, Rows

_ELECTRODES = ("eeg", "seeg", "ecog", "dbs", "csd", "eog", "ecg", "emg")


def inverted(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Flip the sign of the electrodes or, where there are none, of ``misc``."""
    types = raw.get_channel_types()
    flipped = np.isin(types, _ELECTRODES)
    flipped = flipped if flipped.any() else np.isin(types, "misc")
    if not flipped.any():
        raise ValueError("invert is for electrodes, and these channels are none.")
    if raw.preload:
        picks = np.flatnonzero(flipped)
        return raw.apply_function(lambda x: -x, picks, verbose="error")
    samples = _Signed(Reader(raw), range(len(types)), np.where(flipped, -1.0, 1.0))
    turned = LazyRaw(raw.info, samples, raw.filenames[0], raw.first_samp)
    marks = raw.annotations
    turned.annotations.append(
        marks.onset,
        marks.duration,
        marks.description,
        marks.ch_names,
        extras=marks.extras,
    )
    return turned


@dataclass(frozen=True)
class _Signed:
    """Channels of a recording, each times a sign."""

    reader: Reader
    picks: Sequence[int]
    signs: np.ndarray  # by channel of the recording

    @property
    def n_times(self) -> int:
        return self.reader.n_times

    @property
    def reads_singly(self) -> bool:
        return self.reader.reads_singly

    def slowdown(self, row: int) -> float:
        return self.reader.slowdown(self.picks[row])

    def at_own_rate(self, rows: Sequence[int]) -> "_Signed":
        picks = [self.picks[row] for row in rows]
        return _Signed(self.reader.at_own_rate(picks), picks, self.signs)

    def read(self, rows: Sequence[int], start: int, stop: int, out: Rows) -> None:
        picks = [self.picks[row] for row in rows]
        data = self.reader.read_piece(picks, start, stop)
        for target, values, sign in zip(out, data, self.signs[picks], strict=True):
            np.multiply(values, sign, out=target)
