"""Signals for a device, and what the host's tracker makes of them."""

import time

import numpy as np

from firmware_bridge.emulator import to_counts
from mne_ouspindles import stream
from tests.stream.signals import Memory, bursts, focus, join


def eeg(duration, n_channels=8, sfreq=250, freq=13.0):
    """Counts of a focus with spindles and an offset."""
    rows = [
        focus(duration, sfreq, freq=freq, seed=i)
        + bursts(duration, sfreq, np.arange(5 + 0.7 * i, duration, 9), freq=freq)
        + 0.01 * (i - 3)
        for i in range(n_channels)
    ]
    return to_counts(np.array(rows))


def names(n_channels):
    return [f"EEG {i + 1}" for i in range(n_channels)]


def track(volts, sfreq, band, gaps=(), **options):
    """Return the host's records, with ``(start, length)`` gaps left out."""
    tracker = stream.Tracker(sfreq, len(volts), band, **options)
    updates, done = [], 0
    for start, length in [*gaps, (volts.shape[1], 0)]:
        updates += [tracker.process(volts[:, done:start]), tracker.skip(length)]
        done = start + length
    return join(updates)


def follow(source, band, **options):
    """Return a run's records, its sink and its summary."""
    memory = Memory()
    summary = stream.run(source, band, sinks=[memory], **options)
    return join(memory.updates), memory, summary


def wait_for(condition, patience=30):
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
