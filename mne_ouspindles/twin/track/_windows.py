"""Feeding a channel to the streaming kernel, and measuring each window's signal."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._kernel.streaming import ESTIMATE, QUALITIES, StreamKernel
from ..._util import intervals as iv
from ...dsp import power_of, segment_spectra
from ...recording import Channel, Spans
from ..spectrum import Focus
from ._check import measure_windows

_SCALED = [f"noise{end}" for end in ("", "_low", "_high")] + ["band_power"]
_WIDE = np.dtype(
    [(n, float if ESTIMATE[n].kind == "f" else np.int64) for n in ESTIMATE.names or ()]
)
_NOT_FINITE, _ARTEFACT = QUALITIES.index("not finite"), QUALITIES.index("artefact")
_BATCH_SAMPLES = 2**19  # of windows that are measured at once
_COLUMNS, _ROWS, _SEGMENTS = 600, 80, 4  # of the spectrogram; the last per column

# Gives the focus and status of a window's samples and record, by another estimator.
Refit = Callable[[np.ndarray, np.void], tuple[Focus, str]]


class Stretch(NamedTuple):
    """The windows of one band, between two boundaries of one channel."""

    records: np.ndarray  # the kernel's estimates, in the recording's samples and unit
    measured: np.ndarray  # what measure_windows gives, for windows without a fault
    refitted: dict[
        int, tuple[Focus, str]
    ]  # by another estimator, for those with a peak


class Fed:
    """A channel as the kernel gets it, which finds flat and clipped stretches itself.

    Its samples are infinite in artefacts, and NaN where they are withheld or missing.
    """

    def __init__(self, channel: Channel, spans: Spans, stages: Sequence[str]) -> None:
        # A power of two brings any unit near one, and changes no bit of a result.
        self._unit, self._sfreq = 2.0 ** round(math.log2(channel.scale)), channel.sfreq
        with np.errstate(over="ignore"):
            self._data = data = channel.samples * np.float32(1 / self._unit)
        data[np.isinf(data)] = np.nan
        for start, stop in iv.subtract(spans.unscreened, spans.clean):
            data[start:stop] = np.inf
        others = (own for stage, own in channel.stages.items() if stage not in stages)
        for start, stop in iv.union(*others):
            data[start:stop] = np.nan
        self._stretches = iv.split(iv.as_intervals([0, len(data)]), channel.cuts)

    def follow(
        self,
        band: tuple[float, float],
        new_kernel: Callable[[tuple[float, float]], StreamKernel],
        refit: Refit | None,
    ) -> list[Stretch]:
        """Track a band, afresh after each boundary."""
        return [
            self._follow(start, stop, band, new_kernel(band), refit)
            for start, stop in self._stretches.tolist()
        ]

    def _follow(
        self,
        start: int,
        stop: int,
        band: tuple[float, float],
        kernel: StreamKernel,
        refit: Refit | None,
    ) -> Stretch:
        data, length, unit = self._data[start:stop], kernel.window, self._unit
        records = kernel.process(data[None])[0].astype(_WIDE)
        found = Stretch(records, np.full((len(records), 4), np.nan), {})
        if not len(records):
            return found
        frames = np.lib.stride_tricks.sliding_window_view(data, length)
        starts = records["time"] - length
        records["time"] += start
        for name in _SCALED:
            records[name] *= unit**2
        for row in np.flatnonzero(records["faults"] & _NOT_FINITE).tolist():
            if np.isinf(frame := frames[starts[row]]).any():
                records["faults"][row] |= _ARTEFACT
                records["faults"][row] -= _NOT_FINITE * (not np.isnan(frame).any())
        sound = np.flatnonzero(records["faults"] == 0)
        size = max(_BATCH_SAMPLES // length, 1)
        for rows in (sound[i : i + size] for i in range(0, len(sound), size)):
            found.measured[rows] = measure_windows(
                frames[starts[rows]], self._sfreq, band
            )
        found.measured[:, 0] *= unit**2
        if refit:
            for row in np.flatnonzero(records["has_peak"]).tolist():
                samples = frames[starts[row]].astype(float) * unit
                found.refitted[row] = refit(samples, records[row])
        return found

    def spectrogram(self, top: float) -> tuple[np.ndarray, np.ndarray]:
        """Return frequencies, and 10 log10 of the density on a coarse grid of time."""
        length, n_times = round(_ROWS / top * self._sfreq), len(self._data)
        columns = int(np.clip(n_times // length, 1, _COLUMNS))
        width = n_times / columns
        each = min(math.ceil(2 * width / length), _SEGMENTS)
        middles = (np.arange(columns * each) + 0.5) * width / each
        starts = np.round(middles - length / 2).astype(np.int64)
        first, last = (
            np.searchsorted(self._stretches[:, 0], at, "right")
            for at in (starts, starts + length - 1)
        )
        inside = (first == last) & (starts >= 0) & (starts + length <= n_times)
        power = np.full((len(starts), _ROWS - 1), np.nan, np.float32)
        lines = segment_spectra(
            self._data, self._sfreq, starts[inside], length, _ROWS + 1
        )
        power[inside] = power_of(lines[:, 2:])
        parts = power.reshape(columns, each, -1)
        with np.errstate(invalid="ignore"):
            mean = np.nansum(parts, axis=1) / np.isfinite(parts).sum(axis=1)
        decibels = 10 * np.log10(np.where(mean > 0, mean, np.nan) * self._unit**2)
        freqs = np.arange(2, _ROWS + 1) * self._sfreq / length
        return freqs, decibels.astype(np.float32)
