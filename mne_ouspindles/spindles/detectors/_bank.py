"""The contrast detector's four filters, fitted to what is steady in the signal.

A steady rhythm beside the band, such as alpha in sleep, is turned down to the level of
the background. So is the background's slope, which would favour slower spindles.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._kernel import offline
from ..._kernel.offline import SLOTS
from ...dsp import Front, Trace, evenly, floor_of, power_of, segment_spectra, stepped
from ...recording import Channel

HOP = 4  # working samples per frame
# Times and frequencies count in a band's unit, which for sigma is 5 Hz or 0.2 s.
_BLOCK = 1500.0  # of clean signal that share their filters
_SEGMENTS = 128  # of a block that give its median spectrum
_SEGMENT = 5.0
_HALF = 3.1  # of a filter on each side
_SOFT = 0.4  # the width of a filter's edge
_BELOW = ((1.8, 1.2), (1.1, 0.2))  # from the lower flanks' edges to the band
_EXCESS = (2.5, 8.0)  # of the band's steady power over the floor: in sleep, and at most


class Frames(NamedTuple):
    """The power in the band and its flanks, for all traces laid end to end."""

    power: np.ndarray  # (n_frames, SLOTS)
    firsts: list[int]  # each trace's first frame, on the recording's grid
    places: list[int]  # where each trace begins here, and where the last ends
    centres: np.ndarray  # of the blocks
    excess: np.ndarray  # in each, how far a steady rhythm has raised the background


def unit_of(band: tuple[float, float]) -> float:
    """Return the hertz that set the flanks' places, and the resolution in time."""
    low, high = band
    return min(high - low, low / 2.2)


def flanks(band: tuple[float, float], sfreq: float) -> list[tuple[float, float]]:
    """Return two lower flanks, and an upper if it fits: 2–5, 5.5–10 and 20–25 Hz.

    Slow waves reach only the first, which counts least, so as to hide few spindles.
    """
    (low, high), unit = band, unit_of(band)
    top = min(high + 1.8 * unit, 1.6 * high, sfreq / 2)
    upper = [(high + 0.8 * unit, top)] if top >= high + 1.1 * unit else []
    return [(low - a * unit, low - b * unit) for a, b in _BELOW] + upper


