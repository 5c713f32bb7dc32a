"""Feeding a recording to the streaming kernel, and measuring each window's signal."""

import math
from collections.abc import Callable

import numpy as np

from ..._kernel.streaming import ESTIMATE, QUALITIES, StreamKernel
from ..._util import intervals as iv
from ...dsp import hann
from ...recording import Block, Recording
from ..spectrum import Focus
from ._check import measure_windows

_SCALED = [f"noise{end}" for end in ("", "_low", "_high")] + ["band_power"]
_WIDE = np.dtype(
    [(n, float if ESTIMATE[n].kind == "f" else np.int64) for n in ESTIMATE.names or ()]
)
_NOT_FINITE, _ARTEFACT = QUALITIES.index("not finite"), QUALITIES.index("artefact")
_BATCH_SAMPLES = 2**19  # of windows that are measured at once

# Gives the focus and status of a window's samples and record, by another estimator.
Refit = Callable[[np.ndarray, np.void], tuple[Focus, str]]


class Stretch:
    """The windows of one band, between two boundaries of one channel.

    Attributes
    ----------
    records : ndarray
        The kernel's estimates, in the recording's samples and unit.
    measured : ndarray, shape (n_windows, 4)
        What ``measure_windows`` gives, for the windows that have no fault.
    refitted : dict
        What another estimator gives, by row, for the windows that have a peak.
    """

    def __init__(
        self,
        kernel: StreamKernel,
        sfreq: float,
        band: tuple[float, float],
        refit: Refit | None,
    ) -> None:
        self._kernel, self._sfreq, self._band, self._refit = kernel, sfreq, band, refit
        self.records, self.measured = np.empty(0, _WIDE), np.empty((0, 4))
        self.refitted: dict[int, tuple[Focus, str]] = {}

    def add(self, block: Block, data: np.ndarray, unit: float) -> None:
        """Feed a block, whose ``data`` are in ``unit`` and reach back a window.

        They are infinite in artefacts, and NaN where they are withheld or missing.
        """
        fresh = data[None, block.start - block.offset : block.stop - block.offset]
        records, length = (
            self._kernel.process(fresh)[0].astype(_WIDE),
            self._kernel.window,
        )
        if block.stop == block.span.stop:
            del self._kernel
        if not len(records):
            return
        records["time"] += block.span.start
        for name in _SCALED:
            records[name] *= unit**2
        frames = np.lib.stride_tricks.sliding_window_view(data, length)
        starts = records["time"] - length - block.offset
        for row in np.flatnonzero(records["faults"] & _NOT_FINITE).tolist():
            if np.isinf(frame := frames[starts[row]]).any():
                records["faults"][row] |= _ARTEFACT
                records["faults"][row] -= _NOT_FINITE * (not np.isnan(frame).any())
        measured = np.full((len(records), 4), np.nan)
        sound, size = (
            np.flatnonzero(records["faults"] == 0),
            max(_BATCH_SAMPLES // length, 1),
        )
        for rows in (sound[i : i + size] for i in range(0, len(sound), size)):
            measured[rows] = measure_windows(
                frames[starts[rows]], self._sfreq, self._band
            )
        measured[:, 0] *= unit**2
        if self._refit:
            for row in np.flatnonzero(records["has_peak"]).tolist():
                samples = frames[starts[row]].astype(float) * unit
                self.refitted[len(self.records) + row] = self._refit(
                    samples, records[row]
                )
        self.records = np.concatenate([self.records, records])
        self.measured = np.concatenate([self.measured, measured])


class Spectrogram:
    """Mean periodograms on a grid of time that is coarse enough to keep."""

    _COLUMNS, _ROWS, _SEGMENTS = 600, 80, 4  # the last: per column, at most

    def __init__(self, recording: Recording, top: float) -> None:
        self._sfreq, self._length = (
            recording.sfreq,
            round(self._ROWS / top * recording.sfreq),
        )
        self.freqs = np.arange(2, self._ROWS + 1) * recording.sfreq / self._length
        columns = int(np.clip(recording.n_times // self._length, 1, self._COLUMNS))
        width = recording.n_times / columns
        self._each = min(math.ceil(2 * width / self._length), self._SEGMENTS)
        middles = (np.arange(columns * self._each) + 0.5) * width / self._each
        self._starts = np.round(middles - self._length / 2).astype(int)
        self._sums = np.zeros(
            (len(recording.ch_names), columns, len(self.freqs)), np.float32
        )
        self._counts = np.zeros(self._sums.shape[:2])

    def add(self, block: Block, data: np.ndarray) -> None:
        """Take the segments that start in a block, from its data as they are fed."""
        from scipy.fft import rfft

        last = min(block.stop, block.offset + len(data) - self._length + 1)
        which = np.flatnonzero((self._starts >= block.start) & (self._starts < last))
        segments = data[
            self._starts[which, None] - block.offset + np.arange(self._length)
        ]
        clean = np.isfinite(segments).all(axis=1)
        window = hann(np.arange(self._length) / self._length)
        power = np.abs(rfft(segments[clean] * window)[:, 2 : self._ROWS + 1]) ** 2
        power *= 2 / (self._sfreq * (window @ window))
        np.add.at(self._sums[block.channel], which[clean] // self._each, power)
        np.add.at(self._counts[block.channel], which[clean] // self._each, 1)

    def decibels(self, units: np.ndarray) -> np.ndarray:
        """Return 10 log10 of the density, (n_channels, n_times, n_freqs)."""
        power = (
            np.where(self._sums > 0, self._sums, np.nan)
            / np.maximum(self._counts, 1)[..., None]
        )
        return (10 * np.log10(power) + 20 * np.log10(units)[:, None, None]).astype(
            np.float32
        )


def follow(
    recording: Recording,
    bands: list[tuple[float, float]],
    new_kernel: Callable[[tuple[float, float]], StreamKernel],
    window: float,
    refits: list[list[Refit | None]],
) -> tuple[list[list[list[Stretch]]], dict[str, np.ndarray]]:
    """Return the stretches by channel and band, and the arrays of the spectrogram."""
    # The kernel finds flat and clipped stretches itself, as it does live.
    whole, withheld = recording.uncut()
    artefacts = [
        iv.subtract(*(iv.as_intervals([span[:2] for span in own]) for own in pair))
        for pair in zip(recording.unscreened().spans, recording.spans, strict=True)
    ]
    sfreq = recording.sfreq
    top = min(max(25.0, 1.5 * max(high for _, high in bands)), 0.48 * sfreq)
    picture = Spectrogram(recording, top)
    # A power of two brings any unit within float32, and changes no bit of a result.
    units = np.exp2(np.round(np.log2(recording.scale)))
    found: list[list[list[Stretch]]] = [[[] for _ in bands] for _ in units]

    def feed(block: Block) -> None:
        with np.errstate(over="ignore"):
            data = (block.data * (1 / units[block.channel])).astype(np.float32)
        bounds = iv.as_intervals([block.offset, block.offset + len(data)])
        data[np.isinf(data)] = np.nan
        for pairs, mark in ((artefacts, np.inf), (withheld, np.nan)):
            for start, stop in (
                iv.intersect(pairs[block.channel], bounds) - block.offset
            ):
                data[start:stop] = mark
        picture.add(block, data)
        for band, refit, stretches in zip(
            bands, refits[block.channel], found[block.channel], strict=True
        ):
            if block.start == block.span.start:
                stretches.append(Stretch(new_kernel(band), sfreq, band, refit))
            stretches[-1].add(block, data, units[block.channel])

    whole.map_blocks(
        feed, pad=max(window, 2 / picture.freqs[0]) + 1, message="Tracking"
    )
    return found, {
        "spectrogram": picture.decibels(units),
        "spectrogram_freqs": picture.freqs,
    }
