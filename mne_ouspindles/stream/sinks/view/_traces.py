"""A channel's last seconds, made fit to be shown and judged."""

import functools

import numpy as np

_RECENT = 2.0  # s by which a channel is judged
_FLAT = 0.25  # s of one value, as in the kernel
_RAIL = 0.03  # s on one extreme, likewise
_LARGE = 1e-3  # V from peak to peak
_HUM = 2.0  # times the RMS of the rest


@functools.cache
def _design(corner: float, sfreq: float) -> np.ndarray:
    from scipy.signal import butter

    return butter(5, corner, fs=sfreq, output="sos")


def smooth(row: np.ndarray, corner: float, sfreq: float) -> np.ndarray:
    """Return what lies below a frequency, less its straight line.

    There is no delay, so that a stimulus is drawn on the phase that it hit, and no
    high-pass, which would take the slow waves.
    """
    from scipy.signal import sosfiltfilt

    sound, x = np.isfinite(row), np.arange(len(row))
    if sound.sum() < 3:
        return np.full(len(row), np.nan)
    level = row - np.polynomial.Polynomial.fit(x[sound], row[sound], 1)(x)
    bridged = np.interp(x, x[sound], level[sound])
    pad = min(round(3 * sfreq / corner), len(row) - 1)
    passed = sosfiltfilt(_design(corner, sfreq), bridged, padtype="even", padlen=pad)
    return np.where(sound, passed, np.nan)


def _longest_run(mask: np.ndarray) -> int:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return int(np.max(edges[1::2] - edges[::2], initial=0))


def judge(row: np.ndarray, end: int, sfreq: float, unit: str) -> str:
    """Return what is wrong with the last samples, or nothing. ``end`` have come."""
    recent = row[len(row) - min(max(round(_RECENT * sfreq), 10), end, len(row)) :]
    sound = np.isfinite(recent)
    if not sound.any():
        return "no signal"
    if not sound.all():
        return "gaps"
    if len(recent) < 10:
        return ""
    same = np.diff(recent) == 0
    if _longest_run(same) + 1 >= max(_FLAT * sfreq, 10):
        return "flat"
    for on in recent == recent.min(), recent == recent.max():
        if _longest_run(on) >= 3 and on.sum() >= max(_RAIL * sfreq, 6):
            return "clipped"
    x = np.arange(len(recent))
    level = recent - np.polynomial.Polynomial.fit(x, recent, 1)(x)
    power = np.abs(np.fft.rfft(level * np.hanning(len(level)))) ** 2
    freqs = np.fft.rfftfreq(len(level), 1 / sfreq)
    mains = np.minimum(np.abs(freqs - 50), np.abs(freqs - 60)) < 1.5
    if power[mains].sum() > _HUM**2 * power[~mains].sum():
        return "mains hum"
    return "over 1 mV" if unit == "V" and np.ptp(level) > _LARGE else ""
