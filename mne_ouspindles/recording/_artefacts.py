"""Finding muscle and movement: seconds in which a broad range of frequencies is loud.

A rhythm, however strong, raises a few neighbouring bands, and a K-complex the lowest.
Every level is relative to the channel's own, so the rules hold at any scale. Only a
scalp that is mostly iso-electric has no norm of its own for its bursts.
"""

import functools
from typing import NamedTuple

import numpy as np

from .._kernel import offline
from .._util import intervals as iv

_CENTRES = np.linspace(6.0, 44.5, 8)  # Hz; each band is some 6 Hz wide
_WINDOW = 0.25  # s; four of them make a frame
_BROAD = 4  # bands that must be loud at once
_RATIO = 8.0  # of a loud band's power to its norm
_LEAK = 300.0  # a band this far under a loud one may hold just its leakage
# Taking the upper quartile as the norm spares bursts that recur. It runs over three
# steps, so that a lasting state, such as waking, is its own norm.
_NORM, _STEP = 0.75, 100  # frames
# V/√Hz, as the geometric mean of the first four bands. No scalp is quieter than that.
_SUPPRESSED = (0.03e-6, 0.3e-6)
_BURST = 35e-6 / _CENTRES  # V/√Hz: a strong EEG, which is the norm in that case
_DEEP = 3.0  # times by which a suppression is under the rest, in amplitude
_AT_TIMES = 0.005  # a share of the frames; less cannot move a mean spectrum
_LEAST_FRAMES = 10
_MARGIN = 0.5  # s lost on each side


@functools.lru_cache(8)
def _taps(sfreq: float) -> np.ndarray:
    """Return Hann-windowed waves, the real ones and then the imaginary."""
    length = max(round(_WINDOW * sfreq), 2)
    times = (np.arange(length)[:, None] - (length - 1) / 2) / sfreq
    window = np.cos(np.pi * times * sfreq / length) ** 2
    taps = window * np.exp(2j * np.pi * _CENTRES * times) * (sfreq / 2 > _CENTRES)
    # Nothing of an offset or of a slow wave's slope may leak in.
    taps -= window * taps.sum(axis=0) / window.sum()
    taps -= window * times * (taps * times).sum(axis=0) / (window * times**2).sum()
    return np.hstack([taps.real, taps.imag]).astype(np.float32)


class Levels(NamedTuple):
    """The amplitude in each band under the Nyquist frequency, and last the range."""

    rows: np.ndarray  # by frame
    frame: int  # samples, of about a second
    gain: float  # the level of one unit per √Hz

    @property
    def broad(self) -> np.ndarray:
        """The geometric mean of the lowest bands."""
        return np.sqrt(np.sqrt(self.rows[:_BROAD].prod(axis=0, dtype=float)))


def scan_levels(samples: np.ndarray, sfreq: float) -> Levels:
    """Return the levels of a whole channel."""
    taps, bands = _taps(sfreq), int((sfreq / 2 > _CENTRES).sum())
    rows = offline.scan_bands(samples, taps)[[*range(bands), -1]]
    gain = np.sqrt(offline.SCAN_WINDOWS * sfreq * (taps[:, 0] @ taps[:, 0]))
    return Levels(rows, offline.SCAN_WINDOWS * len(taps), float(gain))


def falls_silent(levels: Levels, volt: float) -> bool:
    """Tell whether a channel is iso-electric at times, and far louder at others.

    A weak signal that hovers about that level does not.
    """
    broad, limit = levels.broad, _SUPPRESSED[1] * levels.gain * volt
    active, silent = broad[broad > limit], broad[(broad > 0) & (broad <= limit)]
    if min(len(active), len(silent)) <= _AT_TIMES * len(broad):
        return False
    return bool(np.median(active) > _DEEP * np.median(silent))


def find_artefacts(
    scanned: Levels,
    sfreq: float,
    faults: np.ndarray,
    cuts: np.ndarray,
    volt: float | None = None,
) -> np.ndarray:
    """Return the intervals. Frames with a fault or a boundary are not judged.

    Scalp EEG comes with the size of a ``volt``. The last may reach beyond the samples.
    """
    levels, frame, gain = scanned
    judged = np.ones(levels.shape[1] + 1, dtype=bool)
    for start, stop in faults.tolist():
        judged[start // frame : -(-stop // frame)] = False
    judged[cuts[cuts % frame > 0] // frame] = False
    frames = np.flatnonzero(judged[:-1])
    if len(levels) <= _BROAD or len(frames) < _LEAST_FRAMES:
        return iv.as_intervals()
    broad, raised = np.zeros((2, levels.shape[1]), dtype=bool)
    own = scanned._replace(rows=levels.take(frames, 1))
    broad[frames], raised[frames] = _judge(own, gain * (volt or 0.0))
    # An artefact lasts for as long as any band, or the slow swing, stays large.
    runs, before = iv.runs(raised), np.r_[0, np.cumsum(broad)]
    pairs = runs[before[runs[:, 1]] > before[runs[:, 0]]] * frame
    margin = round(_MARGIN * sfreq) * np.array([-1, 1])
    return iv.union((pairs + margin).clip(0))


def _judge(scanned: Levels, unit: float) -> tuple[np.ndarray, np.ndarray]:
    """Tell of each column whether many bands are loud, and whether any row is.

    ``unit`` is the level of 1 V/√Hz, or 0 where it means nothing.
    """
    count = (levels := scanned.rows).shape[1]
    width = min(3 * _STEP, count)
    starts = (np.arange(0, count, _STEP) - _STEP).clip(0, count - width)
    around = np.lib.stride_tricks.sliding_window_view(levels, width, axis=1)[:, starts]
    around.partition(rank := int(_NORM * width))
    norms = around[..., rank]
    mean, (lowest, highest) = scanned.broad, np.multiply(_SUPPRESSED, unit)
    before = np.r_[0, np.cumsum((mean > lowest) & (mean < highest))]
    suppressed = 2 * (before[starts + width] - before[starts]) > width
    least = np.outer(unit * _BURST[: len(norms) - 1], suppressed)
    norms[:-1] = np.maximum(norms[:-1], least)
    # A state that is itself far too loud is no norm.
    usual = np.median(norms, axis=1, keepdims=True)
    limits = _RATIO**0.5 * np.minimum(norms, _RATIO**0.5 * usual)
    limits[:-1] = np.maximum(limits[:-1], _RATIO**0.5 * least)
    loud = levels > np.repeat(limits, _STEP, axis=1)[:, :count]
    broad = loud[:-1].sum(axis=0, dtype=np.uint8) >= _BROAD  # the last is the range
    raised = np.sort(levels[:-1, broad] * loud[:-1, broad], axis=0)
    broad[broad] = raised[-_BROAD] * _LEAK**0.5 > raised[-1]
    return broad, np.logical_or.reduce(loud)
