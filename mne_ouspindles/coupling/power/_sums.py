"""Squared wavelet amplitude, summed by stage and through time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._util import intervals as iv
from ...dsp import morlet_reach, morlet_rows, power_of
from ...recording import Channel, Spans

_BLOCK = 2**18  # samples that are transformed together
_COLUMNS = 1000  # of the picture, at most
_SHORTEST_COLUMN = 0.25  # s
_PER_CYCLE = 1.5  # values of power, at least; it varies much more slowly than that


def band_weights(cells: np.ndarray, band: Sequence[float]) -> np.ndarray:
    """Return the hertz that each wavelet's cell of frequencies has inside a band."""
    return np.diff(np.clip(cells, band[0], band[1]))


class Power(NamedTuple):
    """One channel's mean power per Hz, with a row for each wavelet."""

    freqs: np.ndarray
    density: np.ndarray  # by column of the picture
    spectra: np.ndarray  # by stage
    minutes: np.ndarray  # of each stage
    range: np.ndarray  # the signal's least and greatest value, by column


def column_edges(n_times: int, sfreq: float) -> np.ndarray:
    """Return the samples between the columns of the picture."""
    width = math.ceil(max(n_times / _COLUMNS, _SHORTEST_COLUMN * sfreq))
    return np.r_[np.arange(0, n_times, width), n_times]


def sum_power(
    channel: Channel,
    spans: Spans,
    stages: Sequence[str],
    cells: np.ndarray,
    edges: np.ndarray,
) -> Power:
    """Sum over pieces that each lie in one stage, one column and one block."""
    freqs, grid = (
        np.sqrt(cells[1:] * cells[:-1]),
        np.r_[edges, np.arange(0, edges[-1], _BLOCK)],
    )
    pieces, sfreq = iv.split(spans.analysed, grid), channel.sfreq
    sums, extremes = np.empty((len(pieces), len(freqs))), np.empty((2, len(pieces)))
    pad = math.ceil(morlet_reach(cells) * sfreq)
    for own, padded in iv.blocks(spans.clean, _BLOCK, pad):
        rows = slice(*np.searchsorted(pieces[:, 0], [own.start, own.stop]))
        if len(within := pieces[rows] - padded.start):
            samples = np.append(channel.samples[padded], np.float32(0))
            for side, extreme in zip(extremes, (np.minimum, np.maximum), strict=True):
                side[rows] = extreme.reduceat(samples, within.ravel())[::2]
            samples = (samples[:-1] - samples[0]) / np.float32(channel.scale)
            sums[rows] = _sums(samples, sfreq, freqs, within) * channel.scale**2
    labels = spans.labels[
        np.searchsorted(spans.analysed[:, 0], pieces[:, 0], "right") - 1
    ]
    of_stage = np.array([stages.index(label) for label in labels], int)
    of_column = np.searchsorted(edges, pieces[:, 0], side="right") - 1

    def mean(groups: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        # A sinusoid's variance is half its squared amplitude, and a wavelet passes a
        # band of f / (2√π) hertz.
        total = np.array([np.bincount(groups, column, count) for column in sums.T])
        lengths = np.bincount(groups, pieces[:, 1] - pieces[:, 0], count)
        total = total * math.sqrt(math.pi) / freqs[:, None]
        return total / np.where(lengths > 0, lengths, np.nan), lengths / sfreq / 60

    limits = np.full((2, len(edges) - 1), np.nan)
    np.fmin.at(limits[0], of_column, extremes[0])
    np.fmax.at(limits[1], of_column, extremes[1])
    return Power(
        freqs, mean(of_column, len(edges) - 1)[0], *mean(of_stage, len(stages)), limits
    )


def _sums(
    samples: np.ndarray, sfreq: float, freqs: np.ndarray, pieces: np.ndarray
) -> np.ndarray:
    """Return the squared amplitude of each wavelet, summed over each piece."""
    # Slow wavelets change slowly, and need not be taken at every sample.
    spacing = np.maximum(sfreq / (_PER_CYCLE * freqs), 1)
    steps, sums = (
        2 ** np.floor(np.log2(spacing)).astype(int),
        np.empty((len(pieces), len(freqs))),
    )
    for step in np.unique(steps).tolist():
        members = np.flatnonzero(steps == step)
        rows = morlet_rows(samples, sfreq, freqs[members], step=step)
        # Each value stands for the samples around it, the last for the rest.
        position = (pieces + (step - 1) / 2) / step
        index = np.minimum(position.astype(int), (len(samples) - 1) // step)
        for member, power in zip(members, map(power_of, rows), strict=True):
            upto = np.cumsum(power, dtype=float)[index]
            upto += power[index] * (position - index - 1)
            sums[:, member] = (upto[:, 1] - upto[:, 0]) * step
    return sums
