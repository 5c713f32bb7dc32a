"""The events that a detector finds in noise with the recording's own spectrum.

A result keeps no signal. So the detection samples the spectrum of each channel and
stage as it goes, and the surrogates are drawn from that, with random phases.
"""

import mne
import numpy as np
import pandas as pd

from .._util import intervals as iv
from ..dsp import Front, evenly, get_front, power_of, segment_spectra, stepped
from ..model import colour
from ..recording import ALL, Analysis, Channel, Reader, Recording, Spans
from ..results import Contents
from ._detection import Detection
from ._intervals import holder
from .detectors import Settings

_BINS = 40  # across the band: segments of 8 s for sigma
_SEGMENTS = 128  # of each stage, spread evenly over it
_CYCLES = 18_000  # of the band's top that are simulated: about 20 min for sigma
_LEAST_SHARE = 0.25  # of that time, for a rare stage


class SpectrumSample:
    """Takes a few segments of each channel, at the detector's working rate."""

    def __init__(
        self, recording: Recording, stages: tuple[str, ...], front: Front
    ) -> None:
        self._front, self._stages = front, stages
        scored = iv.union(*(recording.placed[stage] for stage in stages))
        scored = iv.split(
            scored, np.arange(0, recording.n_times, recording.reader.segment_length)
        )
        self._size, self._shared = self._spread(self._edges(scored))
        self._freqs = np.fft.rfftfreq(self._size, 1 / front.rate)

    def _edges(self, spans: np.ndarray) -> np.ndarray:
        """Return the spans on the working grid, within their margins."""
        front = self._front
        margin = np.array([1, -1]) * (front.margin * front.rate + 2)
        return (spans / front.sfreq * front.rate + margin).astype(int)

    def _spread(self, edges: np.ndarray) -> tuple[int, np.ndarray]:
        """Return the length and the starts of segments, evenly over the spans."""
        low, high = self._front.band
        size = min(
            _BINS / (high - low) * self._front.rate, np.diff(edges).max(initial=0)
        )
        size = max(int(size) // 16 * 16, 16)
        return size, evenly(stepped(edges, size, size // 2), _SEGMENTS)

    def take(self, channel: Channel, spans: Spans) -> tuple[np.ndarray, np.ndarray]:
        """Return the amplitude spectrum by stage, and the band in shared segments."""
        (low, high), rate = self._front.band, self._front.rate
        samples = channel.resampled(self._front)
        spectra = np.full((len(self._stages), len(self._freqs)), np.nan)
        for row, stage in zip(spectra, self._stages, strict=True):
            size, starts = self._spread(self._edges(spans.of(stage)))
            if len(starts):
                power = power_of(segment_spectra(samples, rate, starts, size)).mean(0)
                row[:] = np.interp(self._freqs, np.fft.rfftfreq(size, 1 / rate), power)
        clean = self._edges(spans.clean)
        first, last = (holder(clean, self._shared + k) for k in (0, self._size - 1))
        band = segment_spectra(samples, rate, self._shared, self._size)
        band[(first != last) | (first < 0)] = 0
        band = band[:, (self._freqs >= low) & (self._freqs <= high)]
        return np.sqrt(spectra) * channel.scale, band.ravel().view(np.float32)

    def arrays(
        self, taken: list[tuple[np.ndarray, np.ndarray]]
    ) -> dict[str, np.ndarray]:
        """Return all channels' spectra, and their correlation in the band."""
        spectra, band = (np.array(part) for part in zip(*taken, strict=True))
        with np.errstate(all="ignore"):
            band = np.nan_to_num(band / np.linalg.norm(band, axis=1, keepdims=True))
        correlation = band @ band.T
        np.fill_diagonal(correlation, 1)
        return {
            "spectrum_freqs": self._freqs,
            "spectrum_stages": np.array(self._stages, dtype=str),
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
        staging = None if ALL in stages else mne.Annotations(onsets, seconds, stages)
        recording = Recording(Reader(raw), slice(None), staging, reject_artefacts=False)
        detection = Detection(method, settings, params["vote"], params.get("peaks"))
        scope = recording.scope(detection.min_span)
        return Analysis(recording, scope, detection.find, detection.tables).run()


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
    psd = np.array([np.interp(grid, freqs, row.astype(float)) for row in spectra]) ** 2
    noise = colour(white.view(np.complex64), psd * size / 2, sfreq, size)
    return noise[:, :length].astype(float)
