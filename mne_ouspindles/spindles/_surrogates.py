"""The events that a detector finds in noise with the recording's own spectrum.

A result keeps no signal. So the detection samples the spectrum of each channel and
stage as it goes, and the surrogates are drawn from that, with random phases.
"""

import mne
import numpy as np
import pandas as pd

from ..dsp import Front, Trace, get_front
from ..io import open_recording
from ..recording import ALL, Block, Recording, Span
from ..results import Contents
from ._detection import detect
from ._intervals import holder
from .detectors import Settings

_BINS = 40  # across the band: segments of 8 s for sigma
_SEGMENTS = 128  # of each stage, spread evenly over it
_CYCLES = 18_000  # of the band's top that are simulated: about 20 min for sigma
_LEAST_SHARE = 0.25  # of that time, for a rare stage


def _edges(spans: list[Span], front: Front) -> np.ndarray:
    """Return where spans start and stop on the working grid, within their margins."""
    seconds = np.reshape([span[:2] for span in spans], (-1, 2)) / front.sfreq
    margin = np.array([1, -1]) * (front.margin * front.rate + 2)
    return (seconds * front.rate + margin).astype(int)


class SpectrumSample:
    """Collects Welch's spectra from the same few segments of every channel."""

    def __init__(self, recording: Recording, front: Front) -> None:
        own = [_edges(spans, front) for spans in recording.analysed]
        best = int(np.argmax([np.diff(edges).sum() for edges in own]))
        edges, (low, high) = own[best], front.band
        size = min(_BINS / (high - low) * front.rate, np.diff(edges).max(initial=0))
        self._size = size = max(int(size) // 16 * 16, 16)
        labels = np.array([span.stage for span in recording.analysed[best]])
        starts, stages = [], []
        for index, stage in enumerate(recording.stages):
            tiles = [
                np.arange(a, b - size + 1, size // 2) for a, b in edges[labels == stage]
            ]
            every = np.concatenate([np.empty(0, int), *tiles])
            count = min(len(every), _SEGMENTS)
            starts.append(every[np.arange(count) * len(every) // max(count, 1)])
            stages += [index] * count
        self._starts, self._stages = np.concatenate(starts), np.array(stages, int)
        self._wanted = []
        for spans in own:
            first, last = (holder(spans, self._starts + k) for k in (0, size - 1))
            self._wanted.append((first == last) & (first >= 0))
        self._freqs = np.fft.rfftfreq(size, 1 / front.rate)
        self._inside = (self._freqs >= low) & (self._freqs <= high)
        self._window = np.hanning(size + 1)[:-1].astype(np.float32)
        shape = len(own), len(recording.stages)
        self._names = np.array(recording.stages, dtype=str)
        self._power, self._counts = (
            np.zeros((*shape, len(self._freqs))),
            np.zeros(shape),
        )
        self._to_density = (
            recording.scale**2 * 2 / (front.rate * self._window @ self._window)
        )
        self._band = np.zeros((len(own), len(stages), self._inside.sum()), np.complex64)

    def add(self, block: Block, trace: Trace) -> None:
        """Take the segments that a trace holds, each once."""
        from scipy import fft

        channel, wanted = block.channel, self._wanted[block.channel]
        held = (self._starts >= trace.start) & (self._starts + self._size <= trace.stop)
        if not len(rows := np.flatnonzero(wanted & held)):
            return
        wanted[rows] = False
        view = np.lib.stride_tricks.sliding_window_view(trace.data, self._size)
        segments = view[self._starts[rows] - trace.origin]
        segments -= segments.mean(axis=1, keepdims=True)
        spectra = fft.rfft(segments * self._window)
        members = self._stages[rows] == np.arange(len(self._names))[:, None]
        self._power[channel] += members @ np.abs(spectra).astype(float) ** 2
        self._counts[channel] += members.sum(axis=1)
        self._band[channel, rows] = spectra[:, self._inside]

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the amplitude spectra, and the channels' correlation in the band."""
        band = self._band.reshape(len(self._band), -1).view(np.float32)
        with np.errstate(all="ignore"):
            spectra = self._power / self._counts[..., None]
            spectra = np.sqrt(spectra * self._to_density[:, None, None])
            band = np.nan_to_num(band / np.linalg.norm(band, axis=1, keepdims=True))
        correlation = band @ band.T
        np.fill_diagonal(correlation, 1)
        return {
            "spectrum_freqs": self._freqs,
            "spectrum_stages": self._names,
            "spectra": spectra.astype(np.float32),
            "band_correlation": correlation,
        }


def surrogate_tables(spindles: Contents) -> dict[str, pd.DataFrame] | None:
    """Return the tables of the same detection in surrogates; None without spectra."""
    arrays, params = spindles.arrays, spindles.params
    if "spectra" not in arrays or np.isnan(arrays["spectra"]).all():
        return None
    band, method, stages = (
        tuple(params["band"]),
        params["method"],
        arrays["spectrum_stages"],
    )
    sfreq = min(spindles.layout.sfreq, round(6 * band[1]))
    spans = spindles.tables["spans"]
    times = spans.groupby("stage")["duration"].sum().reindex(stages, fill_value=0)
    shares = np.maximum(times.to_numpy() / times.sum(), _LEAST_SHARE)
    lengths = (shares * _CYCLES / band[1] * sfreq).astype(int)
    rng = np.random.default_rng(0)
    # A vote depends on how alike the channels are.
    values, vectors = np.linalg.eigh(arrays["band_correlation"].astype(float))
    mixing = vectors * np.sqrt(values.clip(0)) if params["vote"] else None
    data = [
        _draw(spectra, arrays["spectrum_freqs"], length, sfreq, mixing, rng)
        for spectra, length in zip(
            arrays["spectra"].swapaxes(0, 1), lengths, strict=True
        )
    ]
    onsets, seconds = (np.cumsum(lengths) - lengths) / sfreq, lengths / sfreq
    threshold = tuple(np.broadcast_to(params["threshold"], 2).tolist())
    settings = Settings(
        get_front(float(sfreq), band, flat=method != "envelope"),
        threshold,
        tuple(params["duration"]),
        params["window"],
        params.get("relative_to", "signal"),
        params["split_freq"],
    )
    with mne.use_log_level("error"):
        info = mne.create_info(
            spindles.layout.ch_names, sfreq, spindles.layout.ch_types
        )
        raw = mne.io.RawArray(np.hstack(data), info)
        raw.set_annotations(mne.Annotations(onsets[1:], 0, "EDGE"))
        recording = open_recording(
            raw,
            picks=slice(None),
            reject_artefacts=False,
            hypnogram=None
            if ALL in stages
            else mne.Annotations(onsets, seconds, stages),
            min_span=settings.front.min_span,
            split_stages=False,
        )
        return detect(recording, method, settings, params["vote"])


def _draw(
    spectra: np.ndarray,
    freqs: np.ndarray,
    length: int,
    sfreq: float,
    mixing: np.ndarray | None,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return Gaussian noise with these spectra; NaN for a channel that has none."""
    from scipy import fft

    size = fft.next_fast_len(length, real=True)
    grid = fft.rfftfreq(size, 1 / sfreq)
    white = rng.standard_normal((len(spectra), 2 * len(grid)), dtype=np.float32)
    if mixing is not None:
        white = mixing.astype(np.float32) @ white
    coefficients = white.view(np.complex64)
    for row, spectrum in zip(coefficients, spectra, strict=True):
        row *= np.interp(grid, freqs, spectrum) * np.sqrt(sfreq / 4)
    return fft.irfft(coefficients, size, norm="ortho")[:, :length].astype(float)
