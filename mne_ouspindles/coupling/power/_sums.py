"""Squared wavelet amplitude, summed in flat memory."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._util.intervals import as_intervals, intersect, split
from ...dsp import morlet_rows
from ...recording import Block, Recording

if TYPE_CHECKING:
    pass

_COLUMNS = 1000  # of the picture, at most
_SHORTEST_COLUMN = 0.25  # s
_PER_CYCLE = 1.5  # values of power, at least; it varies much more slowly than that


def band_weights(cells: np.ndarray, band: Sequence[float]) -> np.ndarray:
    """Return the hertz that each wavelet's cell of frequencies has inside a band."""
    return np.diff(np.clip(cells, band[0], band[1]))


class PowerSums:
    """Squared wavelet amplitude, summed per stage and per column of the picture."""

    def __init__(self, recording: Recording, freqs: np.ndarray) -> None:
        self.recording, self.freqs = recording, freqs
        n_times, n_channels = recording.n_times, len(recording.ch_names)
        width = math.ceil(max(n_times / _COLUMNS, _SHORTEST_COLUMN * recording.sfreq))
        self.edges = np.r_[np.arange(0, n_times, width), n_times]
        n_columns, n_stages = len(self.edges) - 1, len(recording.stages)
        self.by_column = np.zeros((n_channels, len(freqs), n_columns))
        self.by_stage = np.zeros((n_channels, len(freqs), n_stages))
        self.column_counts = np.zeros((n_channels, n_columns))
        self.stage_counts = np.zeros((n_channels, n_stages))
        self.range = np.full((n_channels, 2, n_columns), np.nan)
        self._spans = [
            (
                as_intervals([span[:2] for span in spans]),
                np.array([recording.stages.index(span.stage) for span in spans], int),
            )
            for spans in recording.analysed
        ]
        # Slow wavelets change slowly, and need not be taken at every sample.
        spacing = np.maximum(recording.sfreq / (_PER_CYCLE * freqs), 1)
        self._steps = 2 ** np.floor(np.log2(spacing)).astype(int)

    def add(self, block: Block) -> None:
        """Add a block, in pieces that each lie in one stage and one column."""
        channel, (spans, labels) = block.channel, self._spans[block.channel]
        pieces = intersect(as_intervals([block.start, block.stop]), spans)
        if not len(pieces):
            return
        pieces = split(pieces, self.edges)
        stages = labels[np.searchsorted(spans[:, 0], pieces[:, 0], side="right") - 1]
        columns = np.searchsorted(self.edges, pieces[:, 0], side="right") - 1
        pieces = pieces - block.offset
        scale = self.recording.scale[channel]
        samples = ((block.data - block.data.mean()) / scale).astype(np.float32)
        sums = np.empty((len(pieces), len(self.freqs)))
        for step in np.unique(self._steps).tolist():
            members = np.flatnonzero(self._steps == step)
            freqs = self.freqs[members]
            rows = morlet_rows(samples, self.recording.sfreq, freqs, step=step)
            # Each value stands for the samples around it, the last for the rest.
            position = (pieces + (step - 1) / 2) / step
            index = np.minimum(position.astype(int), (len(samples) - 1) // step)
            for member, row in zip(members, rows, strict=True):
                power = row.real**2 + row.imag**2
                upto = np.cumsum(power, dtype=float)[index]
                upto += power[index] * (position - index - 1)
                sums[:, member] = (upto[:, 1] - upto[:, 0]) * step * scale**2
        np.add.at(self.by_stage[channel].T, stages, sums)
        np.add.at(self.by_column[channel].T, columns, sums)
        np.add.at(self.stage_counts[channel], stages, pieces[:, 1] - pieces[:, 0])
        np.add.at(self.column_counts[channel], columns, pieces[:, 1] - pieces[:, 0])
        padded = np.append(block.data, 0.0)
        for side, extreme in zip(self.range[channel], (np.fmin, np.fmax), strict=True):
            extreme.at(side, columns, extreme.reduceat(padded, pieces.ravel())[::2])

    def density(self, sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Return the mean power per Hz.

        A sinusoid's variance is half its squared amplitude, and a wavelet passes a
        band of f / (2√π) hertz.
        """
        means = sums / np.where(counts > 0, counts, np.nan)[:, None]
        return means * (math.sqrt(math.pi) / self.freqs[:, None])
