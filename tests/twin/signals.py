"""Simulated recordings with known foci, in volts."""

import numpy as np
from scipy.signal import hilbert

from mne_ouspindles import OUProcess
from tests.helpers import make_raw, pink


def focus(decay=2.0, freq=9.55, variance=8.0):
    """A focus whose variance is given in µV²."""
    return OUProcess(decay, freq, variance * 1e-12 * decay)


def signal(*foci, duration=300, sfreq=200.0, seed=0, **background):
    rng = np.random.default_rng(seed)
    background = {"density": 0.5e-12, "knee": 0.0} | background
    noise = pink(duration, sfreq, rng, **background)
    return noise + sum(one.simulate(duration, sfreq, rng=rng) for one in foci)


def recording(*foci, n_channels=1, sfreq=200.0, seed=0, **options):
    """A Raw whose channels are independent draws of the same model."""
    draws = [
        signal(*foci, sfreq=sfreq, seed=[seed, channel], **options)
        for channel in range(n_channels)
    ]
    return make_raw(draws, sfreq)


def stepped(first, second, seed=0, duration=300):
    """One focus and then another, over an unchanging background, at 200 Hz."""
    halves = [
        one.simulate(duration, 200, rng=[seed, index])
        for index, one in enumerate((first, second))
    ]
    return np.concatenate(halves) + signal(duration=2 * duration, seed=seed)


def ramp(hertz, duration=600):
    """A frequency's departure from its mean, each second: a steady rise."""
    return np.linspace(-hertz / 2, hertz / 2, duration + 1)


def wander(spread, seed, duration=600, memory=30):
    """The same for a wander with this SD."""
    path = OUProcess(1 / memory, 0, spread**2 / memory)
    return path.simulate(duration + 1, 1, rng=[seed, 1])


def drifting(one, path, seed=0, sfreq=100.0):
    """A focus whose frequency follows a path, over the background."""
    duration = len(path) - 1
    times = np.arange(round(duration * sfreq)) / sfreq
    turns = np.cumsum(np.interp(times, np.arange(len(path)), path)) / sfreq
    analytic = hilbert(one.simulate(duration, sfreq, rng=[seed, 2]))
    moved = (analytic * np.exp(2j * np.pi * turns)).real
    return moved + signal(duration=duration, sfreq=sfreq, seed=seed)
