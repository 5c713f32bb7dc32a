"""Simulated signals, and a sink that remembers."""

import time

import numpy as np

from mne_ouspindles import OUProcess, stream
from tests.helpers import pink


def focus(duration, sfreq, decay=2.0, freq=9.55, seed=0):
    """A focus of variance 8 µV² over pink noise, in volts."""
    rhythm = OUProcess(decay, freq, 8e-12 * decay).simulate(duration, sfreq, rng=seed)
    return rhythm + pink(duration, sfreq, seed + 1000, density=0.5e-12)


def bursts(duration, sfreq, onsets, length=1.0, freq=13.0, amplitude=20e-6):
    """Tapered bursts, in volts."""
    times = np.arange(round(duration * sfreq)) / sfreq
    signal = np.zeros(len(times))
    for onset in onsets:
        part = np.clip((times - onset) / length, 0, 1)
        signal += np.sin(np.pi * part) * np.sin(2 * np.pi * freq * (times - onset))
    return amplitude * signal


def sleep(duration, sfreq, onsets, seed=0, **options):
    return pink(duration, sfreq, seed) + bursts(duration, sfreq, onsets, **options)


def deep_sleep(duration, sfreq=250, seed=0):
    """A cosine of 60 µV at 0.8 Hz, over a steep background."""
    wave = 60e-6 * np.cos(2 * np.pi * 0.8 * np.arange(duration * sfreq) / sfreq)
    return wave + pink(duration, sfreq, seed, density=0.5e-12, exponent=2)


def beta_bursts(duration, sfreq=250, seed=0):
    """Return brief and long bursts at 22 Hz in turn, their onsets and lengths."""
    onsets = np.arange(1, duration - 2, 1.5)
    lengths, volts = np.resize([0.35, 0.9], len(onsets)), pink(duration, sfreq, seed)
    for length in (0.35, 0.9):
        volts += bursts(duration, sfreq, onsets[lengths == length], length, 22)
    return volts, onsets, lengths


def join(updates):
    """Return the estimates, spindles and onsets of several updates as one."""
    updates = list(updates)
    fields = [[r for update in updates for r in update[i]] for i in range(3)]
    return stream.Update(*fields, [])


def suppressions_of(data, sfreq, size=None, gap=None, **options):
    """Return a tracker's records, from chunks around a ``(start, length)`` gap."""
    tracker = stream.Tracker(sfreq, len(data), suppressions=True, **options)
    records, done, total = [], 0, data.shape[1]
    for start, length in [*[gap] * bool(gap), (total, 0)]:
        for first in range(done, start, size or total):
            tracker.process(data[:, first : min(first + (size or total), start)])
            records += tracker.suppressions
        tracker.skip(length)
        records, done = records + tracker.suppressions, start + length
    return records


class Memory(stream.Sink):
    def __init__(self):
        self.chunks, self.gaps, self.updates, self.messages = [], [], [], []
        self.suppressions = []

    def suppression(self, suppression):
        self.suppressions.append(suppression)

    def samples(self, data, start):
        self.chunks.append((start, data))

    def gap(self, start, n_samples):
        self.gaps.append((start, n_samples))

    def update(self, update):
        self.updates.append(update)

    def message(self, when, text):
        self.messages.append((time.monotonic(), text))

    @property
    def signal(self):
        """All samples in their places, with NaN in the gaps."""
        start, last = self.chunks[-1]
        signal = np.full((len(last), start + last.shape[1]), np.nan)
        for start, data in self.chunks:
            signal[:, start : start + data.shape[1]] = data
        return signal
