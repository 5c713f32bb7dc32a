"""Fitting a switching focus to each channel and stage."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._util import intervals as iv
from ..._util.normal import Z95
from ..._util.parallel import thread_map
from ...model import SwitchingOU
from ...recording import (
    Analysis,
    Band,
    Channel,
    Recording,
    Spans,
    Survey,
    resolve_band,
    warn_of_filters,
)
from ._baseband import (
    SEGMENT,
    Baseband,
    get_baseband,
    observe,
    spectrum_freqs,
)
from ._likelihood import (
    COUNT,
    DECAY,
    FREQ,
    GAP,
    LENGTH,
    NOISE,
    Likelihood,
    dwell_times,
    lacks_background,
)
from ._result import ESTIMATES, SwitchingFit
from ._search import Estimate, estimate

_LEAST = 480  # slow samples: a minute of sigma
_CONVINCING = 3.0  # log-odds: twenty to one
_VAGUE = 0.5  # the standard error of a logarithm beyond which a number says little
_BRIEFEST = (8.0, 3.0)  # slow samples in the mean gap, and in the mean episode


class _Row(NamedTuple):
    columns: dict[str, Any]
    power: np.ndarray
    background: np.ndarray
    probability: dict[int, np.ndarray]  # by the first slow sample of each span


def plan_switching(
    recording: Recording, band: Band, *, asleep: bool = False
) -> Analysis[SwitchingFit]:
    """Return the analysis of ``fit_ou(method="switching")``."""
    edges = resolve_band(band, recording.sfreq)
    scope = recording.scope(SEGMENT, asleep=asleep, split=True)
    baseband = get_baseband(recording.sfreq, edges)
    reach = tuple(baseband.freqs[1, [0, -1]])
    warn_of_filters(recording.inst, [reach], "hides the background around the band")
    count = int(np.ceil(recording.n_times / recording.sfreq * baseband.rate))

    def measure(channel: Channel, spans: Spans) -> list[_Row]:
        def fit(stage: str) -> _Row:
            row = _fit(channel, spans.of(stage), baseband, edges)
            keys = {"channel": recording.ch_names[channel.index], "stage": stage}
            power, background = np.array(row[1:3]) * channel.scale**2
            return _Row(keys | row.columns, power, background, row.probability)

        return thread_map(fit, scope.stages, channel.n_jobs)

    def collect(survey: Survey, found: list[list[_Row]]) -> SwitchingFit:
        probability = np.full((len(found), count), np.nan, np.float16)
        for target, own in zip(probability, found, strict=True):
            for start, part in (
                pair for row in own for pair in row.probability.items()
            ):
                target[start : start + len(part)] = part
        rows = [row for own in found for row in own]
        return SwitchingFit._from_survey(
            survey,
            {
                "main": pd.DataFrame([row.columns for row in rows]),
                "spans": survey.span_table(),
            },
            params={"band": edges, "method": "switching", "rate": baseband.rate},
            arrays={
                "freqs": spectrum_freqs(recording.sfreq),
                "power": np.array([row.power for row in rows]),
                "background": np.array([row.background for row in rows]),
                "probability": probability,
            },
        )

    return Analysis(recording, scope, measure, collect)


def _fit(
    channel: Channel, spans: np.ndarray, baseband: Baseband, band: tuple[float, float]
) -> _Row:
    """Fit one stage. The spectra are in units of the channel's scale."""
    one = observe(channel, spans, baseband)
    columns: dict[str, Any] = {
        **dict.fromkeys(ESTIMATES, np.nan),
        "evidence": np.nan,
        "has_peak": False,
        "status": "too little clean signal: the fit needs "
        f"{_LEAST / baseband.rate:.0f} s, and several minutes to be precise",
        "minutes": iv.length(spans) / channel.sfreq / 60,
    }
    if sum(map(len, one.runs)) < 0.95 * _LEAST:
        return _Row(columns, one.power, one.power, {})
    freqs = spectrum_freqs(channel.sfreq)
    likelihood = Likelihood(one.runs, baseband, freqs, one.power)
    one.runs.clear()
    found = estimate(likelihood)
    process = likelihood.to_process(found.theta, channel.scale)
    columns["evidence"] = found.evidence
    if reason := _absence(found, process, band):
        return _Row(columns | {"status": reason}, one.power, one.power, {})
    errors = _errors(likelihood, found)
    columns |= _estimates(process, errors) | {"has_peak": True, "status": "ok"}
    if not found.converged:
        columns["status"] = "not converged: look for artefacts, and mark them as BAD"
    elif lacks_background(found.theta):
        columns["status"] = "no background: pass unfiltered data, or simulate one too"
    elif (dwell_times(found.theta) < _BRIEFEST).any():
        columns["status"] = "switches too fast to time: look for a heartbeat or spikes"
    elif max(errors["decay"], errors["episode_rate"]) > _VAGUE:
        columns["status"] = "too few clear episodes: fit a longer recording"
    background = likelihood.background(found.theta, freqs, one.power)
    parts = [
        p.round(2).astype("f2") for p in likelihood.episode_probability(found.theta)
    ]
    return _Row(
        columns, one.power, background, dict(zip(one.starts, parts, strict=True))
    )


def _absence(found: Estimate, process: SwitchingOU, band: tuple[float, float]) -> str:
    """Return why there are no episodes of a rhythm in the band, if there are none."""
    if found.evidence < _CONVINCING:
        return "no episodes: for a steady rhythm, use method='likelihood'"
    if process.decay / np.pi > band[1] - band[0]:
        return "no rhythm: the episodes are broader than the band; look for artefacts"
    if not band[0] <= process.freq <= band[1]:
        return f"episodes outside the band: choose one around {process.freq:.1f} Hz"
    return ""


def _errors(likelihood: Likelihood, found: Estimate) -> dict[str, float]:
    """Return standard errors: in Hz for the frequency, and else of the logarithm."""
    unit, dwell = np.eye(COUNT), dwell_times(found.theta)
    gap, length = (unit[index] * np.exp(found.theta[index]) for index in (GAP, LENGTH))
    weights = {
        "decay": unit[DECAY],
        "freq": unit[FREQ] * likelihood.baseband.rate / 8,
        "noise": unit[NOISE],
        "episode_rate": (gap + length) / dwell.sum(),
        "episode_duration": length / dwell[1],
    }
    return {name: np.sqrt(w @ found.covariance @ w) for name, w in weights.items()}


def _estimates(process: SwitchingOU, errors: dict[str, float]) -> dict[str, float]:
    quiet = process.quiet or process
    columns: dict[str, float] = {}
    for name, error in errors.items():
        value, reach = getattr(process, name), Z95 * np.array([-1, 1]) * min(error, 25)
        low, high = value + reach if name == "freq" else value * np.exp(reach)
        columns |= {name: value, f"{name}_low": low, f"{name}_high": high}
    return columns | {
        "variance": process.variance,
        "quiet_decay": quiet.decay,
        "quiet_noise": quiet.noise,
    }
