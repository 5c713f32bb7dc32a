"""Simulated recordings with known foci, in volts."""

import numpy as np
from scipy.signal import hilbert, lfilter, welch

from mne_ouspindles import OUProcess
from tests import confounds as add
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


# The kinds of five sleepers' episodes, as mean and SD in Hz, and what else they have.
SLEEPERS = {
    "one frequency": ([(13.2, 0.0)], None),
    "scattered": ([(13.2, 0.6)], None),
    "slow and fast": ([(11.6, 0.3), (13.7, 0.3)], None),
    "alpha": ([(13.2, 0.3)], lambda n, sfreq: add.steady_rhythm(n, sfreq, 8e-6, 10)),
    "heartbeat": ([(13.2, 0.3)], lambda n, sfreq: add.heartbeat(n, sfreq, 30e-6)),
}
EPISODE_RATE = 0.12


def plant(background, sfreq, sleeper, decay, rng, contrast=20):
    """Add episodes of 1 s, each drawn alone from rest and left to ring out.

    They tend to ``contrast`` times the power that the background has in sigma.
    """
    (kinds, extra), count = SLEEPERS[sleeper], len(background)
    freqs, power = welch(background, sfreq, nperseg=2 * sfreq, average="median")
    floor = 5 * np.sqrt(np.interp([9, 18], freqs, power).prod())
    kick = np.sqrt(contrast * floor * -np.expm1(-2 * decay / sfreq))
    out, start = background + (extra(count, sfreq) if extra else 0), 0
    while (
        start := start + round(rng.exponential(1 / EPISODE_RATE - 1) * sfreq)
    ) < count:
        length = round(rng.gamma(2, 0.5) * sfreq)
        freq = rng.normal(*kinds[rng.integers(len(kinds))])
        kicks = np.pad(
            rng.normal(0, kick, 2 * length), (0, round(12 * sfreq / decay) * 2)
        )
        pole = np.exp((2j * np.pi * freq - decay) / sfreq)
        path = lfilter([1], [1, -pole], kicks.view(complex)).real[: count - start]
        out[start : start + len(path)] += path
        start += length
    return out


def on_background(background, sfreq, decay, freq, height, seed):
    """Add a focus that stands ``height`` times as high as the background around it."""
    freqs, power = welch(background, sfreq, nperseg=round(4 * sfreq), average="median")
    noise = height * np.median(power[np.abs(freqs - freq) <= 1]) * decay**2 / 2
    seconds = len(background) / sfreq
    return background + OUProcess(decay, freq, noise).simulate(seconds, sfreq, rng=seed)


def suppressed(data, sfreq, burst, pause, seed=0):
    """Let bursts and iso-electric pauses of these lengths take turns.

    Returns the signal, and the onset and duration of each pause.
    """
    times = np.arange(len(data)) / sfreq
    quiet = pink(len(data) / sfreq, sfreq, seed, density=0.02e-12, exponent=1.3)
    onsets = np.arange(burst, times[-1] - pause, burst + pause)
    is_quiet = (times % (burst + pause) >= burst) & (times < onsets[-1] + pause)
    return np.where(is_quiet, quiet, data), np.c_[onsets, np.full(len(onsets), pause)]
