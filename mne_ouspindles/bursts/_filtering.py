"""From a channel's clean spans to its pass band and its z-scored envelope."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._util.checks import UnusableDataError
from ..dsp import power_of, segment_spectra, stepped
from ..recording import (
    Band,
    Channel,
    Recording,
    Spans,
    centres_of,
    resolve_band,
)
from ._tones import find_tones, warn_of_tones


class Span(NamedTuple):
    """Consecutive clean samples of one stage."""

    start: int
    stop: int
    stage: str


BurstBand = Band | Mapping[str, Sequence[float]] | None
Edges = tuple[float, float]
Spectrum = Callable[[np.ndarray], np.ndarray]
Pieces = list[tuple[Span, np.ndarray]]

HALF_WIDTH = 3.0  # Hz on each side of the peak
WINDOW = 1.0  # s of a Welch segment, and so of the shortest span
MIN_SECONDS = 5.0  # of clean signal in a channel
_ORDER = 4
_SEGMENTS = 1000  # whose spectra are held at a time
_SMOOTHING = 0.005  # s
_FREQ_STEP = 0.25  # Hz
# In ringing times of the filter: the fade at each end of a span, and what is dropped.
_FADE, _MARGIN = 1.0, 2.0


@dataclass
class Envelope:
    """One channel's envelope, in pieces that begin at the samples ``spans[i].start``.

    ``sd`` is what the envelope was divided by. ``edges`` is None where the samples
    were an envelope already. Unless ``status`` is "ok", nothing else is set.
    """

    sfreq: float
    status: str = "ok"
    pieces: list[np.ndarray] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    edges: Edges | None = None
    peak: float = math.nan
    sd: float = math.nan
    freqs: np.ndarray = field(default_factory=lambda: np.empty(0))
    psd: np.ndarray = field(default_factory=lambda: np.empty(0))

    @property
    def seconds(self) -> float:
        """The time that the pieces cover."""
        return sum(map(len, self.pieces)) / self.sfreq

    def describe(self) -> dict[str, Any]:
        """Return the columns that every table of channels begins with."""
        low, high = self.edges or (math.nan, math.nan)
        return {
            "peak_freq": self.peak,
            "low": low,
            "high": high,
            "sd": self.sd,
            "minutes": self.seconds / 60,
            "status": self.status,
        }


class EnvelopeSource:
    """A recording, with the rule that gives each of its channels a pass band."""

    def __init__(
        self, recording: Recording, band: BurstBand, around_peak: bool | None
    ) -> None:
        self.recording, self.scope = recording, recording.scope(WINDOW, split=True)
        names, sfreq = recording.ch_names, recording.sfreq
        needs = f"burst statistics need at least {MIN_SECONDS:g} s"
        recording.require(MIN_SECONDS, needs, unbroken=False)
        self._search = isinstance(band, str) if around_peak is None else around_peak
        self.params = {"band": band, "around_peak": bool(self._search)}
        self._given = band is None
        self._bands: dict[str, Edges] = {}
        if isinstance(band, Mapping):
            self._bands = {n: resolve_band(band[n], sfreq) for n in names if n in band}
            if not self._bands:
                raise UnusableDataError(
                    f"band names the channels {list(band)[:8]}, and none is among "
                    f"those picked: {names[:8]}."
                )
        elif band is not None:
            self._bands = dict.fromkeys(names, resolve_band(band, sfreq))
        if not self._search:
            self._check_length()
        recording.rely_on(*centres_of(self._bands.values()))

    def _check_length(self) -> None:
        longest, sfreq = self.recording.reader.segment_length, self.recording.sfreq
        for edges in self._bands.values():
            if longest < (least := _least_length(sfreq, edges)):
                raise UnusableDataError(
                    f"The data are too short for a pass band of {edges[0]:g}–"
                    f"{edges[1]:g} Hz, which needs {least / sfreq:.3g} s "
                    f"without a break; they have {longest / sfreq:g} s."
                )

    def envelope(self, channel: Channel, spans: Spans) -> Envelope:
        """Return the envelope of a channel's analysed spans."""
        name, sfreq = self.recording.ch_names[channel.index], channel.sfreq
        pieces = pieces_of(channel, spans)
        if sum(len(x) for _, x in pieces) < MIN_SECONDS * sfreq:
            return Envelope(sfreq, _why_unusable(spans))
        if self._given:
            if min(x.min() for _, x in pieces) < 0:
                raise ValueError(
                    f"band=None takes the samples for an envelope, but {name} has "
                    "negative ones. Give a band."
                )
            own, samples = [s for s, _ in pieces], [x.astype(float) for _, x in pieces]
            return Envelope(sfreq, pieces=samples, spans=own, sd=1.0)
        if name not in self._bands:
            return Envelope(sfreq, "no band given")
        low, high = edges = self._bands[name]
        spectrum = _welch(channel, spans.analysed)
        tones, rest = find_tones(channel, spans.analysed, edges)
        peak = _find_peak(rest or spectrum, edges)
        if self._search:
            half = min(HALF_WIDTH, peak / 2, 0.9 * (sfreq / 2 - peak))
            edges = (round(peak - half, 6), round(peak + half, 6))
        warn_of_tones(name, tones, edges)
        result = filter_envelope(pieces, sfreq, edges)
        if result.status == "ok":
            first = max(math.floor(low - 2 * HALF_WIDTH), _FREQ_STEP)
            last = min(high + 2 * HALF_WIDTH, sfreq / 2)
            result.peak, result.freqs = peak, np.arange(first, last, _FREQ_STEP)
            result.psd = np.exp(spectrum(result.freqs))
        return result


