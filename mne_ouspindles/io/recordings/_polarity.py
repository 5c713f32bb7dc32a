"""A recording upside down, without loading it."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np

from ..._util.log import logger
from ...recording import LazyRaw, Reader, Rows

CYTON = "OpenBCI Cyton"
_ELECTRODES = ("eeg", "seeg", "ecog", "dbs", "csd", "eog", "ecg", "emg")


def invertible(types: Sequence[str]) -> np.ndarray:
    """Return which channels are electrodes or, where there are none, ``misc``."""
    flipped = np.isin(types, _ELECTRODES)
    flipped = flipped if flipped.any() else np.isin(types, "misc")
    if not flipped.any():
        raise ValueError("invert is for electrodes, and these channels are none.")
    return flipped


def oriented(raw: mne.io.BaseRaw, invert: bool) -> mne.io.BaseRaw:
    """Invert on request only, since no file says how its board was wired."""
    is_cyton = (raw.info["device_info"] or {}).get("type") == CYTON
    if invert:
        if is_cyton:  # so that a saved copy does not ask to be turned again
            raw.info["device_info"] = {"type": f"{CYTON}, inverted"}
        return _inverted(raw)
    if is_cyton:
        logger.warning(
            "This is a Cyton's file, which is upside down if the board was wired as "
            "shipped. For slow waves and phases, pass invert=True (--invert)."
        )
    return raw


def _inverted(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    types = raw.get_channel_types()
    flipped = invertible(types)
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
