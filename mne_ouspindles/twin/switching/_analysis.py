"""Fitting a switching focus to each channel and stage."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._util.normal import Z95
from ..._util.parallel import thread_map
from ...io import open_recording
from ...model import SwitchingOU
from ...recording import Inst, Recording, warn_of_filters
from ._baseband import (
    SEGMENT,
    Baseband,
    Observed,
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
    background: np.ndarray
    probability: list[np.ndarray]  # span by span


def fit_switching(
    inst: Inst, band: tuple[float, float], **selection: Any
) -> SwitchingFit:
    """Fit every channel and stage that ``open_recording`` selects."""
    recording = open_recording(inst, min_span=SEGMENT, **selection)
    baseband, freqs = (
        get_baseband(recording.sfreq, band),
        spectrum_freqs(recording.sfreq),
    )
    reach = baseband.freqs[1, [0, -1]]
    warn_of_filters(inst, [tuple(reach)], "hides the background around the band")
    observed = observe(recording, baseband)
    rows = thread_map(
        lambda one: _fit(one, recording, baseband, band),
        observed,
        recording.n_jobs,
        "Fitting",
    )
    count = int(np.ceil(recording.n_times / recording.sfreq * baseband.rate)) + 1
    probability = np.full((len(recording.ch_names), count), np.nan, np.float16)
    for one, row in zip(observed, rows, strict=True):
        for start, part in zip(one.starts, row.probability, strict=False):
            probability[one.channel, start : start + len(part)] = part.round(2)
    scales = recording.scale[[one.channel for one in observed], None] ** 2
    return SwitchingFit._from_recording(
        recording,
        {
            "main": pd.DataFrame([row.columns for row in rows]),
            "spans": recording.span_table(),
        },
        params={"band": band, "method": "switching", "rate": baseband.rate},
        arrays={
            "freqs": freqs,
            "power": np.array([one.power for one in observed]) * scales,
            "background": np.array([row.background for row in rows]) * scales,
            "probability": probability[:, :-1],
        },
    )


def _fit(
    one: Observed, recording: Recording, baseband: Baseband, band: tuple[float, float]
) -> _Row:
    spans = [s for s in recording.analysed[one.channel] if s.stage == one.stage]
    columns: dict[str, Any] = {
        "channel": recording.ch_names[one.channel],
        "stage": one.stage,
        **dict.fromkeys(ESTIMATES, np.nan),
        "evidence": np.nan,
        "has_peak": False,
        "status": "too little clean signal: the fit needs "
        f"{_LEAST / baseband.rate:.0f} s, and several minutes to be precise",
        "minutes": sum(s.stop - s.start for s in spans) / recording.sfreq / 60,
    }
    if sum(map(len, one.runs)) < 0.95 * _LEAST:
        return _Row(columns, one.power, [])
    freqs = spectrum_freqs(recording.sfreq)
    likelihood = Likelihood(one.runs, baseband, freqs, one.power)
    one.runs.clear()
    found = estimate(likelihood)
    process = likelihood.to_process(found.theta, recording.scale[one.channel])
    columns["evidence"] = found.evidence
    if reason := _absence(found, process, band):
        return _Row(columns | {"status": reason}, one.power, [])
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
    return _Row(columns, background, likelihood.episode_probability(found.theta))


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
