"""Slow waves of known shape, with spindles at a known phase."""

import mne
import numpy as np
from scipy import signal

from tests.helpers import make_raw, pink

SFREQ, FREQ = 100, 0.8


def slow_rhythm(duration=600, phase=57.0, skew=0.0):
    """A steady rhythm with a spindle on every fifth wave, and the spindles' peaks."""
    times = np.arange(duration * SFREQ) / SFREQ
    turn = 2 * np.pi * FREQ * times
    x = 6e-5 * np.cos(turn + skew * np.sin(turn)) + 0.15 * pink(duration, SFREQ)
    peaks = (np.arange(5, duration * FREQ - 5, 5) + phase / 360) / FREQ
    for peak in peaks:
        near = slice(int((peak - 1) * SFREQ), int((peak + 1) * SFREQ))
        lag = times[near] - peak
        x[near] += 2.5e-5 * np.exp(-(lag**2) / 0.08) * np.cos(2 * np.pi * 14 * lag)
    return x, peaks


def through_amplifier(x, cutoff):
    """The signal after an analogue first-order high-pass, which ``info`` states."""
    b, a = signal.bilinear([1, 0], [1, 2 * np.pi * cutoff], SFREQ)
    raw = make_raw(signal.lfilter(b, a, x), SFREQ)
    raw.info = mne.Info({**raw.info, "highpass": cutoff})
    return raw
