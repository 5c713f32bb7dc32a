"""The spectra of segments under Hann's window, behind every Welch spectrum."""

from typing import NamedTuple

import numpy as np

from .._kernel import offline

_BATCH = 2**17  # samples that are transformed together, within the cache


def hann(phase: np.ndarray) -> np.ndarray:
    """Return the window at fractions of its length."""
    return np.sin(np.pi * phase) ** 2


def hann_correlation(lag: np.ndarray) -> np.ndarray:
    """Return the window's autocorrelation at fractions of its length."""
    angle = 2 * np.pi * lag
    return (1 - lag) * (2 + np.cos(angle)) / 3 + np.sin(angle) / (2 * np.pi)


class Tiles(NamedTuple):
    """Segments that overlap by about half, and stretch to both ends of their span."""

    starts: np.ndarray
    length: int
    counts: np.ndarray  # of segments, by span
    hops: np.ndarray  # from one to the next, by span


def tile(spans: np.ndarray, length: int) -> Tiles:
    """Lay segments over spans that are no shorter than they."""
    slack = spans[:, 1] - spans[:, 0] - length
    counts = np.round(2 * slack / length).astype(np.int64) + 1
    hops = slack / np.maximum(counts - 1, 1)
    origins = spans[:, 0] + np.where(counts == 1, slack // 2, 0)
    span = np.repeat(np.arange(len(spans)), counts)
    ranks = np.arange(len(span)) - (np.cumsum(counts) - counts)[span]
    starts = origins[span] + np.round(ranks * hops[span]).astype(np.int64)
    return Tiles(starts, length, counts, hops)


def stepped(spans: np.ndarray, length: int, step: int) -> np.ndarray:
    """Return the starts of segments at a fixed step from the start of each span."""
    starts = (np.arange(a, b - length + 1, step) for a, b in spans.tolist())
    return np.concatenate([np.empty(0, np.int64), *starts])


def evenly(starts: np.ndarray, most: int) -> np.ndarray:
    """Return at most so many of the starts, spread evenly over them."""
    count = min(len(starts), most)
    return starts[np.arange(count) * len(starts) // max(count, 1)]


def segment_spectra(
    samples: np.ndarray,
    sfreq: float,
    starts: np.ndarray,
    length: int,
    n_bins: int | None = None,
    unit: float = 1.0,
    size: int | None = None,
) -> np.ndarray:
    """Return the first Fourier coefficients of segments, each less its mean.

    Their squares are one-sided densities of ``samples / unit`` per Hz. The samples
    are float32, and a segment is padded with zeros to ``size``.
    """
    from scipy.fft import rfft

    window = hann(np.arange(length) / length)
    window *= np.sqrt(2 / sfreq / (window @ window)) / unit
    window, step = window.astype(np.float32), max(_BATCH // length, 1)
    out = np.empty((len(starts), n_bins or (size or length) // 2 + 1), np.complex64)
    for first in range(0, len(starts), step):
        segments = offline.taper(samples, starts[first : first + step], window)
        out[first : first + step] = rfft(segments, size)[:, :n_bins]
    return out


def power_of(coefficients: np.ndarray) -> np.ndarray:
    """Return the squared size of complex numbers."""
    return coefficients.real**2 + coefficients.imag**2
