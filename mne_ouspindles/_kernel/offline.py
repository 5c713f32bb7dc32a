"""The kernel's functions on whole arrays. Each checks what C would take on trust."""

import math
from typing import Any

import numpy as np

from ._library import ffi, lib

LANES: int = lib.OUS_FIR_LANES
SHAPE_SLACK: int = lib.OUS_SHAPE_SLACK
SLOTS: int = lib.OUS_CONTRAST_SLOTS
BACKGROUND_STEP: int = lib.OUS_CONTRAST_STEP
SCAN_WINDOWS: int = lib.OUS_SCAN_WINDOWS
_TYPES = {
    kind: (np.dtype(code), ffi.typeof(f"{kind}[]"))
    for kind, code in {
        "float": "f4",
        "double": "f8",
        "uint8_t": "u1",
        "uint32_t": "u4",
        "int64_t": "i8",
    }.items()
}


def pointer(array: np.ndarray, kind: str = "float") -> Any:
    """Return an array for C, which checks neither its type nor its layout."""
    dtype, ctype = _TYPES[kind]
    if array.dtype != dtype or not array.flags.c_contiguous:
        raise TypeError(f"The kernel needs a contiguous array of {kind}.")
    return ffi.from_buffer(ctype, array)


def aligned(shape: tuple[int, ...], dtype: type = np.float32) -> np.ndarray:
    """Return an unset array that begins on a line of the cache, as vectors like it."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.empty(size + 64, np.uint8)
    first = -int(ffi.cast("uintptr_t", ffi.from_buffer(room))) % 64
    return room[first : first + size].view(dtype).reshape(shape)


def _anchor(rows: np.ndarray, anchors: np.ndarray, times: int) -> np.ndarray:
    """Add whole samples, which float32 could not hold, to the first columns."""
    events = rows.astype(float)
    events[:, :times] += anchors[:, None]
    return events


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
    direct = out.dtype in (np.float32, np.float64) and out.flags.c_contiguous
    values = out if direct else np.empty(len(out))
    target, size, done = ffi.from_buffer(values), values.itemsize, 0
    while done < len(out):  # part of a record, whole ones, and part of another
        row, first = divmod(skip + done, length)
        count = min(length - first, len(out) - done)
        rows = (len(out) - done) // length if count == length else 1
        start, end = source + row * stride + first * width, target + done * size
        lib.ous_scan_decode(start, rows, stride, count, width, *line, end, size)
        done += rows * count
    if not direct:
        out[:] = values


def scan_cells(samples: np.ndarray, cell: int) -> np.ndarray:
    """Return the top, the bottom, the missing samples and the repeats of each cell."""
    out = np.empty((4, -(-len(samples) // cell)))
    lib.ous_scan_cells(pointer(samples), len(samples), cell, pointer(out, "double"))
    return out


def scan_plateaus(samples: np.ndarray, cell: int, repeats: np.ndarray) -> np.ndarray:
    """Return the runs of three or more equal samples, given each cell's repeats."""
    if len(repeats) * cell < len(samples):
        raise ValueError("Every cell needs its repeats.")
    out = np.empty((min(int(repeats.sum()), len(samples) // 3), 2), np.int64)
    counts, target = pointer(repeats, "double"), pointer(out, "int64_t")
    found = lib.ous_scan_plateaus(
        pointer(samples), len(samples), cell, counts, target, len(out)
    )
    return out[:found]


def scan_bands(samples: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Return the amplitude in each band and then the range, by whole frame."""
    if taps.shape[1:] != (2 * lib.OUS_SCAN_BANDS,):
        raise ValueError("The taps have the wrong shape.")
    frames = len(samples) // (SCAN_WINDOWS * len(taps))
    out = np.empty((lib.OUS_SCAN_BANDS + 1, frames), np.float32)
    lib.ous_scan_bands(pointer(samples), frames, pointer(taps), len(taps), pointer(out))
    return out


def _check_taps(samples: np.ndarray, hop: int, taps: np.ndarray, rows: int) -> int:
    """Return the rows that the filter makes, for which there must be samples."""
    made = rows + -rows % lib.OUS_FIR_ROWS
    if taps.shape[1:] != (LANES,) or len(samples) < (made - 1) * hop + len(taps):
        raise ValueError("The taps have the wrong shape, or the samples are too few.")
    return made


def fir_columns(
    samples: np.ndarray, hop: int, taps: np.ndarray, rows: int
) -> np.ndarray:
    """Filter with taps (length, LANES) at every ``hop``, and return the rows flat."""
    made = _check_taps(samples, hop, taps, rows)
    out = np.empty(made * LANES, np.float32)
    lib.ous_fir_columns(
        pointer(samples), hop, pointer(taps), len(taps), pointer(out), LANES, made
    )
    return out[: rows * LANES]


def fir_resample(
    samples: np.ndarray, level: float, lead: int, hop: int, taps: np.ndarray, rows: int
) -> np.ndarray:
    """Filter ``samples - level`` with taps (n_sets, length, LANES), as flat rows.

    Set ``p`` of row ``j`` starts at sample ``j * hop + p * hop // n_sets - lead``.
    """
    if taps.shape[2:] != (LANES,):
        raise ValueError("The taps have the wrong shape.")
    sets, length, made = *taps.shape[:2], rows + -rows % lib.OUS_FIR_BATCH
    out = np.empty(made * sets * LANES, np.float32)
    room = np.empty(lib.OUS_FIR_BATCH * hop + length, np.float32)
    source = pointer(samples), len(samples), level, lead, hop
    lib.ous_fir_resample(
        *source, pointer(taps), sets, length, pointer(room), pointer(out), made
    )
    return out


def taper(samples: np.ndarray, starts: np.ndarray, window: np.ndarray) -> np.ndarray:
    """Return the segments at ``starts``, each less its mean and under the window."""
    if starts.min() < 0 or starts.max() > len(samples) - len(window):
        raise ValueError("A segment reaches beyond the samples.")
    out = np.empty((len(starts), len(window)), np.float32)
    places = pointer(starts, "int64_t"), len(starts)
    lib.ous_fir_taper(
        pointer(samples), *places, pointer(window), len(window), pointer(out)
    )
    return out


def fir_at(samples: np.ndarray, starts: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Return ``samples[start:][: len(taps)] @ taps`` for every start."""
    outside = (starts < 0) | (starts > len(samples) - len(taps))
    if taps.shape[1:] != (4,) or outside.any():
        raise ValueError("The taps have the wrong shape, or reach beyond the samples.")
    out = np.empty((len(starts), 4), np.float32)
    lib.ous_fir_at(
        pointer(samples),
        pointer(starts, "int64_t"),
        len(starts),
        pointer(taps),
        len(taps),
        pointer(out),
    )
    return out


def reflect(samples: np.ndarray, reach: int) -> None:
    """Overwrite ``reach`` samples at each end with the point reflection of the rest."""
    if not 0 <= 2 * reach <= len(samples) - 2:
        raise ValueError("Reflection needs two samples or more.")
    lib.ous_fir_reflect(pointer(samples) + reach, len(samples) - 2 * reach, reach)


def envelope_moments(samples: np.ndarray, cell: int, of_distance: bool) -> np.ndarray:
    """Return the count, sum and sum of squares per cell, of the signal or of d."""
    rows = np.empty((-(-len(samples) // cell), 3), np.float32)
    lib.ous_envelope_moments(
        pointer(samples), len(samples), cell, of_distance, pointer(rows)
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
        pointer(samples),
        len(samples),
        low,
        high,
        pointer(variances),
        cell,
        pointer(anchors, "uint32_t"),
        pointer(rows),
        capacity,
    )
    return _anchor(rows[:found], anchors[:found] + np.int64(first), 3)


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
        pointer(samples),
        pointer(taps),
        taps.shape[1],
        pointer(bounds, "int64_t"),
        len(bounds),
        split,
        pointer(out),
    )
    return out.astype(float)


def contrast_power(
    samples: np.ndarray, hop: int, taps: np.ndarray, frames: np.ndarray
) -> None:
    """Fill two frames of power for each row of ``fir_columns``, in whole rows."""
    rows = len(frames) // 2
    _check_taps(samples, hop, taps, rows)
    if frames.shape != (2 * rows, SLOTS):
        raise ValueError("The frames have the wrong shape.")
    lib.ous_contrast_power(
        pointer(samples), hop, pointer(taps), len(taps), rows, pointer(frames)
    )


def half_waves(
    band: np.ndarray, whole: np.ndarray, beside: int, first: int
) -> np.ndarray:
    """Return the rows of ``ous_half_waves``."""
    if not len(band) <= len(whole) < 2**32:
        raise ValueError("The band needs the whole signal, and at most 2**32 samples.")
    before = pointer(np.empty(len(band), np.uint32), "uint32_t")
    source = pointer(band)
    rows = np.empty((lib.ous_crossings(source, len(band), before), 5))
    rest = len(band), before, len(rows), beside, first, pointer(rows, "double")
    lib.ous_half_waves(source, pointer(whole), *rest)
    return rows


def contrast_background(frames: np.ndarray, window: int) -> np.ndarray:
    """Return the running median of the frames, once per ``BACKGROUND_STEP``."""
    count = frames.size // SLOTS
    medians = np.zeros((-(-count // BACKGROUND_STEP), SLOTS), np.float32)
    bins = np.empty(lib.OUS_CONTRAST_BINS, np.uint32)
    lib.ous_contrast_background(
        pointer(frames), count, window, pointer(bins, "uint32_t"), pointer(medians)
    )
    return medians


def contrast_events(
    frames: np.ndarray,
    medians: np.ndarray,
    first: int,
    phase: int,
    rules: dict[str, Any],
) -> np.ndarray:
    """Return rows of onset, end, length and score.

    ``frames[0]`` is at ``first``, and is the ``phase``-th of the medians' frames.
    """
    count = frames.size // SLOTS
    if not 0 <= phase <= medians.size // SLOTS * BACKGROUND_STEP - count:
        raise ValueError("Every frame needs a background.")
    anchors = np.empty(count // 2 + 2, np.uint32)
    rows = np.empty((len(anchors), 4), np.float32)
    found = lib.ous_contrast_events(
        pointer(frames),
        count,
        pointer(medians),
        phase,
        ffi.new("ous_contrast_rules *", rules),
        pointer(anchors, "uint32_t"),
        pointer(rows),
    )
    return _anchor(rows[:found], anchors[:found] + np.int64(first), 2)
