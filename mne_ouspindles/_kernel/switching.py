"""The switching filter on arrays. Each function checks what C would take on trust."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._native import ffi, lib

LANES: int = lib.OUS_SWITCHING_LANES
# The fields of ous_switching_model, each with the lanes on its last axis.
Model = Mapping[str, np.ndarray]
_FIELDS = [name for name, _ in ffi.typeof("ous_switching_model").fields]


def _arguments(
    signal: np.ndarray, pieces: np.ndarray, model: Model
) -> tuple[tuple[Any, ...], np.ndarray]:
    signal = np.ascontiguousarray(signal, np.float32)
    pieces = np.ascontiguousarray(pieces, np.int64)
    packed = np.concatenate([model[name] for name in _FIELDS], None, dtype=np.float32)
    if packed.nbytes != ffi.sizeof("ous_switching_model"):
        raise ValueError("The model has the wrong shape.")
    if signal.shape[1:] != (4,) or pieces.shape[1:] != (2,):
        raise ValueError("The signal or its pieces have the wrong shape.")
    if pieces.min(initial=0) < 0 or pieces.max(initial=0) > len(signal):
        raise ValueError("A piece reaches beyond the signal.")
    out = np.empty((len(pieces), LANES))
    return (
        ffi.from_buffer("float[]", signal),
        ffi.from_buffer("int64_t[]", pieces),
        len(pieces),
        ffi.from_buffer("ous_switching_model[]", packed),
        ffi.from_buffer("double[]", out),
    ), out


def likelihoods(
    signal: np.ndarray, pieces: np.ndarray, model: Model, stationary: bool = False
) -> np.ndarray:
    """Return the log-likelihoods (n_pieces, LANES) of a signal (n_times, 4)."""
    arguments, out = _arguments(signal, pieces, model)
    if stationary:
        lib.ous_switching_steady(*arguments)
    else:
        lib.ous_switching_filter(*arguments, ffi.NULL)
    return out


def probabilities(
    signal: np.ndarray, spans: np.ndarray, model: Model
) -> list[np.ndarray]:
    """Return, for spans that do not touch, the first lane's chance of an episode."""
    trail = np.empty((len(signal), lib.OUS_SWITCHING_STATES**2), np.float32)
    arguments, _ = _arguments(signal, spans, model)
    lib.ous_switching_filter(*arguments, ffi.from_buffer("float[]", trail))
    found = []
    for start, stop in spans.tolist():
        found.append(out := np.empty(max(stop - start, 0), np.float32))
        source, target = (ffi.from_buffer("float[]", x) for x in (trail[start:], out))
        lib.ous_switching_smooth(source, len(out), target)
    return found
