"""Welch spectra of clean spans, with their sampling law."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from ..._util import intervals as iv
from ...dsp import Tiles, hann, power_of, tile
from ...recording import Channel, Spans

MIN_SECONDS = 10.0  # of clean signal, for one spectrum
AMPLITUDE_EDGES = np.geomspace(1e-6, 1e2, 801)  # in units of Channel.scale
MIN_BINS = 8  # a focus and a background have as many parameters
# The envelope's excess kurtosis beyond which a rhythm is not steady. It is nought for a
# steady focus, some 0.35 for alpha under anaesthesia, and 0.8 to 3 for sleep spindles.
EPISODIC = 0.6
_BATCHES = 20  # stretches, whose scatter checks the intervals
_MOST_FRAMES, _MOST_VALUES = 3600, 2**20  # kept of one spectrum's periodograms
_FORGOTTEN = 60.0  # s between two frames, beyond which the second starts afresh
_MAINS = (50.0, 60.0)
_MAINS_REACH = 2.0  # Hz; covers hum and the usual notch filter
_ENVELOPE_TIMES = (np.arange(4) + 2.5) / 8  # the middle half of a segment


@dataclass(frozen=True)
class Bins:
    """Consecutive Fourier bins of segments that last ``segment`` seconds."""

    segment: float
    first: int
    count: int

    @functools.cached_property
    def freqs(self) -> np.ndarray:
        """The frequencies in Hz."""
        return np.arange(self.first, self.first + self.count) / self.segment

    @functools.cached_property
    def used(self) -> np.ndarray:
        """Which bins are clear of the mains and its harmonics."""
        used = np.ones(self.count, dtype=bool)
        for mains in _MAINS:
            nearest = mains * np.maximum(np.round(self.freqs / mains), 1)
            used &= np.abs(self.freqs - nearest) > max(_MAINS_REACH, 3 / self.segment)
        return used

    def within(self, band: tuple[float, float]) -> np.ndarray:
        """Return which of the used bins lie in a band."""
        return self.used & (self.freqs >= band[0]) & (self.freqs <= band[1])

    def between(self, low: float, high: float) -> "Bins":
        """Return the bins from one frequency to another."""
        first, last = np.searchsorted(self.freqs, [low - 1e-9, high + 1e-9]).tolist()
        return _shared_bins(self.segment, self.first + first, last - first)

    @classmethod
    def from_freqs(cls, freqs: np.ndarray, segment: float) -> "Bins":
        """Rebuild the bins that a result recorded."""
        return cls(segment, round(freqs[0] * segment), len(freqs))


_shared_bins = functools.lru_cache(256)(Bins)  # which keeps their properties


@dataclass(frozen=True)
class Frames:
    """Periodograms through time. In a long recording each is the mean of a few."""

    power: np.ndarray  # (n_frames, n_bins), over the mean of each bin
    sizes: np.ndarray  # segments in each
    fresh: np.ndarray  # 1 where a frame follows a long gap
    seconds: float  # from one to the next


@dataclass(frozen=True)
class Spectrum:
    """The mean periodogram of Hann segments, and what is known of its error."""

    bins: Bins
    power: np.ndarray  # one-sided density per Hz
    covariance: np.ndarray  # of power / expectation, between bins 0 to 3 apart
    seconds: float
    batches: np.ndarray  # (n_batches, n_bins): sums over consecutive segments
    counts: np.ndarray  # (n_batches,): segments in each
    amplitudes: np.ndarray  # counts of the band's envelope in AMPLITUDE_EDGES
    frames: Frames
    kurtosis: float = 0.0  # that envelope's in excess of a Gaussian's, within a minute

    @functools.cached_property
    def weight(self) -> float:
        """The number of independent periodogram values that one bin is worth."""
        return 1 / float(2 * self.covariance.sum() - self.covariance[0])

    @classmethod
    def of_mean(cls, bins: Bins, power: np.ndarray, seconds: float) -> "Spectrum":
        """Return a spectrum that is known only as the mean over so many seconds."""
        length = 64  # any will do
        spans = iv.as_intervals([0, length * max(seconds / bins.segment, 1)])
        none, covariance = np.empty(0), _covariance(tile(spans, length))
        frames = Frames(np.empty((0, bins.count)), none, none, bins.segment / 2)
        return cls(
            bins, power, covariance, seconds, power[None], np.ones(1), none, frames
        )

    def without_frames(self) -> "Spectrum":
        """Return the spectrum less its course through time, which is large."""
        return replace(self, frames=replace(self.frames, power=np.empty((0, 0))))

    def part(self, bins: Bins) -> "Spectrum":
        """Return the spectrum on some of its bins."""
        first = bins.first - self.bins.first
        kept = slice(first, first + bins.count)
        return replace(
            self,
            bins=bins,
            power=self.power[kept],
            batches=self.batches[:, kept],
            frames=replace(self.frames, power=self.frames.power[:, kept]),
        )


def band_gain(freqs: np.ndarray, band: tuple[float, float]) -> np.ndarray:
    """Return the gain of a fourth-order Butterworth band-pass, run both ways."""
    detuning = (freqs**2 - band[0] * band[1]) / (freqs * (band[1] - band[0]))
    return 1 / (1 + detuning**8)


@functools.cache
def _overlap_table(points: int = 64) -> np.ndarray:
    """Return the correlation of two periodograms, by shift and by distance in bins."""
    window = hann(np.arange(points) / points)
    padded = np.r_[window, np.zeros(points)]
    products = [window * padded[shift : shift + points] for shift in range(points + 1)]
    return np.abs(np.fft.rfft(products)[:, :4] / (window @ window)) ** 2


def spectrum_of(
    channel: Channel,
    spans: np.ndarray,
    bins: Bins,
    band: tuple[float, float] | None = None,
) -> Spectrum | None:
    """Return the spectrum of clean spans, or None if they are too short for one.

    With a ``band``, it also counts the values of that band's envelope.
    """
    if (seconds := iv.length(spans) / channel.sfreq) < MIN_SECONDS:
        return None
    length, last = round(bins.segment * channel.sfreq), bins.first + bins.count
    tiles, fourier = channel.spectra(spans, length, last)
    power, total = power_of(fourier[:, bins.first : last]), len(fourier)
    n_batches = min(max(total // 2, 1), _BATCHES)
    edges = -(-np.arange(n_batches + 1) * total // n_batches)
    sums = np.array([part.sum(0, float) for part in np.split(power, edges[1:-1])])
    if not (mean := sums.sum(axis=0) / total).all():
        return None
    amplitudes, kurtosis = np.zeros(len(AMPLITUDE_EDGES) - 1), 0.0
    if band is not None:
        analytic = analytic_of(channel, spans, bins, band)
        amplitudes += np.histogram(np.abs(analytic), AMPLITUDE_EDGES)[0]
        kurtosis = excess_kurtosis(power_of(analytic), seconds)
    return Spectrum(
        bins,
        mean * channel.scale**2,
        _covariance(tiles),
        seconds,
        sums * channel.scale**2,
        np.diff(edges).astype(float),
        amplitudes,
        _frames(power, mean, tiles.starts / channel.sfreq, bins),
        kurtosis,
    )


def analytic_of(
    channel: Channel, spans: np.ndarray, bins: Bins, band: tuple[float, float]
) -> np.ndarray:
    """Return a band's analytic signal at a few times in each segment of clean spans."""
    length, last = round(bins.segment * channel.sfreq), bins.first + bins.count
    fourier = channel.spectra(spans, length, last)[1]
    return fourier[:, bins.first : last] @ _to_analytic(bins, band)