def band_power(
    channel: Channel, spans: np.ndarray, front: Front
) -> tuple[list[Trace], Frames]:
    """Return the traces of some spans, of which there must be one, and their frames."""
    traces, unit = channel.traces(front, spans), unit_of(front.band)
    firsts, stops = -(-np.array([trace[2:] for trace in traces]).T // HOP)
    places = np.r_[0, np.cumsum(stops - firsts)]
    count = max(round(places[-1] * HOP / front.rate * unit / _BLOCK), 1)
    edges = np.arange(count + 1) * places[-1] // count
    freqs, spectra = _steady_spectra(channel, spans, front, count)
    gains, excess = _gains(freqs, spectra, front)
    taps = _taps(freqs, gains, front)
    half = (taps.shape[1] - HOP) // 2
    power = np.empty((places[-1] + 1, SLOTS), np.float32)
    cuts = np.union1d(places, edges)
    owners = (np.searchsorted(at, cuts[:-1], "right") - 1 for at in (places, edges))
    for (start, stop), span, block in zip(
        pairwise(cuts.tolist()), *owners, strict=True
    ):
        trace, first = traces[span], firsts[span] + start - places[span]
        samples = trace.data[first * HOP - half - trace.origin :]
        pairs = power[start : stop + (stop - start) % 2]
        offline.contrast_power(samples, 2 * HOP, taps[block], pairs)
    centres = (edges[1:] + edges[:-1]) / 2
    return traces, Frames(power[:-1], firsts.tolist(), places.tolist(), centres, excess)


def _steady_spectra(
    channel: Channel, spans: np.ndarray, front: Front, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the median spectrum of each block, averaged with its neighbours'."""
    inner, rate = front.inner(spans), front.rate
    length = round(_SEGMENT / unit_of(front.band) * rate)
    freqs = np.fft.rfftfreq(2 * length, 1 / rate)[1:]
    starts = stepped(inner, length, length // 4)
    if (each := min(len(starts) // count, _SEGMENTS)) < _SEGMENTS // 8:
        return freqs, np.ones((count, len(freqs)))
    starts = evenly(starts, count * each)
    lines = segment_spectra(
        channel.resampled(front), rate, starts, length, size=2 * length
    )
    power = power_of(lines[:, 1:]).reshape(count, each, -1).swapaxes(1, 2).copy()
    power.sort()
    # The middle half is as blind to spindles as the median, and steadier.
    logs = np.log(power[..., each // 4 : -(each // 4)] + 1e-30).mean(
        axis=-1, dtype=float
    )
    padded = np.pad(logs, ((1, 1), (0, 0)), "edge")
    return freqs, np.exp((padded[:-2] + logs + padded[2:]) / 3)


def _gains(
    freqs: np.ndarray, spectra: np.ndarray, front: Front
) -> tuple[np.ndarray, np.ndarray]:
    """Return the filters' gains (n_blocks, SLOTS, n_freqs), and the band's excess."""
    (low, high), unit = front.band, unit_of(front.band)
    slow, lower, *upper = flanks(front.band, front.sfreq)

    def passing(bottom: float, top: float) -> np.ndarray:
        inside = np.minimum(freqs - bottom, top - freqs) / (_SOFT * unit)
        return (1 + np.sin(np.pi * inside.clip(-0.5, 0.5))) / 2

    last = min(high + 1.4 * unit, 1.45 * high, max(0.46 * front.sfreq, high))
    floor = floor_of(freqs, spectra, (freqs >= low - 1.65 * unit) & (freqs <= last))
    flat = np.minimum(floor / spectra, 1)
    # Inside the band, a steady peak may be the spindles' own.
    inside = np.searchsorted(freqs, low + 0.3 * unit - 1e-6)
    flat[:, inside:] = np.maximum(flat[:, inside:], flat[:, inside, None])
    middle = np.abs(freqs - (low + high) / 2) <= (high - low) / 5
    level = floor[:, middle].mean(axis=1, keepdims=True) / floor
    own = np.minimum(flat / flat[:, middle].mean(axis=1, keepdims=True), 1)
    gains = np.zeros((len(spectra), SLOTS, len(freqs)))
    gains[:, 0] = passing(low, high) * np.sqrt(own * level)
    gains[:, 1] = passing(*lower) * np.sqrt(flat)
    gains[:, 3] = passing(*slow) * np.sqrt(flat)
    if upper:
        gains[:, 2] = passing(*upper[0])
    steady, least = ((gains[:, 0] ** 2 * x).sum(axis=1) for x in (spectra, floor))
    return gains, (steady / least).clip(*_EXCESS) / _EXCESS[0]


def _taps(freqs: np.ndarray, gains: np.ndarray, front: Front) -> np.ndarray:
    """Return each block's taps for two frames: 8 real parts, then 8 imaginary ones."""
    half = math.ceil(_HALF / unit_of(front.band) * front.rate)
    times = np.arange(-half, half + 1) / front.rate
    rest = 1 - np.abs(times) * front.rate / (half + 1)
    window = np.sin(np.pi / 2 * np.minimum(rest / 0.6, 1)) ** 2
    waves = (
        window * np.exp(-2j * np.pi * np.outer(freqs, times)) * freqs[0] / front.rate
    )
    # Nothing of a drift or of a slow wave, however large, may leak in.
    for shape in (np.ones(len(times)), times):
        waves -= np.outer(waves @ shape, window * shape) / (window @ shape**2)
    columns = np.zeros((len(gains), len(times) + HOP, 2, 2, SLOTS), np.float32)
    for part, values in enumerate((waves.real, waves.imag)):
        taps = (gains @ values).swapaxes(1, 2)
        columns[:, :-HOP, part, 0] = columns[:, HOP:, part, 1] = taps
    return columns.reshape(len(gains), len(times) + HOP, -1)
