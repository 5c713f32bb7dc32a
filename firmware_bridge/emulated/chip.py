"""Tapes for the emulated ADS1299 of ``chip.c``."""

import struct
from collections.abc import Mapping
from pathlib import Path

import numpy as np

# Events. The eight bits below these are the electrodes that are off.
GARBLED, BROWN_OUT, MISSED = 1 << 8, 1 << 9, 1 << 10


def write_tape(
    path: Path,
    counts: np.ndarray,
    events: Mapping[int, int] | None = None,
    *,
    identity: int = 0x3E,
    stuck: int = 0,
) -> Path:
    """Write counts at a gain of 24, of the shape (n_channels, n_times).

    ``events`` are by the index of the sample. An ``identity`` of 0 takes the chip away,
    and ``stuck`` is the address of a register that takes no write.
    """
    rows = np.zeros((counts.shape[1], 9), "=i4")
    rows[:, 1 : 1 + len(counts)] = counts.T
    for index, event in (events or {}).items():
        rows[index, 0] = event
    path.write_bytes(struct.pack("=3I", identity, stuck, len(rows)) + rows.tobytes())
    return path
