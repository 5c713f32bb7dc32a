"""The wavelet detector of Zhuravlev et al. (Eq. 1 to 4), for each channel."""

import numpy as np

from ...dsp import Trace, morlet_rows
from ...recording import Block, Recording
from ._features import measure, no_events
from ._settings import Settings, map_traces

THRESHOLD = 1.0
SIGMA = (11.0, 15.0)  # Hz, the paper's spindle band
_STEP = 0.25  # Hz between wavelets
_HOP = 2  # working samples per value of the energy
_WILD = 1e3  # times the signal's typical range
_REACH = 5.0  # s, of the slowest wavelet


def wavelet_bands(band: tuple[float, float], sfreq: float) -> list[tuple[float, float]]:
    """Return the band and its three rivals: for 11–15 Hz, 1–4, 8–12 and 15–20 Hz."""
    low, high = band
    if low < 7 or high - low < 1:
        raise ValueError(
            "The wavelet detector compares the band with 1–4 Hz and with the 3 Hz "
            "below it. The band must start at 7 Hz or above, and be 1 Hz wide; got "
            f"{low:g}–{high:g} Hz."
        )
    if high + 5 >= sfreq / 2:
        raise ValueError(
            f"The wavelet detector needs frequencies up to {high + 5:g} Hz, which "
            f"reach the Nyquist frequency of {sfreq / 2:g} Hz."
        )
    return [band, (1.0, 4.0), (low - 3, low + 1), (high, high + 5)]


def detect_wavelet(recording: Recording, settings: Settings) -> list[np.ndarray]:
    """Return each channel's runs of time in which the band beats all three rivals."""
    front = settings.front
    grids = [
        np.arange(low, high + _STEP / 2, _STEP)
        for low, high in wavelet_bands(front.band, front.sfreq)
    ]
    freqs = np.unique(np.concatenate(grids))
    members = [np.flatnonzero([freq in grid for grid in grids]) for freq in freqs]
    shortest, longest = settings.duration

    def find(block: Block, trace: Trace) -> np.ndarray:
        start = trace.start + -trace.start % _HOP
        samples = trace.data[start - trace.origin : trace.stop - trace.origin]
        # The rounding error of a wild value would spread over the block's transform.
        samples = samples.clip(-_WILD, _WILD)
        energy = np.zeros((len(grids), -(-len(samples) // _HOP)), np.float32)
        rows = morlet_rows(samples, front.rate, freqs, step=_HOP)
        for bands, row in zip(members, rows, strict=True):
            power = row.real**2 + row.imag**2
            for band in bands:
                energy[band] += power
        ratio = energy[0] / np.maximum(energy[1:].max(axis=0), 1e-30)
        onsets, ends, scores = _runs(ratio.astype(float), settings.threshold[1])
        onsets, ends = start + _HOP * onsets, start + _HOP * ends
        lengths = (ends - onsets) / front.rate
        keep = (lengths > 0) & (lengths >= shortest) & (lengths <= longest)
        keep &= (onsets >= front.index(block.start)) & (
            onsets < front.index(block.stop)
        )
        return measure(settings, trace, onsets[keep], ends[keep], scores[keep])

    found = map_traces(recording, settings, find, context=longest + _REACH)
    return [np.concatenate([no_events(), *blocks]) for blocks in found]


def _runs(values: np.ndarray, level: float) -> tuple[np.ndarray, ...]:
    """Return where runs above a level start and end, interpolated, and their maxima."""
    edges = np.flatnonzero(np.diff(values > level, prepend=False, append=False))
    before = values[np.maximum(edges - 1, 0)]
    after = values[np.minimum(edges, len(values) - 1)]
    step = np.where(after == before, np.inf, after - before)
    crossings = np.maximum(edges - 1 + (level - before) / step, 0)
    peaks = np.maximum.reduceat(np.r_[values, 0], edges)[::2]
    return crossings[::2], crossings[1::2], peaks
