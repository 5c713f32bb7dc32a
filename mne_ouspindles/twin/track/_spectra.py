"""A channel's spectrum through time: its picture, its edge, and what a twin needs."""

import math

import numpy as np

from ..._util import intervals as iv
from ...dsp import power_of
from ...recording import Channel, Quiet
from ..spectrum import SEGMENT, WHOLE_RANGE

BLOCK = 30.0  # s; a twin's residual has a spectrum for each
BRIEF = 0.5  # s; the segments within suppressions
EDGE_RANGE, EDGE_SHARE = (0.5, 30.0), 0.95
_COLUMNS, _ROWS = 600, 120  # of the picture, at most
_LEAST_ACTIVE = 0.05  # of a block


def _decibels(power: np.ndarray, scale: float) -> np.ndarray:
    return 10 * np.log10(np.where(power > 0, power, np.nan)) + 20 * math.log10(scale)


class Spectra:
    """The periodograms of a channel's segments, from 0.5 Hz to ``top`` or beyond."""

    def __init__(self, channel: Channel, spans: np.ndarray, top: float) -> None:
        self._channel, self._top = channel, top
        self._length = length = round(SEGMENT * channel.sfreq)
        highest = min(max(top, WHOLE_RANGE[1]), 0.48 * channel.sfreq)
        last = math.floor(highest * length / channel.sfreq) + 1
        self._spans = spans[np.diff(spans)[:, 0] >= length]
        tiles, fourier = channel.spectra(self._spans, length, last)
        self._middles = tiles.starts + length / 2
        self._freqs = np.arange(2, last) * channel.sfreq / length
        self._sums = np.zeros((len(fourier) + 1, last - 2))
        np.cumsum(power_of(fourier[:, 2:last]), 0, float, out=self._sums[1:])

    def _means(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """Return the mean of the segments whose middle lies in each interval."""
        first, last = np.searchsorted(self._middles, [starts, stops])
        counts = np.where(last > first, last - first, np.nan)
        return (self._sums[last] - self._sums[first]) / counts[:, None]

    def edge(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """Return the frequency under which each window has most of its power."""
        freqs = self._freqs[self._freqs <= EDGE_RANGE[1]]
        inner = self._means(starts + self._length / 2, stops - self._length / 2 + 1)
        below = np.cumsum(inner[:, : len(freqs)], axis=1)
        wanted = EDGE_SHARE * below[:, -1]
        rows, index = np.arange(len(below)), (below < wanted[:, None]).sum(axis=1)
        beyond = (below[rows, index] - wanted) / inner[rows, index]
        return freqs[index] + (0.5 - beyond) * (freqs[1] - freqs[0])

    def picture(self) -> dict[str, np.ndarray]:
        """Return the density in dB on a coarse grid, and that grid's frequencies."""
        total = len(self._channel.samples)
        columns = int(np.clip(total // self._length, 1, _COLUMNS))
        edges = np.linspace(0, total, columns + 1)
        count = int((self._freqs <= self._top).sum())
        pool = math.ceil(count / _ROWS)
        power, freqs = (
            x[..., : count // pool * pool].reshape(*x.shape[:-1], -1, pool).mean(-1)
            for x in (self._means(edges[:-1], edges[1:]), self._freqs)
        )
        decibels = _decibels(power, self._channel.scale).astype(np.float32)
        return {"spectrogram": decibels, "spectrogram_freqs": freqs}

    def for_twin(self, quiet: Quiet) -> dict[str, np.ndarray]:
        """Return spectra in dB: of each block's activity, and of the suppressions."""
        channel = self._channel
        total, size = len(channel.samples), BLOCK * channel.sfreq
        edges = np.linspace(0, total, max(round(total / size), 1) + 1)
        active = iv.intersect(self._spans, quiet.active)
        lasting, whole = (np.diff(iv.before(x, edges)) for x in (active, self._spans))
        lasting[lasting < _LEAST_ACTIVE * size] = np.nan
        power = self._means(edges[:-1], edges[1:]) * (whole / lasting)[:, None]

        length = round(BRIEF * channel.sfreq)
        count = min(round(self._freqs[-1] * BRIEF), length // 2) + 1
        brief = np.full((2, count - 1), np.nan)
        for row, pairs in zip(brief, quiet, strict=False):
            if len(pairs := pairs[np.diff(pairs)[:, 0] >= length]):
                fourier = channel.spectra(pairs, length, count)[1]
                row[:] = np.median(power_of(fourier[:, 1:count]), axis=0) / math.log(2)
        return {
            "block_spectra": _decibels(power, channel.scale).astype(np.float16),
            "block_seconds": (lasting / channel.sfreq).astype(np.float16),
            "suppressed_spectra": _decibels(brief, channel.scale),
        }
