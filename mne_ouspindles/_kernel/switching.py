"""The switching filter on arrays. It checks what C would take on trust."""

from typing import Any

import numpy as np

from ._library import ffi, lib
from .offline import aligned

TAPS: int = lib.OUS_SWITCHING_TAPS
LONGEST: int = lib.OUS_SWITCHING_LONGEST
POINTS: int = lib.OUS_SWITCHING_POINTS
TERMS: int = lib.OUS_SWITCHING_TERMS
_SIZES = [ffi.sizeof(f"ous_switching_{name}") // 4 for name in ("shared", "line")]


def new_band(centre: float, weights: np.ndarray, aliasing: np.ndarray) -> Any:
    """Return what ``lay_out`` needs to know of the band's filter."""
    return ffi.new("ous_switching_band *", [centre, list(weights), aliasing.tolist()])


def lay_out(
    band: Any,
    sources: np.ndarray,
    cepstra: np.ndarray,
    levels: np.ndarray,
    filtered: int,
) -> np.ndarray:
    """Return several models as rows.

    ``sources`` has the shape (n_models, n_lines, fields of ``ous_switching_source``).
    """
    sources, levels = (np.ascontiguousarray(x, float) for x in (sources, levels))
    cepstra, (count, lines, fields) = (
        np.ascontiguousarray(cepstra, complex),
        sources.shape,
    )
    shapes = fields * 8, cepstra.shape, levels.shape
    if shapes != (ffi.sizeof("ous_switching_source"), (count, TAPS), (count, 3)):
        raise ValueError("The sources have the wrong shape.")
    models = np.empty((count, _SIZES[0] + lines * _SIZES[1]))
    lib.ous_switching_lay_out(
        band,
        ffi.from_buffer("ous_switching_source[]", sources),
        ffi.from_buffer("double[]", cepstra),
        ffi.from_buffer("double[]", levels),
        count,
        lines,
        filtered,
        ffi.from_buffer("double[]", models),
    )
    return models


def likelihoods(
    signal: np.ndarray, pieces: np.ndarray, model: np.ndarray, counted: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each piece's log-likelihood, and its derivatives by a row of ``lay_out``.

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
    work = aligned((lib.ous_switching_work(n_lines),))
    rows = np.empty((len(pieces), 1 + model.size), np.float32)
    chance = np.zeros(len(signal), np.float32)
    lib.ous_switching_filter(
        ffi.from_buffer("float[]", signal),
        ffi.from_buffer("int64_t[]", pieces),
        len(pieces),
        ffi.from_buffer("float[]", model),
        n_lines,
        ffi.from_buffer("float[]", work),
        ffi.from_buffer("float[]", rows),
        ffi.from_buffer("float[]", np.array(counted, np.float32)),
        ffi.from_buffer("float[]", chance),
    )
    return rows[:, 0], rows[:, 1:], chance
