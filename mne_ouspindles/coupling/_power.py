"""Wavelet power per band and stage, and through the night (Eq. 1 and Fig. 1)."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._util.checks import check_option
from .._util.intervals import as_intervals, intersect, split
from .._util.log import Verbose, with_verbose
from ..io import open_recording
from ..model._morlet import morlet_reach, morlet_rows
from ..recording import (
    Band,
    Block,
    Inst,
    Picks,
    Reader,
    Recording,
    resolve_band,
    warn_of_lost_bands,
)
from ..results import Result
from ._phases import Edges

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_BANDS = {
    "delta": (0.8, 4.0),
    "theta": (4.0, 7.5),
    "alpha": (7.5, 14.0),
    "beta": (14.0, 22.0),
    "gamma": (22.0, 100.0),
}
_VOICES = 8  # wavelets per octave
_COLUMNS = 1000  # of the picture, at most
_SHORTEST_COLUMN = 0.25  # s
_HIGHEST = 0.4  # of the sampling rate: above it, much of a wavelet is past Nyquist
_LOWEST = 0.01  # Hz
_PER_CYCLE = 1.5  # values of power, at least; it varies much more slowly than that


class WaveletPower(Result, kind="wavelet_power"):
    """The result of :func:`wavelet_power`.

    ``to_data_frame()`` has a row per ``channel``, ``stage`` and ``band``: its edges
    ``low`` and ``high``, the mean ``power`` (V² for EEG), its share ``relative`` of all
    frequencies analysed, ``minutes`` and ``status``.
    """

    @property
    def freqs(self) -> np.ndarray:
        """The wavelets' frequencies in Hz."""
        return self._arrays["freqs"].copy()

    @property
    def times(self) -> np.ndarray:
        """The centres of the stretches that ``density`` averages, in seconds."""
        edges = self._arrays["edges"]
        return (edges[1:] + edges[:-1]) / 2

    @property
    def density(self) -> np.ndarray:
        """Power per Hz, shape (n_channels, n_freqs, n_times); NaN if not analysed."""
        return self._arrays["density"].astype(float)

    def plot(self, *, channel: str | None = None, show: bool = True) -> "Figure":
        """Draw the hypnogram, signal, wavelet power and spectra of a channel (Fig. 1).

        Parameters
        ----------
        channel : str | None
            By default the first of those with the most analysed time.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ._power_figures import plot_power

        return plot_power(self, self._channel(channel), show)

    def plot_bands(self, *, channel: str | None = None, show: bool = True) -> "Figure":
        """Draw each band's power per stage, as boxes over time (Fig. 1 D and E).

        Parameters
        ----------
        channel : str | None
            By default the first of those with the most analysed time.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ._power_figures import plot_bands

        return plot_bands(self, self._channel(channel), show)

    def plot_topomap(self, band: str | None = None, *, show: bool = True) -> "Figure":
        """Draw a band's power on the scalp, a map per stage.

        Parameters
        ----------
        band : str | None
            The band's name. By default the first.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ._power_figures import plot_power_maps

        band = next(iter(self.params["bands"])) if band is None else band
        check_option("band", band, self.params["bands"])
        return plot_power_maps(self, band, show)

    def _channel(self, channel: str | None) -> str:
        if channel is None:
            main = self._tables["main"]
            return str(main.groupby("channel", sort=False)["minutes"].sum().idxmax())
        check_option("channel", channel, self.ch_names)
        return channel

    def _headline(self) -> str:
        main, count = self._tables["main"], len(self.ch_names)
        return (
            f"{', '.join(self.params['bands'])}; {count} channel{'s' * (count != 1)}; "
            f"stages: {' '.join(main['stage'].unique())}"
        )


def band_weights(cells: np.ndarray, band: Sequence[float]) -> np.ndarray:
    """Return the hertz that each wavelet's cell of frequencies has inside a band."""
    return np.diff(np.clip(cells, band[0], band[1]))


