"""The envelope segmentation of Sun, Fettahoglu and Holcman (section 3.1)."""

import numpy as np

from ..._kernel import offline
from ...dsp import Front, Trace, get_front
from ...recording import Channel, Spans
from ._features import AMPLITUDE, Detected, measure, no_events, within_limits
from ._settings import LONGEST, Settings

THRESHOLD = (1.0, 3.0)
SEGMENT = np.dtype(
    [(name, float) for name in ("onset", "duration", "peak", "amplitude", "freq")]
)
_CELL = 16  # working samples that share a threshold: four cycles of the band's top


def detect_envelope(channel: Channel, spans: Spans, settings: Settings) -> Detected:
    """Return a channel's events."""
    front = settings.front
    n_cells = front.index(len(channel.samples)) // _CELL + 1
    if settings.window:
        # It moves in steps of a thirtieth of itself, or else of a cell.
        cells = settings.window * front.rate / _CELL
        step = max(int(cells / 30), 1)
        groups, half = np.arange(n_cells) // step, round(cells / step / 2)
    else:
        groups, half = _stage_of_cells(channel, front, n_cells), 0
    moments, pieces = np.zeros((groups.max() + 1, 3)), []
    for trace in channel.traces(front, spans.clean):
        start = trace.start - trace.start % _CELL  # cells lie on the recording's grid
        pieces.append((trace, front.band_passed(trace, start), start))
        if (first := trace.start + -trace.start % _CELL) >= trace.stop:
            continue
        rows = _moments(pieces[-1][1][2 * (first - start) :], settings.relative_to)
        where = groups[first // _CELL :][: len(rows)]
        edges = np.flatnonzero(np.diff(where, prepend=-1))
        np.add.at(moments, where[edges], np.add.reduceat(rows, edges))
    variances = _variance(_slide(moments, half))[groups]
    found = [no_events()]
    for trace, signal, start in pieces:
        levels = variances[start // _CELL : -(-trace.stop // _CELL)]
        found.append(_segment(front, trace, signal, start, levels, settings))
    return within_limits(np.concatenate(found), settings)


def _stage_of_cells(channel: Channel, front: Front, count: int) -> np.ndarray:
    """Return a number for the stage at each cell's centre."""
    starts = [front.index(scored[:, 0]) for scored in channel.stages.values()]
    numbers = np.repeat(np.arange(len(starts)), [len(own) for own in starts])
    order = np.argsort(firsts := np.concatenate(starts))
    centres = _CELL * np.arange(count) + _CELL // 2
    return numbers[order][np.searchsorted(firsts[order], centres, "right") - 1]


def segment_array(
    samples: np.ndarray,
    sfreq: float,
    band: tuple[float, float],
    *,
    threshold: tuple[float, float] = THRESHOLD,
    deviation: float | None = None,
) -> tuple[np.ndarray, float]:
    """Band-pass and segment clean samples, as ``detect_spindles`` does a channel.

    The thresholds are multiples of ``deviation``, by default the standard deviation
    in the band. Returns a record array of ``SEGMENT``, and that deviation.
    """
    front = get_front(float(sfreq), (float(band[0]), float(band[1])))
    if len(samples) < round(front.min_span * sfreq):
        raise ValueError(f"Segmenting needs at least {front.min_span:g} s of signal.")
    scale = float(np.ptp(samples)) or 1.0
    trace = front.trace(samples, scale)
    signal = front.band_passed(trace)
    if deviation is None:
        variance = _variance(
            _moments(signal[2 * (-trace.start % _CELL) :], "signal").sum(axis=0)
        )
        deviation = scale * float(np.sqrt(variance))
    levels = np.full(len(signal) // (2 * _CELL) + 1, (deviation / scale) ** 2)
    settings = Settings(front, threshold, (0.0, LONGEST), None, "signal", sum(band) / 2)
    events = _segment(front, trace, signal, trace.start, levels, settings)
    onset, end, peak, amplitude, freq = events.T[:5]
    columns = [onset, end - onset, peak, amplitude * scale, freq]
    return np.rec.fromarrays(columns, dtype=SEGMENT), deviation


def _moments(signal: np.ndarray, relative_to: str) -> np.ndarray:
    rows = offline.envelope_moments(signal, 2 * _CELL, relative_to == "distance")
    return rows.astype(float)


def _slide(moments: np.ndarray, half: int) -> np.ndarray:
    """Sum each row with ``half`` neighbours on either side."""
    padded = np.pad(moments, ((half, half), (0, 0)))
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1, 0).sum(-1)


def _variance(moments: np.ndarray) -> np.ndarray:
    """Return the variance, which is infinite where there were no data."""
    count, total, squares = np.moveaxis(moments, -1, 0)
    number = np.maximum(count, 1)
    return np.where(count > 1, squares / number - (total / number) ** 2, np.inf)


def _segment(
    front: Front,
    trace: Trace,
    signal: np.ndarray,
    start: int,
    variances: np.ndarray,
    settings: Settings,
) -> np.ndarray:
    """Segment a band-passed signal that begins at the working index ``start``."""
    rows = offline.envelope_segment(
        signal, *settings.threshold, variances.astype(np.float32), 2 * _CELL, 2 * start
    )
    # Spindles that share a minimum must share its time, to the last digit.
    touching = np.flatnonzero(rows[1:, 0] - rows[:-1, 2] < 0.5)
    rows[touching + 1, 0] = rows[touching, 2]
    lengths = (rows[:, 2] - rows[:, 0]) / (2 * front.rate)
    inside = rows[:, 0] / 2 >= trace.start
    rows = rows[inside & (lengths >= settings.briefest)]
    onsets, peaks, ends = rows[:, :3].T / 2
    deviations = np.sqrt(variances[((peaks - start) // _CELL).astype(int)])
    scores = 2 * rows[:, 3] / deviations
    events = measure(settings, trace, onsets, ends, scores, peaks)
    events[:, AMPLITUDE] = rows[:, 3]
    return events
