"""The spectrum of windows of log power, and its peak."""

import numpy as np

WINDOW, STEP = 200.0, 2.0  # s
_SIZE, _BINS = 1000, slice(10, 201)  # padded to steps of 0.0005 Hz, from 0.005 to 0.1
FREQS = np.fft.rfftfreq(_SIZE, STEP)[_BINS]
RANGE = (0.01, 0.03)  # Hz
_SOUGHT = (0.01, 0.04)  # Hz
_CLEAR = 4.0  # standard errors by which a peak exceeds the spectrum on either side


def mean_spectrum(windows: np.ndarray) -> np.ndarray:
    """Return the windows' mean spectrum at ``FREQS``, over its own mean."""
    from scipy.signal import periodogram

    if not len(windows) or np.nanstd(windows) < 1e-6:
        return np.full(len(FREQS), np.nan)
    # Taking each window's own mean would lower the first bins, and so make a peak.
    centred = np.nan_to_num(windows - np.nanmean(windows))
    power = periodogram(centred, 1 / STEP, "hann", _SIZE, detrend=False)[1]
    power = power[:, _BINS].mean(axis=0)
    return power / power.mean()


def describe_rhythm(spectrum: np.ndarray, count: int) -> tuple[float, float]:
    """Return the frequency of a clear peak or NaN, and the mean within ``RANGE``."""
    from scipy.signal import find_peaks

    if np.isnan(spectrum).any():
        return np.nan, np.nan
    near = np.abs(FREQS - np.mean(RANGE)) <= np.ptp(RANGE) / 2 + 1e-9
    # The logarithm of a mean of so many periodograms has a variance of 1 / count.
    peaks = find_peaks(np.log(spectrum), prominence=_CLEAR / np.sqrt(count))[0]
    peaks = peaks[(FREQS[peaks] >= _SOUGHT[0]) & (FREQS[peaks] <= _SOUGHT[1])]
    freq = FREQS[peaks[spectrum[peaks].argmax()]] if len(peaks) else np.nan
    return float(freq), float(spectrum[near].mean())
