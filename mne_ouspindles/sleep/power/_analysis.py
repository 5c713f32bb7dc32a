"""Band power from Welch's spectrum."""

import numpy as np
import pandas as pd

from ..._util import intervals as iv
from ..._util.log import Verbose, with_verbose
from ...dsp import power_of
from ...io import Hypnogram, open_recording
from ...recording import (
    Analysis,
    Band,
    Bands,
    Channel,
    Inst,
    Need,
    Picks,
    Recording,
    Spans,
    Stages,
    Survey,
    name_bands,
    resolve_band,
)
from .._spectra import why_nothing
from ._result import BandPower

SLEEP_BANDS = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 11.0),
    "sigma": (11.0, 16.0),
    "beta": (16.0, 30.0),
}
SEGMENT = 4.0  # s
_TOTAL = (0.5, 30.0)  # Hz
_LEAST = 20.0  # s
_COLUMNS = ["channel", "stage", "band", "low", "high", "power", "relative", "minutes"]


@with_verbose
def band_power(
    inst: Inst,
    bands: Bands | None = None,
    *,
    total: Band = _TOTAL,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    reject_artefacts: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> BandPower:
    """Measure the absolute and relative power in bands, per channel and stage.

    The spectrum is Welch's: the mean over Hann segments of 4 s that overlap by about
    half. No segment holds a fault, a boundary or a change of stage.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, unfiltered. An unloaded Raw stays so.
    bands : str | tuple of float | list | dict | None
        Bands by name or by their edges in Hz, or a dict that names them. The default
        divides ``total`` without overlap: delta 0.5–4, theta 4–8, alpha 8–11, sigma
        11–16 and beta 16–30 Hz.
    total : tuple of float
        The range of which ``relative`` is the share.
    picks : str | array_like | slice | None
        Channels, as in MNE. By default all good data channels.
    hypnogram : path-like | mne.Annotations | sequence | yasa.Hypnogram | None
        Sleep stages. Each stage gets its own rows.
    stages : str | sequence of str | None
        The stages to keep: by default all. Needs a hypnogram.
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
    power : BandPower
        A row per channel, stage and band.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> power = ous.band_power(raw, hypnogram=raw.annotations)
    >>> table = power.to_data_frame().query("stage == 'N3'")
    >>> table.loc[table["relative"].idxmax(), "band"]
    'delta'
    """
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    return plan_band_power(recording, bands, total).run("Measuring band power")


def plan_band_power(
    recording: Recording, bands: Bands | None = None, total: Band = _TOTAL
) -> Analysis[BandPower]:
    """Return the analysis of :func:`band_power`."""
    named = name_bands(SLEEP_BANDS if bands is None else bands, recording.sfreq)
    whole = resolve_band(total, recording.sfreq)
    scope = recording.scope(SEGMENT, split=True)
    length, edges = round(SEGMENT * recording.sfreq), [*named.values(), whole]
    low, high = float(np.min(edges)), float(np.max(edges))
    recording.rely_on(Need(low, high, f"changes the power in {low:g}–{high:g} Hz"))
    weights = bin_weights(edges, recording.sfreq, length)
    freqs = np.arange(weights.shape[1]) * recording.sfreq / length

    def measure(channel: Channel, spans: Spans) -> np.ndarray:
        spectra = np.full((len(scope.stages), len(freqs)), np.nan)
        for row, stage in zip(spectra, scope.stages, strict=True):
            if len(own := spans.of(stage)):
                lines = channel.spectra(own, length, len(freqs))[1][:, : len(freqs)]
                row[:] = power_of(lines).mean(axis=0, dtype=float) * channel.scale**2
        return spectra

    def collect(survey: Survey, found: list[np.ndarray]) -> BandPower:
        rows = []
        names = survey.layout.ch_names
        for name, spans, spectra in zip(names, survey.spans, found, strict=True):
            for stage, powers in zip(scope.stages, spectra @ weights.T, strict=True):
                seconds = iv.length(spans.of(stage)) / recording.sfreq
                short = f"under {_LEAST:g} s"
                status = "ok" if seconds >= _LEAST else why_nothing(spans, stage, short)
                rows += [
                    (
                        name,
                        stage,
                        band,
                        *named[band],
                        power,
                        power / (powers[-1] or np.nan),
                        seconds / 60,
                        status,
                    )
                    for band, power in zip(named, powers, strict=False)
                ]
        return BandPower._from_survey(
            survey,
            {"main": pd.DataFrame(rows, columns=[*_COLUMNS, "status"])},
            params={"bands": named, "total": whole, "segment": SEGMENT},
            arrays={"freqs": freqs, "spectra": np.concatenate(found)},
        )

    return Analysis(recording, scope, measure, collect)


def bin_weights(
    bands: list[tuple[float, float]], sfreq: float, length: int
) -> np.ndarray:
    """Return how many hertz of each band lie in each bin, up to the last one needed."""
    step, edges = sfreq / length, np.array(bands)
    centres = step * np.arange(min(round(edges.max() / step), length // 2) + 1)
    low, high = centres - step / 2, centres + step / 2
    return (np.minimum(high, edges[:, 1:]) - np.maximum(low, edges[:, :1])).clip(0)
