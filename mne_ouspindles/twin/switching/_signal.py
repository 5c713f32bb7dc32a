"""The slow signal as the filter takes it: in pieces, at one gain, and near to white."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._kernel.switching import LONGEST, POINTS, TAPS
from ...dsp import evenly, hann, power_of, stepped

_SMOOTHING = hann(np.arange(1, 8) / 8)  # of the flanks' power: a second, for sigma
_GAIN_PIECES = 9  # whose median sets the gain: two minutes of sigma, beyond any arousal
_USUAL = 0.99  # of the segments; the rest may be artefacts, and count for no more
_SEGMENTS = 2000  # more would hardly change the median spectrum


class Signal(NamedTuple):
    """One channel in one stage. The whitened background has a variance near one."""

    samples: np.ndarray  # real and imaginary parts, and each flank over its median
    spans: np.ndarray
    pieces: np.ndarray
    cepstrum: np.ndarray  # of the filter that whitens the median spectrum
    variance: float  # what that filter leaves, and what the samples were divided by
    excess: np.ndarray  # the mean spectrum over the median one

    @property
    def size(self) -> int:
        """The number of slow samples."""
        return int(np.diff(self.pieces).sum())


def prepare(runs: list[np.ndarray]) -> Signal:
    """Join the slow samples of spans, with zeros between them for the taps to reach."""
    from scipy.ndimage import convolve1d

    lengths = np.array([len(run) for run in runs])
    stops = np.cumsum(lengths + TAPS)
    spans = np.column_stack([stops - lengths, stops])
    samples, parts = np.zeros((stops[-1], 4), np.float32), []
    for (start, stop), run in zip(spans, runs, strict=True):
        samples[start:stop, :2] = run[:, :2]
        samples[start:stop, 2:] = convolve1d(run[:, 2:], _SMOOTHING, axis=0)
        edges = np.linspace(start, stop, -(-len(run) // LONGEST) + 1).round()
        parts.append(np.column_stack([edges[:-1], edges[1:]]))
    pieces = np.concatenate(parts).astype(np.int64)

    gains, flanks = _levels(samples, pieces)
    padded = np.column_stack([stops - np.maximum(lengths, TAPS), stops])
    starts = evenly(stepped(padded, TAPS, TAPS // 2), _SEGMENTS)
    own = np.searchsorted(pieces[:, 1], starts + TAPS // 2)
    window = hann((np.arange(TAPS) + 0.5) / TAPS)
    segments = sliding_window_view(samples.view(np.complex64)[:, 0], TAPS)[starts]
    power = power_of(np.fft.fft(segments * window, POINTS))
    power /= gains[own, None] * (window @ window)
    steady = np.median(power, axis=0) / np.log(2)
    cepstrum = np.fft.ifft(-np.log(steady))[:TAPS]
    variance, cepstrum[0] = np.exp(-cepstrum[0].real), 0

    factors = np.column_stack([(gains * variance) ** -0.5] * 2 + [1 / gains] * 2)
    factors[:, 2:] /= flanks
    counts = np.diff(pieces[:, 1], prepend=0)
    samples *= np.repeat(factors.astype(np.float32), counts, axis=0)
    mean = np.minimum(power, np.quantile(power, _USUAL, axis=0)).mean(axis=0)
    return Signal(samples, spans, pieces, cepstrum, variance, mean / steady)


def _levels(samples: np.ndarray, pieces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the squared gain in each piece, and the typical power of each flank.

    An amplifier's gain moves both flanks, and a running median follows its steps.
    """
    from scipy.ndimage import median_filter

    places = pieces[:, :1] + np.diff(pieces) * np.arange(TAPS) // TAPS
    levels = np.median(np.log(samples[places, 2:] + 1e-30), axis=1)
    gains = median_filter(levels.mean(axis=1), _GAIN_PIECES, mode="reflect")
    gains -= np.median(gains)
    return np.exp(gains), np.exp(np.median(levels - gains[:, None], axis=0))
