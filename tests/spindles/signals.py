"""Simulated sleep with spindles whose times are known."""

import numpy as np
import pandas as pd

import mne_ouspindles as ous
from tests.helpers import make_raw, pink

METHODS = ("contrast", "envelope", "wavelet")


def bursts(length, sfreq, centres, duration=1.5, freq=13.0, amplitude=30e-6, chirp=0.0):
    """Hann-shaped bursts, each with a trough at its centre."""
    times = np.arange(round(length * sfreq)) / sfreq
    signal = np.zeros(len(times))
    for centre, own in zip(centres, np.broadcast_to(freq, len(centres)), strict=True):
        near = slice(*np.searchsorted(times, centre + np.array([-0.5, 0.5]) * duration))
        lag = times[near] - centre
        carrier = -np.cos(2 * np.pi * (own * lag + chirp * lag**2 / 2))
        signal[near] += amplitude * np.cos(np.pi * lag / duration) ** 2 * carrier
    return signal


def night(length, sfreq, centres, seed=0, noise=0.3, **shape):
    return noise * pink(length, sfreq, seed) + bursts(length, sfreq, centres, **shape)


def detect(data, sfreq=100.0, names=None, **options):
    return ous.detect_spindles(make_raw(data, sfreq, names), **options)


def strong(spindles, least=15e-6):
    """The planted events: two of the methods also cut the background into pieces."""
    table = spindles.to_data_frame()
    return table[table["amplitude"] > least].reset_index(drop=True)


def with_events(onsets, durations, raw, channels=None, **options):
    """Spindles of a Raw whose events are replaced by the given ones."""
    found = ous.detect_spindles(raw, threshold=1e9, **options)
    table = found.to_data_frame().reindex(range(len(onsets)))
    table = table.assign(
        channel=raw.ch_names[0] if channels is None else channels,
        onset=np.asarray(onsets, float),
        duration=pd.Series(np.broadcast_to(durations, len(onsets)), dtype=float),
        peak=lambda t: t["onset"] + t["duration"] / 2,
        stage="all",
        amplitude=1e-5,
        freq=13.0,
        fast_share=0.5,
    )
    return found._derive(ous.Spindles, found._tables | {"main": table}, params={})
