"""Wavelet power per band and stage, and through the night (Eq. 1 and Fig. 1)."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._util.log import Verbose, with_verbose
from ...io import Hypnogram, open_recording
from ...recording import (
    Analysis,
    Band,
    Edges,
    Inst,
    Picks,
    Recording,
    Stages,
    Survey,
    centres_of,
    resolve_band,
)
from ._result import WaveletPower
from ._sums import Power, band_weights, column_edges, sum_power

PAPER_BANDS = {
    "delta": (0.8, 4.0),
    "theta": (4.0, 7.5),
    "alpha": (7.5, 14.0),
    "beta": (14.0, 22.0),
    "gamma": (22.0, 100.0),
}
_VOICES = 8  # wavelets per octave
_HIGHEST = 0.4  # of the sampling rate: above it, much of a wavelet is past Nyquist
_LOWEST = 0.01  # Hz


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
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    reject_artefacts: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> WaveletPower:
    """Measure Morlet wavelet power by band and stage (Manasova and Stankovski, Eq. 1).

    Power is scaled as a density that integrates to the signal's variance.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data. An unloaded Raw stays so.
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
    reject_artefacts : bool
        Whether to subtract a heartbeat, and to leave out what
        :func:`annotate_artefacts` finds.
    n_jobs : int | None
        Threads, which share the channels.
    verbose : bool | str | int | None
        MNE's log level during the call.

    Returns
    -------
    power : WaveletPower
        Band power, and the time–frequency picture in at most 1000 columns.

    References
    ----------
    Manasova D, Stankovski T. Neural cross-frequency coupling functions in sleep.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=2, freq=10, noise=2e-10)
    >>> raw = ous.simulate_raw(focus, 300, 100, rng=0).raw
    >>> table = ous.wavelet_power(raw).to_data_frame()
    >>> table.set_index("band")["power"].idxmax()
    'alpha'
    """
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    return plan_power(recording, bands).run("Wavelet transform")


def plan_power(recording: Recording, bands: Any = None) -> Analysis[WaveletPower]:
    """Return the analysis of :func:`wavelet_power`."""
    named = _resolve_bands(bands, recording.sfreq)
    recording.rely_on(*centres_of(named.values()))
    low, high = min(b[0] for b in named.values()), max(b[1] for b in named.values())
    cells = np.geomspace(low, high, 1 + math.ceil(_VOICES * math.log2(high / low)))
    scope = recording.scope(1 / low)
    edges = column_edges(recording.n_times, recording.sfreq)

    def collect(survey: Survey, found: list[Power]) -> WaveletPower:
        rows = []
        for name, own in zip(recording.ch_names, found, strict=True):
            for stage, spectrum, minutes in zip(
                scope.stages, own.spectra.T, own.minutes, strict=True
            ):
                status = "ok" if minutes else "no clean signal"
                for band, limits in named.items():
                    power = spectrum @ band_weights(cells, limits)
                    share = power / (spectrum @ np.diff(cells))
                    rows.append(
                        (name, stage, band, *limits, power, share, minutes, status)
                    )
        columns = ["channel", "stage", "band", "low", "high", "power", "relative"]
        table = pd.DataFrame(rows, columns=[*columns, "minutes", "status"])
        arrays = {
            "freqs": found[0].freqs,
            "cells": cells,
            "edges": edges / recording.sfreq,
        }
        for name in ("density", "spectra", "range"):
            arrays[name] = np.array([getattr(own, name) for own in found])
        return WaveletPower._from_survey(
            survey, {"main": table}, params={"bands": named}, arrays=arrays
        )

    return Analysis(
        recording,
        scope,
        lambda channel, spans: sum_power(channel, spans, scope.stages, cells, edges),
        collect,
    )
