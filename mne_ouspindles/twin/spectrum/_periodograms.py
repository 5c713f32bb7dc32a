"""Welch spectra of clean spans, gathered in flat memory, with their sampling law."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from ..._util.checks import check_positive
from ...dsp import hann
from ...recording import (
    Band,
    Block,
    Inst,
    Reader,
    Recording,
    Span,
    resolve_band,
    warn_of_filters,
)

SEGMENT = 4.0  # s
WHOLE_RANGE = (0.5, 40.0)  # Hz
MIN_SECONDS = 10.0  # of clean signal, for one spectrum
AMPLITUDE_EDGES = np.geomspace(1e-6, 1e2, 801)  # in units of Recording.scale
_MIN_SEGMENT = 0.5  # s
MIN_BINS, MAX_BINS = 8, 2048
_BATCHES = 20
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
        return Bins(self.segment, self.first + first, last - first)

    @classmethod
    def from_freqs(cls, freqs: np.ndarray, segment: float) -> "Bins":
        """Rebuild the bins that a result recorded."""
        return cls(segment, round(freqs[0] * segment), len(freqs))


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

    @functools.cached_property
    def weight(self) -> float:
        """The number of independent periodogram values that one bin is worth."""
        return 1 / float(2 * self.covariance.sum() - self.covariance[0])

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


def choose_segment(inst: Inst, segment: float | None, lowest: float) -> float:
    """Return the length of a segment: whole samples, and no longer than an epoch."""
    reader = Reader(inst)
    if reader.n_times < MIN_SECONDS * reader.sfreq:
        raise ValueError(
            f"The recording is too short: it lasts {reader.n_times / reader.sfreq:g} "
            f"s, and this analysis needs at least {MIN_SECONDS:g} s."
        )
    if segment is None:
        segment = max(SEGMENT, 2 / lowest)
        if reader.is_epochs:
            epoch = reader.segment_length / reader.sfreq
            segment = max(min(segment, epoch), _MIN_SEGMENT)
    elif check_positive("segment", segment) < _MIN_SEGMENT:
        raise ValueError(f"segment must be at least {_MIN_SEGMENT} s; got {segment:g}.")
    return round(segment * reader.sfreq) / reader.sfreq


def choose_bins(
    inst: Inst,
    segment: float,
    fit_range: Band | None,
    default: tuple[float, float],
    bands: list[tuple[float, float]],
) -> Bins:
    """Return the bins to fit: the user's range, or the unfiltered part of a default."""
    sfreq = inst.info["sfreq"]
    if fit_range is None:
        # An anti-aliasing filter shapes the last fifth below the Nyquist frequency.
        top = max([0.4 * sfreq, *(high for _, high in bands)])
        low = max(default[0], inst.info["highpass"])
        high = min(default[1], top, inst.info["lowpass"])
    else:
        low, high = resolve_band(fit_range, sfreq)
    # A constant leaks into the first two bins of a Hann window, and into no other.
    first = max(math.ceil(low * segment - 1e-6), 2)
    bins = Bins(segment, first, max(math.floor(high * segment + 1e-6) - first + 1, 0))
    fitted = f"The fitted range, {low:g}–{high:g} Hz,"
    if bins.count > MAX_BINS:
        raise ValueError(
            f"{fitted} has {bins.count} bins, and the limit is {MAX_BINS}. Pass a "
            "narrower fit_range or a shorter segment."
        )
    remedy = (
        "It ends at the filters in info['highpass'] and info['lowpass']. Use "
        "unfiltered data or longer segments, or pass fit_range."
        if fit_range is None
        else "Pass a wider fit_range or a longer segment."
    )
    if bins.used.sum() < MIN_BINS:
        raise ValueError(
            f"{fitted} has {bins.used.sum()} usable bins in segments of {segment:g} s, "
            f"and a fit needs {MIN_BINS}. {remedy}"
        )
    for band in bands:
        if not bins.within(band).any():
            raise ValueError(
                f"{fitted} has no usable bin in the band {band[0]:g}–{band[1]:g} Hz. "
                f"{remedy}"
            )
    return bins


