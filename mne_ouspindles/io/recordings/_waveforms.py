"""Telling by its samples whether a channel can be EEG. No rule depends on the scale."""

from collections.abc import Callable

import numpy as np

_WINDOW = 4.0  # s
_WINDOWS = 16  # spread over the recording
_LEAST_RATE = 30.0  # Hz, both of sampling and of changes of value
_LEAST_LEVELS = 10  # in a window
_FAST = 4.0  # Hz
_LEAST_FAST = 1e-3  # share of the power; the deepest sleep has ten times as much


def looks_like_eeg(
    read: Callable[[int, int], np.ndarray], n_times: int, sfreq: float
) -> bool | None:
    """Tell whether a channel has a waveform with fast activity, at least now and then.

    A battery, a contact quality or a resting accelerometer keeps to a few levels, and
    breathing has slow waves alone. None is for a channel that is dead or at its rails,
    as an electrode can be too. ``read(start, stop)`` gives samples.
    """
    width = round(_WINDOW * sfreq)
    if sfreq < _LEAST_RATE or n_times < width:
        return sfreq >= _LEAST_RATE
    starts = np.unique(np.linspace(0, n_times - width, _WINDOWS).astype(int))
    # One window may hold a movement, which any sensor shows.
    wanting, levels = min(len(starts), 2), np.empty(0)
    for start in starts.tolist():
        window = read(start, start + width)
        if not (wanting := wanting - _is_waveform(window, sfreq)):
            return True
        levels = np.union1d(levels, window[np.isfinite(window)])[:3]
    return False if len(levels) > 2 else None


def _is_waveform(window: np.ndarray, sfreq: float) -> bool:
    if (
        not np.isfinite(window).all()
        or np.count_nonzero(window[1:] != window[:-1]) < _LEAST_RATE * _WINDOW
        or len(np.unique(window)) < _LEAST_LEVELS
    ):
        return False
    steps = np.arange(len(window))
    window = window / np.abs(window).max()
    window = window - np.polyval(np.polyfit(steps, window, 1), steps)
    power = np.abs(np.fft.rfft(window * np.hanning(len(window)))) ** 2
    fast = np.fft.rfftfreq(len(window), 1 / sfreq) >= _FAST
    return bool(power[fast].sum() >= _LEAST_FAST * power.sum() > 1e-20)
