"""The kernel's functions on beats, which lie between samples."""

import numpy as np

from ._library import ffi, lib
from .offline import pointer

TAPS: int = lib.OUS_BEATS_TAPS
_PHASES = 64
_LAGS = (
    np.arange(TAPS) - (TAPS // 2 - 1) - (np.arange(_PHASES)[:, None] + 0.5) / _PHASES
)
_LANCZOS = np.sinc(_LAGS) * np.sinc(2 * _LAGS / TAPS)
_LANCZOS = (_LANCZOS / _LANCZOS.sum(axis=1, keepdims=True)).astype(np.float32)


def peaks(samples: np.ndarray, reach: int, least: float) -> np.ndarray:
    """Return the places and the relative heights that ``ous_beats_peaks`` finds."""
    rows = np.empty((len(samples) // 2 + 1, 2))
    cells = max(reach // lib.OUS_BEATS_CELL, 1)
    sizes = np.empty(len(samples) // lib.OUS_BEATS_CELL, np.float32)
    source = pointer(samples), len(samples), cells, least, pointer(sizes)
    return rows[: lib.ous_beats_peaks(*source, pointer(rows, "double"))].T.copy()


def chain(times: np.ndarray, gains: np.ndarray, rules: dict[str, float]) -> np.ndarray:
    """Tell which peaks are in a chain. ``times`` must rise."""
    if len(gains) != len(times):
        raise ValueError("Every peak needs a gain.")
    room = np.empty(len(times) * (lib.OUS_BEATS_BACK + 3), np.uint8)
    chosen = np.empty(len(times), np.uint8)
    lib.ous_beats_chain(
        pointer(times, "double"),
        pointer(gains.astype(np.float32)),
        len(times),
        ffi.new("ous_beats_rules *", rules),
        pointer(room, "uint8_t"),
        pointer(chosen, "uint8_t"),
    )
    return chosen.view(bool)


def _beats(
    samples: np.ndarray, starts: np.ndarray, groups: np.ndarray, shape: tuple[int, ...]
) -> tuple:
    """Return the kernel's first arguments, for the beats that fit into the samples."""
    first, phase = np.divmod(np.floor(starts * _PHASES).astype(np.int64), _PHASES)
    first -= TAPS // 2 - 1
    fits = (first >= 0) & (first + shape[1] + TAPS <= len(samples))
    if ((groups < 0) | (groups >= shape[0])).any():
        raise ValueError("Every beat needs a row.")
    places = pointer(first[fits], "int64_t"), pointer(_LANCZOS[phase[fits]])
    rows = pointer(groups[fits], "int64_t"), int(fits.sum()), shape[1]
    return pointer(samples), *places, *rows


def gather(
    samples: np.ndarray,
    starts: np.ndarray,
    groups: np.ndarray,
    length: int,
    limit: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sum and the number of each group's beats that stay within a limit."""
    sums = np.zeros((groups.max(initial=0) + 1, length), np.float32)
    counts = np.zeros(len(sums), np.int64)
    beats = _beats(samples, starts, groups, sums.shape)
    lib.ous_beats_gather(*beats, limit, pointer(sums), pointer(counts, "int64_t"))
    return sums, counts


def subtract(
    samples: np.ndarray, starts: np.ndarray, groups: np.ndarray, shapes: np.ndarray
) -> None:
    """Take each group's shape from its beats, in place."""
    padded = np.pad(shapes.astype(np.float32), ((0, 0), (TAPS - 1, TAPS - 1)))
    beats = _beats(samples, starts, groups, shapes.shape)
    lib.ous_beats_subtract(*beats, pointer(padded))
