"""Simulated anaesthesia with known suppressions, in volts."""

import functools

import numpy as np
from scipy import signal

from mne_ouspindles import OUProcess
from tests.helpers import pink

SFREQ, DURATION = 200, 240
# Onset, duration and type.
PLANTED = [
    (30.0, 1.5, "alpha"),
    (50.0, 3.0, "isoelectric"),
    (70.0, 2.0, "alpha"),
    (100.0, 12.0, "isoelectric"),
    (116.0, 6.0, "isoelectric"),
    (190.0, 1.5, "isoelectric"),
]


def slow_part(data, sfreq):
    return signal.sosfiltfilt(signal.butter(4, 3, fs=sfreq, output="sos"), data)


def active(duration=DURATION, sfreq=SFREQ, seed=0):
    """Alpha of 6 µV over slow waves."""
    alpha = OUProcess(8.0, 10.5, 8 * 36e-12).simulate(duration, sfreq, rng=seed)
    return alpha + pink(duration, sfreq, seed + 1, density=2e-12, exponent=1.7)


@functools.cache
def operation():
    """An alpha suppression spares the slow waves. Nothing lies above 45 Hz."""
    data = active()
    quiet = pink(DURATION, SFREQ, 5, density=0.02e-12, exponent=1.3)
    left = {"isoelectric": quiet, "alpha": slow_part(data, SFREQ) + 2 * quiet}
    for onset, duration, kind in PLANTED:
        part = slice(round(onset * SFREQ), round((onset + duration) * SFREQ))
        data[part] = left[kind][part]
    return signal.sosfiltfilt(signal.butter(12, 44, fs=SFREQ, output="sos"), data)


def assert_planted(table, planted=PLANTED, within=0.45):
    """The filters ring, so an iso-electric one may begin as a brief one of alpha."""
    ends = table["onset"] + table["duration"]
    brief = (table["duration"] < 0.6) & np.isclose(ends, table["onset"].shift(-1))
    table, (onsets, durations, kinds) = table[~brief], zip(*planted, strict=True)
    assert tuple(table["type"]) == kinds
    np.testing.assert_allclose(table["onset"], onsets, atol=within)
    np.testing.assert_allclose(ends[~brief], np.add(onsets, durations), atol=within)
