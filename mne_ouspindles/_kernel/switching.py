"""The switching filter on arrays. It checks what C would take on trust."""

from collections.abc import Mapping

import numpy as np

from ._library import ffi, lib

TAPS: int = lib.OUS_SWITCHING_TAPS
LONGEST: int = lib.OUS_SWITCHING_LONGEST
_STRUCTS = ("ous_switching_shared", "ous_switching_line")
_SHARED, _LINE = ([name for name, _ in ffi.typeof(one).fields] for one in _STRUCTS)
_SIZES = [ffi.sizeof(one) // 4 for one in _STRUCTS]
_ALIGNMENT = 16  # floats in the widest vector


def pack(fields: Mapping[str, np.ndarray]) -> np.ndarray:
    """Return several models as rows, from the fields of the kernel's two structs.

    A shared field has the shape (n_models, n), and a line's (n_models, n_lines, n).
    """
    lines = np.concatenate([fields[name] for name in _LINE], axis=-1)
    shared = [fields[name] for name in _SHARED]
    return np.hstack([*shared, lines.reshape(len(lines), -1)])


def likelihoods(
    signal: np.ndarray, pieces: np.ndarray, model: np.ndarray, counted: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each piece's log-likelihood, and its derivatives by a packed model.

    The signal has the shape (n_times, 4). Also returned is each sample's chance of an
    episode on the lines that are ``counted``.
    """
    signal, model = (np.ascontiguousarray(x, np.float32) for x in (signal, model))
    pieces = np.ascontiguousarray(pieces, np.int64)
    n_lines, rest = divmod(model.size - _SIZES[0], _SIZES[1])
    if rest or not 0 < n_lines == len(counted):
        raise ValueError("The model has the wrong shape.")
    if signal.shape[1:] != (4,) or pieces.shape[1:] != (2,):
        raise ValueError("The signal or its pieces have the wrong shape.")
    if pieces.min(initial=0) < 0 or pieces.max(initial=0) > len(signal):
        raise ValueError("A piece reaches beyond the signal.")
    if not (((sizes := np.diff(pieces)) > 0) & (sizes <= LONGEST)).all():
        raise ValueError(f"A piece must have 1 to {LONGEST} samples.")
    work = np.empty(lib.ous_switching_work(n_lines) + _ALIGNMENT, np.float32)
    rows = np.empty((len(pieces), 1 + model.size), np.float32)
    chance = np.zeros(len(signal), np.float32)
    lib.ous_switching_filter(
        ffi.from_buffer("float[]", signal),
        ffi.from_buffer("int64_t[]", pieces),
        len(pieces),
        ffi.from_buffer("float[]", model),
        n_lines,
        ffi.from_buffer("float[]", work[-work.ctypes.data // 4 % _ALIGNMENT :]),
        ffi.from_buffer("float[]", rows),
        ffi.from_buffer("float[]", np.array(counted, np.float32)),
        ffi.from_buffer("float[]", chance),
    )
    return rows[:, 0], rows[:, 1:], chance
