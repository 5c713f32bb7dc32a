"""What coupling needs of the signal: the waves' phases, and the power around them."""

import functools
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...dsp import Front, Trace
from ...spindles import slow_oscillation

MOMENTS = 24  # along a wave, among which surrogates choose
REACH = 2.0  # s on each side of the trough in the map
_HALF = 0.4  # s on each side of a window of the map, at 16 Hz and up
STEP = 4  # working samples between the map's columns


def phases_on_waves(
    front: Front, trace: Trace, peaks: np.ndarray, waves: np.ndarray, highpass: float
) -> np.ndarray:
    """Return a row per spindle: the phase at its peak, then along its wave."""
    along = (np.arange(MOMENTS) + 0.5) / MOMENTS
    times = np.column_stack([peaks, waves[:, :1] + along * np.diff(waves)])
    slow = slow_oscillation(front, trace, times.ravel() * front.rate, highpass)
    return np.angle(slow).reshape(times.shape)


def map_axes(front: Front) -> tuple[np.ndarray, np.ndarray]:
    """Return the map's frequencies, and its lags in working samples."""
    low, high = front.band
    top = min(1.5 * high, 0.45 * front.sfreq)
    half = math.ceil(REACH * front.rate / STEP) * STEP
    return np.linspace(0.5 * low, top, 20), np.arange(-half, half + 1)


@functools.lru_cache(maxsize=16)
def _wavelets(front: Front) -> np.ndarray:
    """Return Hann windows of one length: real parts, then imaginary ones."""
    half = math.ceil(_HALF * max(16 / front.band[1], 1) * front.rate)
    times = np.arange(-half, half + 1)[:, None] / front.rate
    window = np.hanning(2 * half + 1)[:, None]
    taps = window * np.exp(2j * np.pi * map_axes(front)[0] * times)
    taps -= window * taps.sum(axis=0) / window.sum()
    return np.hstack([taps.real, taps.imag]).astype(np.float32)


def _map_context(front: Front) -> int:
    """Return the working samples on each side of a trough that the map needs."""
    return int(map_axes(front)[1][-1]) + len(_wavelets(front)) // 2


def around_troughs(
    front: Front, trace: Trace, troughs: np.ndarray
) -> tuple[int, np.ndarray, np.ndarray]:
    """Return how many troughs have room, and their summed signal and power."""
    taps, reach = _wavelets(front), _map_context(front)
    centres = np.round(troughs * front.rate).astype(int)
    centres = centres[(centres - reach >= trace.start) & (centres + reach < trace.stop)]
    rows = trace.data[centres[:, None] + np.arange(-reach, reach + 1) - trace.origin]
    rows -= rows.mean(axis=1, keepdims=True)
    windows = sliding_window_view(rows, len(taps), axis=1)[:, ::STEP]
    parts = (windows.reshape(-1, len(taps)) @ taps) ** 2
    power = parts.reshape(*windows.shape[:2], 2, taps.shape[1] // 2).sum(axis=(0, 2))
    edge = len(taps) // 2
    return len(centres), rows[:, edge:-edge].sum(axis=0), power.T
