"""The spectrum of a band's power through long bouts of a stage."""

import numpy as np
import pandas as pd

from ..._util import intervals as iv
from ..._util.log import Verbose, with_verbose
from ...dsp import power_of, tile
from ...io import Hypnogram, open_recording
from ...recording import (
    Analysis,
    Band,
    Channel,
    Inst,
    Picks,
    Recording,
    Spans,
    Stages,
    Survey,
    centres_of,
    resolve_band,
)
from .._spectra import why_nothing
from ..power import SEGMENT, bin_weights
from ._result import InfraslowRhythm
from ._rhythm import FREQS, STEP, WINDOW, describe_rhythm, mean_spectrum

_LEAST_CLEAN = 0.8  # of a window
_LEAST_WINDOWS = 5
_COLUMNS = ["channel", "stage", "peak_freq", "strength", "windows", "status"]


@with_verbose
def infraslow_rhythm(
    inst: Inst,
    band: Band = "sigma",
    *,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    reject_artefacts: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> InfraslowRhythm:
    """Measure how a band's power rises and falls near 0.02 Hz, as sigma's does in NREM.

    The logarithm of the band's power is taken every 2 s, and its spectrum in windows
    of 200 s that lie within one stage and are at least four fifths clean.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data. Epochs need 200 s each.
    band : str | tuple of float
        A name, or the edges in Hz.
    picks : str | array_like | slice | None
        Channels, as in MNE. By default all good data channels.
    hypnogram : path-like | mne.Annotations | sequence | yasa.Hypnogram | None
        Sleep stages. Each stage gets its own rows.
    stages : str | sequence of str | None
        The stages to keep: by default N2, N3 and NREM. Needs a hypnogram.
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
    rhythm : InfraslowRhythm
        A row per channel and stage.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> rhythm = ous.infraslow_rhythm(raw, hypnogram=raw.annotations)
    >>> print(rhythm.to_data_frame()["status"][0])
    ok
    """
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    recording.require(WINDOW, f"the infraslow rhythm needs {WINDOW:g} s")
    return plan_infraslow(recording, band).run("Measuring the infraslow rhythm")


def plan_infraslow(recording: Recording, band: Band) -> Analysis[InfraslowRhythm]:
    """Return the analysis of :func:`infraslow_rhythm`."""
    sfreq = recording.sfreq
    edges, length = resolve_band(band, sfreq), round(SEGMENT * sfreq)
    recording.rely_on(*centres_of([edges]))
    scope = recording.scope(SEGMENT, asleep=True, split=True)
    (weights,) = bin_weights([edges], sfreq, length)
    width = round(WINDOW * sfreq)
    offsets = (np.arange(round(WINDOW / STEP)) + 0.5) * STEP * sfreq

    def windows(channel: Channel, spans: np.ndarray, stage: str) -> np.ndarray:
        """Return the log power in each window, with NaN where it is not known."""
        bouts = iv.split(channel.stages[stage], channel.cuts)
        bouts = bouts[np.diff(bouts)[:, 0] >= width]
        if not (len(bouts) and len(spans)):
            return np.empty((0, len(offsets)))
        tiles, lines = channel.spectra(spans, length, len(weights))
        power = np.log(np.maximum(power_of(lines[:, : len(weights)]) @ weights, 1e-30))
        times = tile(bouts, width).starts[:, None] + offsets
        clean = np.searchsorted(spans.ravel(), times, "right") % 2 == 1
        # The nearest segment, since interpolating would damp the faster changes.
        borders = (tiles.starts[1:] + tiles.starts[:-1] + length) / 2
        found = np.where(clean, power[np.searchsorted(borders, times)], np.nan)
        return found[clean.mean(axis=1) >= _LEAST_CLEAN]

    def measure(channel: Channel, spans: Spans) -> list[tuple[int, np.ndarray]]:
        found = (windows(channel, spans.of(stage), stage) for stage in scope.stages)
        return [(len(own), mean_spectrum(own)) for own in found]

    def collect(survey: Survey, found: list[list[tuple]]) -> InfraslowRhythm:
        rows, names = [], survey.layout.ch_names
        for name, spans, own in zip(names, survey.spans, found, strict=True):
            for stage, (count, spectrum) in zip(scope.stages, own, strict=True):
                few = why_nothing(spans, stage, "too few long bouts")
                status = "ok" if count >= _LEAST_WINDOWS else few
                rows.append(
                    (name, stage, *describe_rhythm(spectrum, count), count, status)
                )
        spectra = np.array([spectrum for own in found for _, spectrum in own])
        return InfraslowRhythm._from_survey(
            survey,
            {"main": pd.DataFrame(rows, columns=_COLUMNS)},
            params={"band": edges, "window": WINDOW},
            arrays={"freqs": FREQS, "spectra": spectra},
        )

    return Analysis(recording, scope, measure, collect)
