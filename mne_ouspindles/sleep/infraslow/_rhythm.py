"""The spectrum of windows of log power, and its peak.

Importing ``scipy.signal`` for these would add a tenth to a night's analysis.
"""

import numpy as np

WINDOW, STEP = 200.0, 2.0  # s
_SIZE, _BINS = 1000, slice(10, 201)  # padded to steps of 0.0005 Hz, from 0.005 to 0.1
FREQS = np.fft.rfftfreq(_SIZE, STEP)[_BINS]
RANGE = (0.01, 0.03)  # Hz
_SOUGHT = (0.01, 0.04)  # Hz
_CLEAR = 4.0  # standard errors by which a peak exceeds the spectrum on either side


def mean_spectrum(windows: np.ndarray) -> np.ndarray:
    """Return the windows' mean spectrum at ``FREQS``, over its own mean."""
    if not len(windows) or np.nanstd(windows) < 1e-6:
        return np.full(len(FREQS), np.nan)
    # Taking each window's own mean would lower the first bins, and so make a peak.
    centred = np.nan_to_num(windows - np.nanmean(windows))
    tapered = centred * np.hanning(centred.shape[1] + 1)[:-1]
    power = (np.abs(np.fft.rfft(tapered, _SIZE)[:, _BINS]) ** 2).mean(axis=0)
    return power / power.mean()


def _fall(levels: np.ndarray) -> float:
    """Return how far these fall under the first, before one exceeds it."""
    return float(levels[0] - levels[np.maximum.accumulate(levels) <= levels[0]].min())


def describe_rhythm(spectrum: np.ndarray, count: int) -> tuple[float, float]:
    """Return the frequency of a clear peak or NaN, and the mean within ``RANGE``."""
    if np.isnan(spectrum).any():
        return np.nan, np.nan
    near = np.abs(FREQS - np.mean(RANGE)) <= np.ptp(RANGE) / 2 + 1e-9
    # The logarithm of a mean of so many periodograms has a variance of 1 / count.
    levels, least = np.log(spectrum), _CLEAR / np.sqrt(count)
    peaks = np.flatnonzero((_SOUGHT[0] <= FREQS) & (_SOUGHT[1] >= FREQS))
    peaks = peaks[
        [min(_fall(levels[at:]), _fall(levels[at::-1])) >= least for at in peaks]
    ]
    freq = FREQS[peaks[spectrum[peaks].argmax()]] if len(peaks) else np.nan
    return float(freq), float(spectrum[near].mean())
