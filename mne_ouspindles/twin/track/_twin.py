"""The twin of a whole recording (Michel et al., Eq. 32–34).

The tracked foci vary in time, as in Eq. 29. What they leave of each half minute's
spectrum is fitted by further foci, such as delta's, over a background. Suppressions
stand where the patient had them, with the mean spectrum of their type.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...model import VaryingOU, colour, simulate_spectrum, white_noise
from ...recording import RATIOS
from ...results import Contents
from ..spectrum import SEGMENT, Bins, fit_rest, line_shape
from ._spectra import BRIEF

_SAME_PEAK = 1.0  # Hz, within which the foci of two bands are one rhythm
_SLOW = 4.0  # Hz; what lies below goes on through an alpha suppression
_FADE = 0.1  # s, into a suppression and out of it

Course = Callable[[np.ndarray], np.ndarray]


def _courses(track: Contents, channel: str) -> list[VaryingOU]:
    """Return each band's focus. It fades where there is no peak, and bridges gaps."""
    rows = track.rows("main", channel).dropna(subset="band_power")
    earlier, foci = pd.DataFrame(columns=["time", "freq"], dtype=float), []
    for _, own in rows.groupby("band", sort=False):
        pairs = own.merge(earlier, on="time")
        taken = pairs["time"][(pairs["freq_x"] - pairs["freq_y"]).abs() < _SAME_PEAK]
        variance = own["variance"].mask(own["time"].isin(taken)).fillna(0)
        earlier = pd.concat([earlier, own[["time", "freq"]]])
        middles = own["time"] - track.params["window"] / 2
        if (peaks := variance > 0).any():
            decay, freq = (
                _course(middles[peaks], own[name][peaks]) for name in ("decay", "freq")
            )
            foci.append(
                VaryingOU(decay, freq, _times(decay, _course(middles, variance)))
            )
    return foci


def _course(times: pd.Series, values: pd.Series) -> Course:
    return lambda at: np.interp(at, times, values)


def _times(first: Course, second: Course) -> Course:
    return lambda at: first(at) * second(at)


def _residual(
    track: Contents, index: int, foci: list[VaryingOU], rng: np.random.Generator
) -> np.ndarray:
    """Draw what the foci leave, fading from the spectrum of each block to the next."""
    from scipy.fft import next_fast_len

    sfreq, n_times = track.layout.sfreq, track.layout.n_times
    spectra = 10 ** (track.arrays["block_spectra"][index].astype(float) / 10)
    known = np.flatnonzero(np.isfinite(spectra).all(axis=1))
    bins, hop = Bins(SEGMENT, 2, spectra.shape[1]), n_times / len(spectra)
    size = next_fast_len(round(2 * hop) + 2, real=True)
    freqs, densities = np.fft.rfftfreq(size, 1 / sfreq), {}
    for block in known.tolist():
        times = (block + np.array([1, 3, 5]) / 6) * hop / sfreq
        lines = [
            line_shape(bins, *values) / len(times)
            for focus in foci
            for values in zip(*focus._at(times).values(), strict=True)
        ]
        seconds = float(track.arrays["block_seconds"][index, block])
        held = sum(lines, np.zeros(bins.count))
        densities[block] = fit_rest(bins, spectra[block], seconds, held)
    signal = np.zeros(n_times)
    for block in range(-1, len(spectra) + 1):
        start, stop = (round((block + side) * hop) for side in (-0.5, 1.5))
        at = np.arange(max(start, 0), min(stop, n_times))
        density = densities[known[np.abs(known - block).argmin()]](freqs)
        drawn = colour(white_noise(size, rng), density, sfreq, size)[: len(at)]
        signal[at] += drawn * np.sin(np.pi * (at / hop - block + 0.5) / 2)
    return signal


def _suppress(
    signal: np.ndarray, track: Contents, index: int, rng: np.random.Generator
) -> None:
    """Replace the signal in each suppression."""
    from scipy.ndimage import uniform_filter1d
    from scipy.signal import butter, sosfiltfilt

    layout = track.layout
    events = track.rows("suppressions", layout.ch_names[index])
    spectra = np.nan_to_num(10 ** (track.arrays["suppressed_spectra"][index] / 10))
    freqs = np.arange(1, spectra.shape[1] + 1) / BRIEF
    for kind, density in reversed(list(zip(RATIOS, spectra, strict=True))):
        if not len(pairs := layout.intervals(events[events["type"] == kind])):
            continue
        inside = np.zeros(len(signal))
        for start, stop in pairs.tolist():
            inside[start:stop] = 1
        inside = uniform_filter1d(inside, max(round(_FADE * layout.sfreq), 1))
        beyond = np.r_[freqs, 1.5 * freqs[-1]], np.r_[density, 0]
        quiet = simulate_spectrum(len(signal), layout.sfreq, *beyond, rng)
        if kind == "alpha":
            slow = butter(4, _SLOW, fs=layout.sfreq, output="sos")
            quiet += sosfiltfilt(slow, signal - quiet)
        signal += inside * (quiet - signal)


def has_twin(track: Contents, channel: str) -> bool:
    """Tell whether a channel had signal enough for a twin."""
    if "block_spectra" not in track.arrays:
        raise ValueError(
            "This track was saved by an earlier release, without the spectra that a "
            "twin needs. Run track_ou again."
        )
    spectra = track.arrays["block_spectra"][track.layout.ch_names.index(channel)]
    return bool(np.isfinite(spectra).all(axis=1).any())


def draw_twin(track: Contents, channel: str, rng: np.random.Generator) -> np.ndarray:
    """Draw the twin of one channel that has one."""
    layout, foci = track.layout, _courses(track, channel)
    index = layout.ch_names.index(channel)
    signal = _residual(track, index, foci, rng)
    for focus in foci:
        signal += focus.simulate(layout.duration, layout.sfreq, rng=rng)
    _suppress(signal, track, index, rng)
    return signal
