"""The envelope's drift by the passage method, checked by simulating it."""

import numpy as np
import pandas as pd

from ..._util.checks import Rng, check_positive
from ..._util.log import Verbose, with_verbose
from ..._util.parallel import spawn_rngs
from ...io import Hypnogram, open_recording
from ...recording import (
    Analysis,
    Channel,
    Inst,
    Picks,
    Recording,
    Spans,
    Stages,
    Survey,
)
from .. import _features as features
from .._base import Tables, stack_channels
from .._filtering import BurstBand, Envelope, EnvelopeSource
from ..envelope import EnvelopeModel
from . import _passage as passage
from ._result import EnvelopeDrift, tabulated_model

_SEGMENTS = 4
_STEP = 0.3  # in units of 1 / bandwidth: the paper's 0.05 s for its 6 Hz
_CHECKED = np.arange(10.0, 100.0, 5.0)  # percentiles
_CHECK_STEPS = 1_000_000
_CURVES = ["level", "drift", "drift_sem", "direct", "direct_sem", "duration", "count"]
_NUMBERS = ["noise_sd", "dt", "slope", "linearity", "r2", "r2_levels"]
_CHECKS = ["percentile", "duration", "model_duration", "level", "model_level"]


def _curves(
    envelope: Envelope, noise_sd: float, dt: float, smooth: bool
) -> pd.DataFrame:
    """Return both drifts from all of the data, with errors from its quarters."""
    sfreq, levels = envelope.sfreq, passage.passage_levels(envelope.pieces)

    def estimate(pieces: list[np.ndarray]) -> dict[str, np.ndarray]:
        durations, counts = passage.durations_and_counts(pieces, sfreq, levels)
        drift = passage.passage_drift(
            durations, counts, levels, noise_sd, dt, smooth=smooth
        )
        direct = passage.direct_drift(pieces, sfreq, levels, dt, smooth=smooth)
        return {
            "drift": drift,
            "direct": direct,
            "duration": durations,
            "count": counts,
        }

    columns = estimate(envelope.pieces)
    parts = [estimate(p) for p in passage.split_evenly(envelope.pieces, _SEGMENTS)]
    for name in ("drift", "direct"):
        values = np.array([part[name] for part in parts])
        columns[f"{name}_sem"] = features.standard_error(values)
    return pd.DataFrame({"level": levels, **columns})[_CURVES]


def _check(
    envelope: Envelope, model: EnvelopeModel, rng: np.random.Generator
) -> pd.DataFrame:
    """Return the percentiles and the profile of the data and of the model."""
    columns = {"percentile": _CHECKED}
    path = model._path(rng.standard_normal(_CHECK_STEPS))
    for prefix, pieces, sfreq in (
        ("", envelope.pieces, envelope.sfreq),
        ("model_", [path], 1 / model.dt),
    ):
        columns[f"{prefix}level"] = levels = features.thresholds(pieces, _CHECKED)
        durations, _ = passage.durations_and_counts(pieces, sfreq, levels)
        columns[f"{prefix}duration"] = durations
    return pd.DataFrame(columns)[_CHECKS]


def _infer(
    envelope: Envelope,
    noise_sd: float | None,
    dt: float | None,
    smooth: bool,
    rng: np.random.Generator,
) -> Tables:
    """Return one channel's tables."""
    row = dict.fromkeys(_NUMBERS, np.nan) | envelope.describe()
    curves = pd.DataFrame(np.nan, range(passage.N_LEVELS), _CURVES)
    checks = pd.DataFrame(columns=_CHECKS, dtype=float)
    if envelope.status == "ok":
        edges, sfreq = envelope.edges, envelope.sfreq
        dt = dt or (_STEP / (edges[1] - edges[0]) if edges else 1 / sfreq)
        noise_sd = noise_sd or passage.estimate_noise(envelope.pieces, sfreq, dt)
        curves = _curves(envelope, noise_sd, dt, smooth)
        row |= {"noise_sd": noise_sd, "dt": dt}
        if model := tabulated_model(curves, noise_sd, dt):
            checks = _check(envelope, model, rng)
            bulk = checks.set_index("percentile")["level"]
            levels = np.linspace(bulk[10.0], bulk[90.0], 100)
            drift = model.drift(levels)
            line = np.polynomial.Polynomial.fit(levels, drift, 1)
            row["slope"] = line.deriv()(0.0)
            row["linearity"] = features.r_squared(drift, line(levels))
            for score, name in (("r2", "duration"), ("r2_levels", "level")):
                pair = checks[[name, f"model_{name}"]].to_numpy().T
                row[score] = features.r_squared(*pair)
        else:
            row["status"] = "no restoring drift"
    return {
        "main": curves.assign(status=row["status"]),
        "channels": pd.DataFrame([row]),
        "checks": checks,
    }


