"""A staged night with spindles and slow waves: a likeness, and no model of sleep."""

import mne
import numpy as np

from .._util.intervals import runs
from ..model import OUProcess, SwitchingOU, simulate_spectrum

SPINDLES = SwitchingOU(2.0, 13.3, 5e-10, 0.1, 1.1, OUProcess(8.0, 13.3, 1e-12))
ALPHA = OUProcess(3.0, 10.0, 2e-10)
_EPOCH, _CYCLE = 30.0, 5400.0  # s
_ORDER = ("W", "N1", "N2", "N3", "N2", "R")
# Each stage's share of the first cycle, and of the last.
_SHARES = np.array([[6, 5, 25, 32, 20, 12], [2, 4, 35, 4, 25, 30]])
# Slow waves and lone spindles a minute, then the gains of delta, alpha and muscle.
_STAGES = {
    "W": (0, 0, 0.2, 1.0, 1.0),
    "N1": (0, 0, 0.4, 0.3, 0.4),
    "N2": (3, 4, 1.0, 0.0, 0.1),
    "N3": (20, 1, 2.2, 0.0, 0.0),
    "R": (0, 0, 0.4, 0.2, 0.3),
}
_COUPLED = {"N2": 0.6, "N3": 0.15}  # the share of slow waves that carry a spindle
_SHARED = 0.8  # the share of the night's events that one channel shows


def draw_stages(duration: float) -> np.ndarray:
    """Return a stage per 30 s. A night under 90 min is one short cycle."""
    count = int(np.ceil(duration / _EPOCH))
    late = np.linspace(0, 1, max(round(duration / _CYCLE), 1))[:, None]
    shares = (_SHARES[0] + late * (_SHARES[1] - _SHARES[0])).ravel()
    ends = np.round(shares.cumsum() / shares.sum() * count).astype(int)
    return np.repeat(np.resize(_ORDER, len(ends)), np.diff(ends, prepend=0))


def annotate_stages(stages: np.ndarray, duration: float) -> mne.Annotations:
    """Return an annotation per bout."""
    first = np.flatnonzero(np.r_[True, stages[1:] != stages[:-1]])
    edges = np.r_[first * _EPOCH, duration]
    return mne.Annotations(edges[:-1], np.diff(edges), stages[first])


def draw_events(
    stages: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the onsets and lengths of slow waves, and of the spindles' episodes."""
    waves, spindles, free = [], [], 0.0
    for epoch, stage in enumerate(stages):
        slow, lone = (
            _EPOCH * np.sort(epoch + rng.random(rng.poisson(rate * _EPOCH / 60)))
            for rate in _STAGES[stage][:2]
        )
        for onset in slow:
            onset, length = max(onset, free), rng.uniform(0.9, 1.4)
            waves.append((onset, length))
            free = onset + length
            if rng.random() < _COUPLED[stage]:  # it peaks near the wave's crest
                spindles.append((onset + 0.75 * length - 0.55, rng.uniform(0.7, 0.9)))
        spindles += [(onset, 0.4 + rng.gamma(2, 0.35)) for onset in lone]
    return np.reshape(waves, (-1, 2)), np.reshape(spindles, (-1, 2))


def add_sleep(
    signal: np.ndarray,
    sfreq: float,
    stages: np.ndarray,
    planned: tuple[np.ndarray, np.ndarray],
    rng: np.random.Generator,
) -> list[tuple]:
    """Add sleep to one channel's background, and return its events."""
    n_times = len(signal)
    events: list[tuple] = []
    epochs = (np.arange(len(stages))[:, None] + [0.02, 0.98]).ravel() * _EPOCH * sfreq
    freqs = np.linspace(0, sfreq / 2, int(8 * sfreq))
    delta = 1.2e-10 * freqs**2 / (0.1 + freqs**2) / (1 + (freqs / 2) ** 4)
    parts = (
        simulate_spectrum(n_times, sfreq, freqs, delta, rng),
        ALPHA.simulate(n_times / sfreq, sfreq, rng=rng),
        simulate_spectrum(n_times, sfreq, freqs, 8e-13 * (freqs > 15), rng),
    )
    for column, part in enumerate(parts, 2):
        gains = np.repeat([_STAGES[stage][column] for stage in stages], 2)
        signal += part * np.interp(np.arange(n_times), epochs, gains)

    waves, spindles = (
        np.round(rows[rng.random(len(rows)) < _SHARED].cumsum(axis=1) * sfreq)
        .astype(int)
        .tolist()
        for rows in planned
    )
    for start, stop in waves:
        if stop <= n_times:
            turn = np.linspace(0, 2 * np.pi, stop - start)
            wave = (
                -np.sin(turn)
                * np.abs(np.sin(turn / 2)) ** 0.3
                * (1 + 0.3 * np.cos(turn / 2))
            )
            wave *= rng.uniform(5e-5, 1e-4)
            signal[start:stop] += wave
            times = np.array([start, stop - start, start + wave.argmin()]) / sfreq
            events.append((-1, *times, np.ptp(wave), "slow wave"))
    driven = np.zeros(n_times, bool)
    for start, stop in spindles:
        driven[start:stop] = True
    path = SPINDLES._follow(driven, sfreq, rng)
    signal += path.real
    events += [(0, *event, "spindle") for event in episodes(path, driven, sfreq)]
    return sorted(events, key=lambda event: event[1])


def episodes(
    path: np.ndarray, driven: np.ndarray, sfreq: float
) -> list[tuple[float, ...]]:
    """Return the onset, duration, peak and largest radius of each driven stretch."""
    found: list[tuple[float, ...]] = []
    for start, stop in runs(driven).tolist():
        peak = start + int(np.argmax(np.abs(path[start:stop])))
        found.append(
            (start / sfreq, (stop - start) / sfreq, peak / sfreq, abs(path[peak]))
        )
    return found