def warn_of_filtered_ranges(inst: Inst, ranges: list[tuple[float, float]]) -> None:
    """Warn if a filter cuts into ranges that are fitted whole."""
    effect = "biases the decay unless fit_range lies within that"
    warn_of_filters(inst, ranges, effect)


def warn_of_filtered_flanks(
    inst: Inst, fit_range: Band | None, bands: list[tuple[float, float]]
) -> None:
    """Warn if filters leave little around the bands, or cut into the user's range."""
    if fit_range is not None:
        warn_of_filtered_ranges(inst, [resolve_band(fit_range, inst.info["sfreq"])])
        return
    needs = [(max(low / 2, 1.0), 1.25 * high) for low, high in bands]
    effect = "narrows the fitted range so far that peaks can be missed or misjudged"
    warn_of_filters(inst, needs, effect)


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


class Welch:
    """Sums the periodograms of spans, whose blocks may arrive one by one."""

    def __init__(
        self,
        spans: list[Span],
        bins: Bins,
        sfreq: float,
        band: tuple[float, float] | None = None,
        scale: float = 1.0,
    ) -> None:
        self._bins, self._sfreq, self._scale = bins, sfreq, scale
        self._length = length = round(bins.segment * sfreq)
        edges = np.array([span[:2] for span in spans], dtype=np.int64).reshape(-1, 2)
        slack = edges[:, 1] - edges[:, 0] - length
        self._seconds = float((slack + length).sum() / sfreq)
        # Segments overlap by about half, and stretch to both ends of their span.
        self._per_span = np.round(2 * slack / length).astype(np.int64) + 1
        self._hops = slack / np.maximum(self._per_span - 1, 1)
        self._origins = edges[:, 0] + np.where(self._per_span == 1, slack // 2, 0)
        self._before = np.cumsum(self._per_span) - self._per_span
        self._span_starts, self._total = edges[:, 0], int(self._per_span.sum())
        self._sums = np.zeros((min(max(self._total // 2, 1), _BATCHES), bins.count))
        self._counts = np.zeros(len(self._sums))
        most = min(_MOST_FRAMES, _MOST_VALUES // bins.count)
        self._pool = max(math.ceil(self._total / most), 1)
        frames = math.ceil(self._total / self._pool)
        self._frames = np.zeros((frames, bins.count), np.float32)
        self._frame_starts = np.zeros(frames, np.int64)
        self._amplitudes = np.zeros(len(AMPLITUDE_EDGES) - 1)
        self._window, self._to_analytic = _transforms(bins, length, band)

    def add(self, block: Block) -> None:
        """Take the segments that start in a block, padded by one segment."""
        from scipy.fft import rfft

        index = np.searchsorted(self._span_starts, block.span.start)
        ranks = np.arange(self._per_span[index])
        starts = self._origins[index] + np.round(ranks * self._hops[index]).astype(int)
        mine = (starts >= block.start) & (starts < block.stop)
        if not mine.any():
            return
        # Single precision halves the time, once offset and unit are out of the way.
        starts = starts[mine]
        places = starts - starts[0]
        part = block.data[starts[0] - block.offset :][: places[-1] + self._length]
        data = np.empty(len(part), np.float32)
        np.subtract(part, part[0], out=data, casting="same_kind")
        shape = (places[-1] + 1, self._length)
        segments = np.ndarray(shape, data.dtype, data, 0, data.strides * 2)[places]
        segments *= self._window / np.float32(self._scale)
        first = self._bins.first
        fourier = rfft(segments, overwrite_x=True)[:, first : first + self._bins.count]
        numbers = self._before[index] + ranks[mine]
        power = fourier.real**2 + fourier.imag**2
        batch = numbers * len(self._sums) // self._total
        for which in range(batch[0], batch[-1] + 1):
            rows = power[slice(*batch.searchsorted([which, which + 1]))]
            self._sums[which] += rows.sum(axis=0, dtype=float)
            self._counts[which] += len(rows)
        for rank in range(min(self._pool, len(power))):
            rows, frame = power[rank :: self._pool], numbers[rank] // self._pool
            self._frames[frame : frame + len(rows)] += rows
            self._frame_starts[frame : frame + len(rows)] = starts[rank :: self._pool]
        if self._to_analytic is not None:
            envelope = np.abs(fourier @ self._to_analytic).ravel()
            counts = np.bincount(
                AMPLITUDE_EDGES.searchsorted(envelope),
                minlength=len(AMPLITUDE_EDGES) + 1,
            )
            self._amplitudes += counts[1:-1]

    def finish(self) -> Spectrum | None:
        """Return the spectrum, or None if the spans are too short for one."""
        if self._seconds < MIN_SECONDS or not self._sums.sum(axis=0).all():
            return None
        table = _overlap_table()
        covariance = self._total * table[0]
        for apart in range(1, 4):
            shifts = np.minimum(apart * self._hops / self._length, 1)
            pairs = 2 * np.maximum(self._per_span - apart, 0)
            covariance += pairs @ table[np.round(shifts * (len(table) - 1)).astype(int)]
        energy = float(self._window @ self._window)
        batches = self._sums * 2 * self._scale**2 / (self._sfreq * energy)
        return Spectrum(
            self._bins,
            batches.sum(axis=0) / self._total,
            covariance / self._total**2,
            self._seconds,
            batches,
            self._counts,
            self._amplitudes,
            self._finish_frames(),
        )

    def _finish_frames(self) -> Frames:
        sizes = np.bincount(np.arange(self._total) // self._pool).astype(np.float32)
        mean = self._sums.sum(axis=0) / self._total
        self._frames /= sizes[:, None] * mean.astype(np.float32)
        seconds = self._pool * self._bins.segment / 2
        steps = np.diff(self._frame_starts, prepend=0) / self._sfreq
        fresh = (steps > 2 * seconds + _FORGOTTEN).astype(np.uint8)
        return Frames(self._frames, sizes, fresh, seconds)


@functools.lru_cache(8)
def _transforms(
    bins: Bins, length: int, band: tuple[float, float] | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the window, and the matrix from bins to the band's analytic signal."""
    window = hann(np.arange(length) / length).astype(np.float32)
    if band is None:
        return window, None
    turns = np.outer(bins.freqs * bins.segment, _ENVELOPE_TIMES)
    gain = 2 / length * band_gain(bins.freqs, band) * bins.used
    matrix = gain[:, None] * np.exp(2j * np.pi * turns) / hann(_ENVELOPE_TIMES)
    return window, matrix.astype(np.complex64)


def gather_spectra(
    recording: Recording, bins: Bins, band: tuple[float, float] | None = None
) -> dict[tuple[int, str], Spectrum | None]:
    """Return the spectrum of each channel and stage, with the envelope of a band."""
    sums = {
        (channel, stage): Welch(
            [span for span in recording.spans[channel] if span.stage == stage],
            bins,
            recording.sfreq,
            band,
            recording.scale[channel],
        )
        for channel in range(len(recording.ch_names))
        for stage in recording.stages
    }

    def add(block: Block) -> None:
        if welch := sums.get((block.channel, block.span.stage)):
            welch.add(block)

    recording.map_blocks(add, pad=bins.segment, message="Computing spectra")
    return {key: welch.finish() for key, welch in sums.items()}


def shortage(recording: Recording, channel: int, stage: str) -> str:
    """Return the status of a channel and stage that gave no spectrum."""
    table = recording.coverage
    rows = table[(table["channel"] == recording.ch_names[channel])]
    rows = rows[(rows["stage"] == stage) & (rows["minutes"] > 0)]
    reason = rows["status"][rows["minutes"].idxmax()] if len(rows) else "analysed"
    cause = "" if reason == "analysed" else f" (mostly {reason})"
    return f"under {MIN_SECONDS:g} s of clean signal{cause}"