@with_verbose
def envelope_drift(
    inst: Inst,
    band: BurstBand = "beta",
    *,
    noise_sd: float | None = None,
    dt: float | None = None,
    smooth: bool = True,
    around_peak: bool | None = None,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    reject_artefacts: bool = True,
    rng: Rng = 0,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> EnvelopeDrift:
    """Infer the drift μ of ``dx = μ(x) dt + ζ dW`` from the envelope's bursts.

    The passage method reads μ from the mean burst duration at 300 levels (Duchet et
    al., 2021, Eq. 13). The direct method, which averages the envelope's increments,
    is given beside it. Both take ζ to be the same at every level.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        At least 5 s of data; a drift worth reading needs minutes.
    band : str | (float, float) | dict | None
        As in :func:`burst_profile`.
    noise_sd : float | None
        ζ, in the z-scored envelope's unit per √s. By default it is estimated from how
        often the envelope crosses all levels.
    dt : float | None
        The model's time step in seconds. By default 0.3 over the width of the pass
        band, 50 ms for ±3 Hz; with ``band=None``, the sampling interval.
    smooth : bool
        Whether to smooth across levels, as the paper does.
    around_peak : bool | None
        As in :func:`burst_profile`.
    picks : str | list | slice | None
        Channels, as in MNE. By default the good brain channels.
    hypnogram : path-like | mne.Annotations | sequence | None
        Sleep stages.
    stages : str | list of str | None
        The stages to pool. By default all of them.
    reject_by_annotation : bool
        Whether to leave out stretches annotated as bad.
    reject_artefacts : bool
        Whether to subtract a heartbeat, and to leave out what
        :func:`annotate_artefacts` finds.
    rng : int | numpy.random.Generator | None
        Seeds the simulation that checks the drift. The drift does not depend on it.
    n_jobs : int | None
        The number of threads, over channels.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    drift : EnvelopeDrift
        Both drifts with their standard errors over four segments, and the check.

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    The drift pulls a large envelope back down:

    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=4, freq=20, noise=1e-10)
    >>> raw = ous.simulate_raw(focus, 120, 250, rng=0).raw
    >>> model = ous.envelope_drift(raw, "beta").to_model()
    >>> print(model.drift(model.levels[-1]) < 0)
    True
    """
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    analysis = plan_drift(recording, band, rng, noise_sd, dt, smooth, around_peak)
    return analysis.run("Inferring the drift")


def plan_drift(
    recording: Recording,
    band: BurstBand,
    rng: Rng,
    noise_sd: float | None = None,
    dt: float | None = None,
    smooth: bool = True,
    around_peak: bool | None = None,
) -> Analysis[EnvelopeDrift]:
    """Return the analysis of :func:`envelope_drift`."""
    given = {"noise_sd": noise_sd, "dt": dt}
    for name, value in given.items():
        if value is not None:
            check_positive(name, value)
    source = EnvelopeSource(recording, band, around_peak)
    params = {**source.params, **given, "smooth": bool(smooth), "rng": rng}
    rngs = spawn_rngs(rng, len(recording.ch_names))

    def measure(channel: Channel, spans: Spans) -> Tables:
        envelope = source.envelope(channel, spans)
        return _infer(envelope, noise_sd, dt, smooth, rngs[channel.index])

    def collect(survey: Survey, found: list[Tables]) -> EnvelopeDrift:
        tables = stack_channels(recording.ch_names, found)
        return EnvelopeDrift._from_survey(survey, tables, params=params)

    return Analysis(recording, source.scope, measure, collect)
