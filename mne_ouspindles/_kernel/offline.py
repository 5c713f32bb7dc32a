"""The kernel's functions on whole arrays. Each checks what C would take on trust."""

from typing import Any

import numpy as np

from ._native import ffi, lib

LANES: int = lib.OUS_FIR_LANES
SHAPE_SLACK: int = lib.OUS_SHAPE_SLACK
SLOTS: int = lib.OUS_CONTRAST_SLOTS
BACKGROUND_STEP: int = lib.OUS_CONTRAST_STEP
SCAN_WINDOWS: int = lib.OUS_SCAN_WINDOWS
_TYPES = {
    "float": np.float32,
    "double": np.float64,
    "uint32_t": np.uint32,
    "int64_t": np.int64,
}


def _pointer(array: np.ndarray, kind: str = "float") -> Any:
    if array.dtype != _TYPES[kind] or not array.flags.c_contiguous:
        raise TypeError(f"The kernel needs a contiguous array of {kind}.")
    return ffi.from_buffer(f"{kind}[]", array)


def _anchor(rows: np.ndarray, anchors: np.ndarray) -> np.ndarray:
    """Add whole samples, which float32 could not hold, to all but the last column."""
    events = rows.astype(float)
    events[:, :-1] += anchors[:, None]
    return events


def _length(hop: int, taps: np.ndarray) -> int:
    return (len(taps) - 1) * hop // len(taps) + taps.shape[1]


def scan_decode(
    records: np.ndarray,
    width: int,
    line: tuple[float, float, float],
    skip: int,
    out: np.ndarray,
) -> None:
    """Fill ``out`` from rows of counts that are ``width`` bytes wide, after ``skip``.

    ``line`` is their slope, their offset and a gain on the result.
    """
    length = records.shape[1] // width
    if (
        records.dtype != np.uint8
        or records.strides[1] != 1
        or width not in (2, 3)
        or not 0 <= skip <= len(records) * length - len(out)
    ):
        raise ValueError("The records are no bytes, or hold too few samples.")
    source, stride = ffi.cast("uint8_t *", records.ctypes.data), records.strides[0]
    direct = out.dtype == np.float64 and out.flags.c_contiguous
    values = out if direct else np.empty(len(out))
    target, done = _pointer(values, "double"), 0
    while done < len(out):  # part of a record, whole ones, and part of another
        row, first = divmod(skip + done, length)
        count = min(length - first, len(out) - done)
        rows = (len(out) - done) // length if count == length else 1
        start = source + row * stride + first * width
        lib.ous_scan_decode(start, rows, stride, count, width, *line, target + done)
        done += rows * count
    if not direct:
        out[:] = values