def _resolve_bands(bands: Any, sfreq: float) -> dict[str, Edges]:
    if bands is None:
        top = _HIGHEST * sfreq
        cut = {n: (lo, min(hi, top)) for n, (lo, hi) in PAPER_BANDS.items() if lo < top}
        bands = cut or PAPER_BANDS
    if not isinstance(bands, Mapping):
        several = np.iterable(bands) and all(map(np.iterable, bands))
        listed = bands if several and not isinstance(bands, str) else [bands]
        bands = {
            b
            if isinstance(b, str)
            else "{:g}–{:g} Hz".format(*resolve_band(b, sfreq)): b
            for b in listed
        }
    resolved = {str(name): resolve_band(band, sfreq) for name, band in bands.items()}
    if not resolved or min(resolved.values())[0] < _LOWEST:
        raise ValueError(f"bands needs a band, and none may start below {_LOWEST} Hz.")
    return resolved


@with_verbose
def wavelet_power(
    inst: Inst,
    bands: Band | Sequence[Band] | Mapping[str, Band] | None = None,
    *,
    picks: Picks = None,
    hypnogram: Any = None,
    stages: str | Sequence[str] | None = None,
    reject_by_annotation: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> WaveletPower:
    """Measure Morlet wavelet power by band and stage (Manasova and Stankovski, Eq. 1).

    Power is scaled as a density that integrates to the signal's variance.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data. An unloaded Raw is read in blocks.
    bands : str | tuple of float | list | dict | None
        A band, several, or a dict of them by name. By default the paper's delta
        (0.8–4 Hz), theta (4–7.5), alpha (7.5–14), beta (14–22) and gamma (22–100), as
        far as they lie below 0.4 of the sampling rate.
    picks : str | array_like | slice | None
        Channels, as in MNE. By default all good data channels.
    hypnogram : path-like | mne.Annotations | sequence | yasa.Hypnogram | None
        Sleep stages.
    stages : str | sequence of str | None
        The stages to keep, by default all. Needs a hypnogram.
    reject_by_annotation : bool
        Whether to leave out stretches annotated as bad.
    n_jobs : int | None
        Threads, which share the channels.
    verbose : bool | str | int | None
        MNE's log level during the call.

    Returns
    -------
    power : WaveletPower
        Band power, and the time–frequency picture in at most 1000 columns.
    """
    named = _resolve_bands(bands, Reader(inst).sfreq)
    warn_of_lost_bands(inst, named.values())
    low, high = min(b[0] for b in named.values()), max(b[1] for b in named.values())
    cells = np.geomspace(low, high, 1 + math.ceil(_VOICES * math.log2(high / low)))
    recording = open_recording(
        inst,
        picks=picks,
        reject_by_annotation=reject_by_annotation,
        hypnogram=hypnogram,
        stages=stages,
        min_span=1 / low,
        split_stages=False,
        n_jobs=n_jobs,
    )
    sums = _Sums(recording, np.sqrt(cells[1:] * cells[:-1]))
    recording.map_blocks(sums.add, pad=morlet_reach(low), message="Wavelet transform")
    spectra = sums.density(sums.by_stage, sums.stage_counts)
    rows = []
    for channel, name in enumerate(recording.ch_names):
        for index, stage in enumerate(recording.stages):
            spectrum = spectra[channel, :, index]
            minutes = sums.stage_counts[channel, index] / recording.sfreq / 60
            status = "ok" if minutes else "no clean signal"
            for band, edges in named.items():
                power = spectrum @ band_weights(cells, edges)
                share = power / (spectrum @ np.diff(cells))
                rows.append((name, stage, band, *edges, power, share, minutes, status))
    columns = ["channel", "stage", "band", "low", "high", "power", "relative"]
    return WaveletPower._from_recording(
        recording,
        {"main": pd.DataFrame(rows, columns=[*columns, "minutes", "status"])},
        params={"bands": named},
        arrays={
            "freqs": sums.freqs,
            "cells": cells,
            "edges": sums.edges / recording.sfreq,
            "density": sums.density(sums.by_column, sums.column_counts),
            "spectra": spectra,
            "range": sums.range,
        },
    )


class _Sums:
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