def excess_kurtosis(power: np.ndarray, seconds: float) -> float:
    """Return an envelope's excess kurtosis in the median minute."""
    count = int(np.clip(seconds // 60, 1, len(power)))
    runs = power[: len(power) // count * count].reshape(count, -1).astype(float)
    return float(np.median((runs**2).mean(axis=1) / runs.mean(axis=1) ** 2) - 2)


def _covariance(tiles: Tiles) -> np.ndarray:
    table, total = _overlap_table(), len(tiles.starts)
    covariance = total * table[0]
    for apart in range(1, 4):
        shifts = np.minimum(apart * tiles.hops / tiles.length, 1)
        pairs = 2 * np.maximum(tiles.counts - apart, 0)
        covariance += pairs @ table[np.round(shifts * (len(table) - 1)).astype(int)]
    return covariance / total**2


def _frames(
    power: np.ndarray, mean: np.ndarray, onsets: np.ndarray, bins: Bins
) -> Frames:
    pool = math.ceil(len(power) / min(_MOST_FRAMES, _MOST_VALUES // bins.count))
    sizes, frames = np.bincount(np.arange(len(power)) // pool), power[::pool].copy()
    for rank in range(1, pool):
        frames[: len(power[rank::pool])] += power[rank::pool]
    frames /= sizes.astype(np.float32)[:, None] * mean.astype(np.float32)
    seconds = pool * bins.segment / 2
    steps = np.diff(onsets[np.cumsum(sizes) - 1], prepend=0)
    fresh = (steps > 2 * seconds + _FORGOTTEN).astype(np.uint8)
    return Frames(frames, sizes.astype(np.float32), fresh, seconds)


@functools.lru_cache(8)
def _to_analytic(bins: Bins, band: tuple[float, float]) -> np.ndarray:
    """Return the matrix from a segment's coefficients to the band's analytic signal."""
    turns = np.outer(bins.freqs * bins.segment, _ENVELOPE_TIMES)
    # The root undoes the scaling to a density: Hann's mean square is three eighths.
    gain = math.sqrt(0.75 / bins.segment) * band_gain(bins.freqs, band) * bins.used
    matrix = gain[:, None] * np.exp(2j * np.pi * turns) / hann(_ENVELOPE_TIMES)
    return matrix.astype(np.complex64)


def shortage(spans: Spans, stage: str) -> str:
    """Return the status of a stage that gave no spectrum."""
    counts = {why: count for own, why, count in spans.counts if own == stage}
    reason = max(counts, key=counts.__getitem__, default="analysed")
    cause = "" if reason == "analysed" else f" (mostly {reason})"
    return f"under {MIN_SECONDS:g} s of clean signal{cause}"