def scan_cells(samples: np.ndarray, cell: int) -> np.ndarray:
    """Return the top, the bottom, the missing samples and the repeats of each cell."""
    out = np.empty((-(-len(samples) // cell), 4))
    lib.ous_scan_cells(
        _pointer(samples, "double"), len(samples), cell, _pointer(out, "double")
    )
    return out.T


def scan_plateaus(samples: np.ndarray, most: int) -> np.ndarray:
    """Return the first ``most`` runs of three or more equal samples."""
    out = np.empty((most, 2), np.int64)
    found = lib.ous_scan_plateaus(
        _pointer(samples, "double"), len(samples), _pointer(out, "int64_t"), most
    )
    return out[:found]


def scan_bands(samples: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Return the amplitude in each band and the range, for every whole frame."""
    if taps.shape[1:] != (2 * lib.OUS_SCAN_BANDS,):
        raise ValueError("The taps have the wrong shape.")
    frames = len(samples) // (SCAN_WINDOWS * len(taps))
    out = np.empty((frames, lib.OUS_SCAN_BANDS + 1), np.float32)
    lib.ous_scan_bands(
        _pointer(samples, "double"), frames, _pointer(taps), len(taps), _pointer(out)
    )
    return out


def fir_input(rows: int, hop: int, taps: np.ndarray) -> int:
    """Return the samples that ``fir_columns`` reads to make so many rows."""
    return (rows + -rows % lib.OUS_FIR_ROWS - 1) * hop + _length(hop, taps)


def fir_columns(
    samples: np.ndarray, hop: int, taps: np.ndarray, rows: int, spare: int = 0
) -> np.ndarray:
    """Filter with taps of shape (n_sets, length, LANES), and return the rows flat.

    Set ``p`` of row ``j`` starts at sample ``j * hop + p * hop // n_sets``. The result
    has ``spare`` unset values more at each end.
    """
    if taps.shape[2:] != (LANES,) or len(samples) < fir_input(rows, hop, taps):
        raise ValueError("The taps have the wrong shape, or the samples are too few.")
    made, width = rows + -rows % lib.OUS_FIR_ROWS, len(taps) * LANES
    out = np.empty(made * width + 2 * spare, np.float32)
    source, target = _pointer(samples), _pointer(out)
    for index, own in enumerate(taps):
        first, place = source + index * hop // len(taps), target + spare + index * LANES
        lib.ous_fir_columns(first, hop, _pointer(own), len(own), place, width, made)
    return out[: rows * width + 2 * spare]


def fir_at(samples: np.ndarray, starts: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Return ``samples[start:][: len(taps)] @ taps`` for every start."""
    outside = (starts < 0) | (starts > len(samples) - len(taps))
    if taps.shape[1:] != (4,) or outside.any():
        raise ValueError("The taps have the wrong shape, or reach beyond the samples.")
    out = np.empty((len(starts), 4), np.float32)
    lib.ous_fir_at(
        _pointer(samples),
        _pointer(starts, "int64_t"),
        len(starts),
        _pointer(taps),
        len(taps),
        _pointer(out),
    )
    return out


def reflect(samples: np.ndarray, reach: int) -> None:
    """Overwrite ``reach`` samples at each end with the point reflection of the rest."""
    if not 0 <= 2 * reach <= len(samples) - 2:
        raise ValueError("Reflection needs two samples or more.")
    lib.ous_fir_reflect(_pointer(samples) + reach, len(samples) - 2 * reach, reach)


def envelope_moments(samples: np.ndarray, cell: int, of_distance: bool) -> np.ndarray:
    """Return the count, sum and sum of squares per cell, of the signal or of d."""
    rows = np.empty((-(-len(samples) // cell), 3), np.float32)
    lib.ous_envelope_moments(
        _pointer(samples), len(samples), cell, of_distance, _pointer(rows)
    )
    return rows


def envelope_segment(
    samples: np.ndarray,
    low: float,
    high: float,
    variances: np.ndarray,
    cell: int,
    first: int,
) -> np.ndarray:
    """Return rows of onset, peak, end and amplitude. ``samples[0]`` is at ``first``."""
    if len(variances) * cell < len(samples) or len(samples) >= 2**32:
        raise ValueError("Every sample needs a variance, and at most 2**32 fit.")
    capacity = len(samples) // 2 + 1  # a spindle holds two extrema at least
    anchors, rows = np.empty(capacity, np.uint32), np.empty((capacity, 4), np.float32)
    found = lib.ous_envelope_segment(
        _pointer(samples),
        len(samples),
        low,
        high,
        _pointer(variances),
        cell,
        _pointer(anchors, "uint32_t"),
        _pointer(rows),
        capacity,
    )
    return _anchor(rows[:found], anchors[:found] + np.int64(first))


def shape_events(
    samples: np.ndarray, taps: np.ndarray, bounds: np.ndarray, split: float
) -> np.ndarray:
    """Return peak, amplitude, frequency, chirp, fast share and trough, in samples."""
    reach = taps.shape[1] // 2 + SHAPE_SLACK
    first, last = bounds.T
    if ((first < reach) | (last <= first) | (last + reach >= len(samples))).any():
        raise ValueError("An event is empty, or too near the end of the samples.")
    out = np.empty((len(bounds), lib.OUS_SHAPE_FIELDS), np.float32)
    lib.ous_shape_events(
        _pointer(samples),
        _pointer(taps),
        taps.shape[1],
        _pointer(bounds, "int64_t"),
        len(bounds),
        split,
        _pointer(out),
    )
    return out.astype(float)


def contrast_power(columns: np.ndarray) -> np.ndarray:
    """Return two frames of power for each row of real and imaginary parts."""
    rows = columns.size // LANES
    frames = np.empty((2 * rows, SLOTS), np.float32)
    lib.ous_contrast_power(_pointer(columns), rows, _pointer(frames))
    return frames


def contrast_background(frames: np.ndarray, window: int) -> np.ndarray:
    """Return the running median of the frames, once per ``BACKGROUND_STEP``."""
    count = frames.size // SLOTS
    medians = np.zeros((-(-count // BACKGROUND_STEP), SLOTS), np.float32)
    bins = np.empty(lib.OUS_CONTRAST_BINS, np.uint32)
    lib.ous_contrast_background(
        _pointer(frames), count, window, _pointer(bins, "uint32_t"), _pointer(medians)
    )
    return medians


def contrast_events(
    frames: np.ndarray,
    medians: np.ndarray,
    first: int,
    phase: int,
    rules: dict[str, Any],
) -> np.ndarray:
    """Return rows of onset, end and score.

    ``frames[0]`` is at ``first``, and is the ``phase``-th of the medians' frames.
    """
    count = frames.size // SLOTS
    if not 0 <= phase <= medians.size // SLOTS * BACKGROUND_STEP - count:
        raise ValueError("Every frame needs a background.")
    anchors = np.empty(count // 2 + 2, np.uint32)
    rows = np.empty((len(anchors), 3), np.float32)
    found = lib.ous_contrast_events(
        _pointer(frames),
        count,
        _pointer(medians),
        phase,
        ffi.new("ous_contrast_rules *", rules),
        _pointer(anchors, "uint32_t"),
        _pointer(rows),
    )
    return _anchor(rows[:found], anchors[:found] + np.int64(first))
