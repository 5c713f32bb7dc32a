"""The wavelet detector of Zhuravlev et al. (Eq. 1 to 4), for each channel."""

import numpy as np

from ..._util import intervals as iv
from ..._util.checks import UnusableDataError
from ...dsp import Trace, morlet_rows, power_of
from ...recording import Channel, Spans
from ._features import Detected, measure, no_events, within_limits
from ._settings import Settings

THRESHOLD = 1.0
SIGMA = (11.0, 15.0)  # Hz, the paper's spindle band
_STEP = 0.25  # Hz between wavelets
_HOP = 2  # working samples per value of the energy
_WILD = 1e3  # times the signal's typical range
_REACH = 5.0  # s, of the slowest wavelet
_BLOCK = 2**15  # working samples that are transformed together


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
        raise UnusableDataError(
            f"The wavelet detector needs frequencies up to {high + 5:g} Hz, which "
            f"reach the Nyquist frequency of {sfreq / 2:g} Hz."
        )
    return [band, (1.0, 4.0), (low - 3, low + 1), (high, high + 5)]


def detect_wavelet(channel: Channel, spans: Spans, settings: Settings) -> Detected:
    """Return a channel's runs of time in which the band beats all three rivals."""
    front = settings.front
    grids = [
        np.arange(low, high + _STEP / 2, _STEP)
        for low, high in wavelet_bands(front.band, front.sfreq)
    ]
    found = [no_events()]
    for trace in channel.traces(front, spans.clean):
        start = trace.start + -trace.start % _HOP
        ratio = _energy_ratio(trace, start, front.rate, grids)
        onsets, ends, scores = _runs(ratio, settings.threshold[1])
        onsets, ends = start + _HOP * onsets, start + _HOP * ends
        lengths = (ends - onsets) / front.rate
        keep = (lengths > 0) & (lengths >= settings.briefest)
        found.append(measure(settings, trace, onsets[keep], ends[keep], scores[keep]))
    return within_limits(np.concatenate(found), settings)


def _energy_ratio(
    trace: Trace, start: int, rate: float, grids: list[np.ndarray]
) -> np.ndarray:
    """Return the energy on the first grid over the largest on the others."""
    freqs = np.unique(np.concatenate(grids))
    members = [np.flatnonzero([freq in grid for grid in grids]) for freq in freqs]
    # The rounding error of a wild value would spread over its block's transform.
    samples = trace.data[start - trace.origin : trace.stop - trace.origin]
    samples, parts = samples.clip(-_WILD, _WILD), []
    whole, pad = iv.as_intervals([0, len(samples)]), _HOP * round(_REACH * rate)
    for own, padded in iv.blocks(whole, _BLOCK, pad):
        energy = np.zeros((len(grids), -(-(own.stop - own.start) // _HOP)), np.float32)
        rows = morlet_rows(samples[padded], rate, freqs, step=_HOP)
        for bands, row in zip(members, rows, strict=True):
            power = power_of(row[(own.start - padded.start) // _HOP :][: len(energy.T)])
            for band in bands:
                energy[band] += power
        parts.append(energy[0] / np.maximum(energy[1:].max(axis=0), 1e-30))
    return np.concatenate(parts, dtype=float)


def _runs(values: np.ndarray, level: float) -> tuple[np.ndarray, ...]:
    """Return where runs above a level start and end, interpolated, and their maxima."""
    edges = np.flatnonzero(np.diff(values > level, prepend=False, append=False))
    before = values[np.maximum(edges - 1, 0)]
    after = values[np.minimum(edges, len(values) - 1)]
    step = np.where(after == before, np.inf, after - before)
    crossings = np.maximum(edges - 1 + (level - before) / step, 0)
    peaks = np.maximum.reduceat(np.r_[values, 0], edges)[::2]
    return crossings[::2], crossings[1::2], peaks
