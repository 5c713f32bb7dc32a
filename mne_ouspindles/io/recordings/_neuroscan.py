"""Neuroscan's ``.cnt``, which does not say whether a sample has 16 or 32 bits."""

import struct
import warnings
from pathlib import Path

import mne
import numpy as np

from ..._util.log import warn

DATA_FORMATS = {"int16": 2, "int32": 4}  # bytes
_SETUP, _ELECTRODE = 900, 75  # bytes of the header, and of each channel's entry
_FRAMES = 4096  # that are looked at


def is_neuroscan(path: Path) -> bool:
    """Tell Neuroscan's files from ANT's, which have the same suffix."""
    if path.suffix.lower() != ".cnt":
        return False
    with path.open("rb") as file:
        return file.read(4) not in (b"RIFF", b"RF64")


def read_neuroscan(path: Path, data_format: str | None) -> mne.io.BaseRaw:
    """Open the file with the width that the user, its sizes or its samples give."""
    total = path.stat().st_size
    head = np.fromfile(path, np.uint8, _SETUP).tobytes().ljust(_SETUP, b"\0")
    (channels,), (stated,), (events,) = (
        struct.unpack_from(code, head, at)
        for code, at in (("<H", 370), ("<i", 864), ("<I", 886))
    )
    first = _SETUP + _ELECTRODE * channels
    # Beyond 2 GB the place of the events overflows its field.
    last = events if total < 2e9 else total
    if not channels or not first < last <= total:
        raise ValueError(
            f"{path.name} is truncated or no Neuroscan file: its header has "
            f"{channels} channels and {last} bytes before the events, of "
            f"{total} in all."
        )
    data = range(first, last)  # a map would keep the file locked on Windows
    exact = [f for f, n in DATA_FORMATS.items() if stated * channels * n == len(data)]
    data_format = data_format or (
        exact[0] if exact else _shown_format(path, data, channels)
    )
    if data_format is None:
        raise ValueError(
            f"{path.name} does not show whether its samples have 16 or 32 bits. Pass "
            "data_format='int16' or 'int32' (--data-format on the command line), and "
            "look at the signal."
        )
    try:
        with warnings.catch_warnings(action="ignore"):  # of events beyond the samples
            raw = mne.io.read_raw_cnt(path, data_format=data_format, verbose="error")
    except RuntimeError as error:  # in which MNE blames ANT's format for any fault
        raise ValueError(f"{path.name} has a damaged Neuroscan header.") from error
    size = channels * DATA_FORMATS[data_format]
    held = len(data) // size
    # A file that was cut down keeps old bytes between its samples and its events.
    count = min(stated if stated > 0 else held, held, raw.n_times)
    before, after = (
        _read(path, part, data_format).reshape(-1, channels)
        for part in (
            data[: count * size][-_FRAMES * size :],
            data[count * size : held * size][: _FRAMES * size],
        )
    )
    if len(after) == _FRAMES and 0 < _steps(after).mean() < 4 * _steps(before).mean():
        warn(
            f"{path.name} states {count} samples, which are read, but seems to hold "
            f"{held}. Check its length, and export it again if it is short."
        )
    return raw.crop(0, (count - 1) / raw.info["sfreq"], verbose="error")


def _read(path: Path, part: range, dtype: str) -> np.ndarray:
    return np.fromfile(path, np.uint8, len(part), offset=part.start).view(dtype)


def _steps(frames: np.ndarray) -> np.ndarray:
    """Return each column's mean step from one row to the next."""
    return np.abs(np.diff(frames.astype(float), axis=0)).sum(axis=0) / len(frames)


def _shown_format(path: Path, data: range, channels: int) -> str | None:
    """Return the width, if two signs agree on it.

    Cut into 16-bit words, 32-bit samples have upper halves that hardly move, and come
    back to their channel after twice as many words as there are channels.
    """
    size = 4 * channels
    count = min(len(data) // size, _FRAMES)
    if count < 64:
        return None
    start = (len(data) // size - count) // 4 * size
    words = _read(path, data[start : start + count * size], "<i2")
    wide = _steps(words.reshape(count, -1))
    narrow = _steps(words.reshape(-1, channels))
    still = np.median(wide[1::2]) < 0.2 * np.median(wide[::2])
    returns = wide.mean() < narrow.mean()
    if still != returns or not wide.any():
        return None
    return "int32" if still else "int16"