def pieces_of(channel: Channel, spans: Spans) -> Pieces:
    """Return the analysed spans with their samples."""
    pairs = zip(spans.analysed.tolist(), spans.labels, strict=True)
    return [(Span(a, b, stage), channel.samples[a:b]) for (a, b), stage in pairs]


def _why_unusable(spans: Spans) -> str:
    lost: Counter[str] = Counter()
    for _, why, count in spans.counts:
        lost[why] += count * (why != "analysed")
    return max(sorted(+lost), key=lost.__getitem__, default="too short")


def _welch(channel: Channel, spans: np.ndarray) -> Spectrum:
    """Return the log of the spans' mean spectrum, as a function of frequency."""
    from scipy import fft

    sfreq, size = channel.sfreq, round(WINDOW * channel.sfreq)
    starts, total = stepped(spans, size, size - size // 2), np.zeros(size + 1)
    for some in np.array_split(starts, len(starts) // _SEGMENTS + 1):
        lines = segment_spectra(
            channel.samples, sfreq, some, size, None, channel.scale, 2 * size
        )
        total += power_of(lines).sum(axis=0, dtype=float) * channel.scale**2
    # Padding the autocovariance interpolates the spectrum exactly.
    lags = fft.irfft(total / len(starts))[:size]
    psd = 2 * fft.rfft(lags, 40 * size).real - lags[0]
    level = np.log(np.maximum(psd, 1e-15 * psd.max() + np.finfo(float).tiny))
    return lambda freqs: np.interp(freqs, fft.rfftfreq(40 * size, 1 / sfreq), level)


def _find_peak(log_spectrum: Spectrum, edges: Edges) -> float:
    """Return the spectrum's maximum in a band, to 0.1 Hz.

    A maximum within the spectrum's resolution of the lower edge may be only the top
    of the background's slope. The greatest excess over a power law then decides.
    """
    freqs = np.linspace(*edges, max(round(10 * (edges[1] - edges[0])), 2) + 1)
    level = log_spectrum(freqs)
    if freqs[level.argmax()] < edges[0] + 1 / WINDOW:
        slope = np.polyfit(np.log(freqs), level, 1)[0]
        excess = level - slope * np.log(freqs)
        inner = (excess[1:-1] > excess[:-2]) & (excess[1:-1] >= excess[2:])
        if inner.any():
            freqs, level = freqs[1:-1][inner], excess[1:-1][inner]
    return round(float(freqs[level.argmax()]), 6)


def gain(freqs: np.ndarray, edges: Edges) -> np.ndarray:
    """Return the gain of a Butterworth band-pass run forwards and backwards.

    It is the analogue filter's, and so the same at every sampling rate.
    """
    low, high = edges
    with np.errstate(divide="ignore", over="ignore"):
        detuning = (freqs**2 - low * high) / (freqs * (high - low))
        return 1 / (1 + np.square(detuning) ** _ORDER)


def _ringing_time(edges: Edges) -> float:
    return 1 / min(edges[1] - edges[0], edges[0])


def fade_length(sfreq: float, edges: Edges) -> int:
    """Return the samples over which a span fades in and out."""
    return math.ceil(_FADE * sfreq * _ringing_time(edges))


def margin_length(sfreq: float, edges: Edges) -> int:
    """Return the samples at each end of a span that the filter spoils."""
    return math.ceil(_MARGIN * sfreq * _ringing_time(edges))


def _least_length(sfreq: float, edges: Edges) -> int:
    return 2 * margin_length(sfreq, edges) + 3


def long_enough(pieces: Pieces, sfreq: float, edges: Edges) -> Pieces:
    """Return the pieces of which something is left between the margins."""
    least = _least_length(sfreq, edges)
    return [(span, x) for span, x in pieces if len(x) >= least]


def faded(x: np.ndarray, length: int) -> np.ndarray:
    """Remove the trend and fade both ends, so that no edge rings in the pass band.

    The squares of the two fades add up to one.
    """
    from scipy.signal import detrend

    x = detrend(x - x.mean(dtype=float))
    phase = (np.arange(length) + 0.5) * (np.pi / 2 / length)
    ramp = np.sin(np.pi / 2 * np.sin(phase) ** 2)
    x[:length] *= ramp
    x[-length:] *= ramp[::-1]
    return x


def smoothed_modulus(analytic: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the envelope of an analytic signal, averaged over about 5 ms."""
    from scipy.ndimage import uniform_filter1d

    modulus = np.abs(analytic).astype(float, copy=False)
    return uniform_filter1d(modulus, int(_SMOOTHING * sfreq) | 1)


def filter_envelope(pieces: Pieces, sfreq: float, edges: Edges) -> Envelope:
    """Band-pass each piece alone, and z-score them together."""
    from scipy import fft

    margin, result = margin_length(sfreq, edges), Envelope(sfreq, edges=edges)
    energy = 0.0
    for span, x in long_enough(pieces, sfreq, edges):
        size = fft.next_fast_len(len(x) + 2 * margin, real=True)
        spectrum = fft.rfft(faded(x, fade_length(sfreq, edges)), size)
        spectrum *= 2 * gain(fft.rfftfreq(size, 1 / sfreq), edges)
        analytic = fft.ifft(spectrum, size)[margin : len(x) - margin]
        energy += float(np.vdot(analytic, analytic).real) / 2
        result.pieces.append(smoothed_modulus(analytic, sfreq))
        result.spans.append(Span(span.start + margin, span.stop - margin, span.stage))
    if not energy > 0:
        return Envelope(sfreq, "too short")
    result.sd = math.sqrt(energy / (result.seconds * sfreq))
    for piece in result.pieces:
        piece /= result.sd
    return result


def working_rate(edges: Edges) -> float:
    """Return a rate that samples the band well and puts it mid-octave of a wavelet."""
    return 8 * math.sqrt(2) * (edges[0] + edges[1]) / 2
