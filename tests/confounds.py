"""Simulated things that patients have beside the rhythm, in volts."""

import numpy as np
from scipy import signal

import mne_ouspindles as ous

# Waves as (time, width, height): Q, R, S and T; and a spike with its slow wave.
BEAT = [(-0.035, 0.01, -0.2), (0, 0.012, 1), (0.035, 0.012, -0.3), (0.25, 0.05, 0.15)]
SPIKE = [(0, 0.018, -1), (0.05, 0.025, 0.5), (0.25, 0.08, -0.45)]


def train(times, waves, count, sfreq, sizes=1.0):
    """Return the waves at these times, as an amplifier with this rate records them."""
    fast = 4 * sfreq
    out = np.zeros(4 * count + round(2 * fast))
    at = (np.asarray(times)[:, None] * fast).astype(int) + np.arange(-fast // 4, fast)
    lags = at / fast - np.asarray(times)[:, None]
    shape = sum(h * np.exp(-(((lags - t) / w) ** 2) / 2) for t, w, h in waves)
    np.add.at(out, at.astype(int), shape * np.reshape(sizes, (-1, 1)))
    return signal.resample_poly(out, 1, 4)[:count]


def beat_times(duration, rate=60.0, seed=0):
    """Return beats whose intervals follow breathing, drift, and scatter."""
    rng, period = np.random.default_rng(seed), 60 / rate
    steps = np.arange(round(1.3 * duration / period)) * period
    swing = 0.04 * np.sin(2 * np.pi * 0.25 * steps) + 0.05 * np.sin(steps / 40)
    times = np.cumsum(period * (1 + swing + rng.normal(0, 0.02, len(steps))))
    return times[times < duration - 0.1]


def heartbeat(count, sfreq, size, rate=60.0, seed=0, waves=BEAT):
    """Return beats with an R wave of this size, which breathing varies by a tenth."""
    times = beat_times(count / sfreq, rate, seed)
    sizes = size * (1 + 0.1 * np.sin(2 * np.pi * 0.25 * times + 1))
    return train(times, waves, count, sfreq, sizes)


def ecg_lead(count, sfreq, rate=60.0, seed=0):
    """Return a lead with the beats of :func:`heartbeat`, in another shape."""
    waves = [
        (-0.15, 0.025, 0.1),
        (0.005, 0.01, -1),
        (0.03, 0.012, 0.6),
        (0.25, 0.05, -0.3),
    ]
    noise = np.random.default_rng(seed).normal(0, 2e-5, count)
    return heartbeat(count, sfreq, 1e-3, rate, seed, waves) + noise


def spike_waves(count, sfreq, size, per_minute=6.0, seed=0):
    """Return spike-waves at random times."""
    duration, rng = count / sfreq, np.random.default_rng(seed)
    times = rng.uniform(0, duration, round(per_minute * duration / 60))
    return size * train(times, SPIKE, count, sfreq)


def steady_rhythm(count, sfreq, size, freq, seed=0):
    """Return a focus with a decay of 2 per second, and this root mean square."""
    focus = ous.OUProcess(2.0, freq, 2.0 * size**2)
    return focus.simulate(count / sfreq + 1, sfreq, rng=seed)[:count]


def breathing(count, sfreq, size, seed=0):
    """Return a wave of this amplitude, whose frequency wanders around 0.25 Hz."""
    times = np.arange(count) / sfreq
    return size * np.sin(2 * np.pi * 0.25 * times + 2 * np.sin(times / 20 + seed))


def moved(x, sfreq, shift):
    """Return a signal in which all above 5 Hz is moved by ``shift`` hertz."""
    spectrum, step = np.fft.rfft(x), sfreq / len(x)
    first, by = round(5 / step), round(shift / step)
    sources = np.arange(first, len(spectrum)) - by
    spectrum[first:] = spectrum[sources.clip(max=len(spectrum) - 1)]
    return np.fft.irfft(spectrum, len(x))


def hazards(count, sfreq, seed=0):
    """Return what must draw no stimulus, by name. Bursts come every 10 s."""
    rng, times = np.random.default_rng(seed), np.arange(count) / sfreq
    second = (times % 10 > 5) & (times % 10 < 6)
    sos = signal.butter(2, 15, "high", fs=sfreq, output="sos")
    muscle = signal.sosfilt(sos, rng.normal(size=count))
    return {
        "spike-waves of 200 µV": spike_waves(count, sfreq, 2e-4, seed=seed),
        "muscle of 60 µV": 6e-5 * second * muscle / muscle.std(),
        "white noise of 40 µV": 4e-5 * second * rng.normal(size=count),
        "5 mV at 13 Hz": 5e-3 * second * np.sin(2 * np.pi * 13 * times),
    }


def aroused(x, sfreq, onset, duration=4.0):
    """Return sleep in which alpha and all above 16 Hz treble for a while."""
    part = slice(round(onset * sfreq), round((onset + duration) * sfreq))
    out = x.copy()
    for edges, kind in ((8, 11), "bandpass"), (16, "highpass"):
        sos = signal.butter(4, edges, kind, fs=sfreq, output="sos")
        out[part] += 2 * signal.sosfiltfilt(sos, x)[part]
    return out
