"""Fitting a switching focus to each channel and stage."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._kernel.switching import LONGEST
from ..._util import intervals as iv
from ..._util.parallel import thread_map
from ...recording import (
    Analysis,
    Band,
    Channel,
    Need,
    Recording,
    Spans,
    Survey,
    resolve_band,
)
from ..spectrum import SEGMENT
from ._baseband import (
    EDGE,
    Baseband,
    get_baseband,
    observe,
    spectrum_freqs,
)
from ._likelihood import Likelihood
from ._model import LEAST_GAP, LEAST_LENGTH, NUGGET
from ._result import COLUMNS, KIND_COLUMNS, SwitchingFit
from ._rows import PROCESS, Rows
from ._search import Estimate, estimate
from ._signal import prepare
from ._twin import spectrum, to_process

_LEAST = 480  # slow samples: a minute of sigma
_CONVINCING = 3.0  # log-odds: twenty to one
_VAGUE = 2.5  # the factor to either side, beyond which an interval says little
_BRIEF = 1.4  # of the least gap or episode; a mean under this is held by that limit
_UNDAMPED = 0.5  # decay times duration, under which an episode hardly levels off
_LEAST_NUGGET = 0.2  # a fit that wants less background in its episodes is astray
_MOST_LINE = 30.0  # of a steady rhythm in the band, whose swings pass for them
_MOST_CONTRAST = 500.0  # real spindles have some ten times the background's power
_BARE = "no background: pass unfiltered data, or simulate one too"


class _Row(NamedTuple):
    columns: dict[str, Any]
    power: np.ndarray
    background: np.ndarray
    kinds: list[dict[str, Any]]
    sources: list[dict[str, Any]]
    probability: dict[int, np.ndarray]  # by the first slow sample of each span


def plan_switching(
    recording: Recording, band: Band, *, asleep: bool = False
) -> Analysis[SwitchingFit]:
    """Return the analysis of ``fit_ou(method="switching")``."""
    edges = resolve_band(band, recording.sfreq)
    scope = recording.scope(SEGMENT, asleep=asleep, split=True)
    baseband = get_baseband(recording.sfreq, edges)
    effect = "hides the background around the band"
    recording.rely_on(Need(*baseband.reach, effect))
    count = int(np.ceil(recording.n_times / recording.sfreq * baseband.rate))

    def measure(channel: Channel, spans: Spans) -> list[_Row]:
        def fit(stage: str) -> _Row:
            row = _fit(channel, spans.of(stage), baseband, edges)
            keys = {"channel": recording.ch_names[channel.index], "stage": stage}
            return row._replace(
                columns=keys | row.columns,
                kinds=[keys | kind for kind in row.kinds],
                sources=[keys | source for source in row.sources],
            )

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
                "kinds": _table([row.kinds for row in rows], KIND_COLUMNS),
                "sources": _table([row.sources for row in rows], PROCESS),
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


def _table(found: list[list[dict]], names: tuple[str, ...]) -> pd.DataFrame:
    rows = [row for own in found for row in own]
    table = pd.DataFrame(rows, columns=["channel", "stage", *names])
    return table.astype({name: int if name == "kind" else float for name in names})


def _fit(
    channel: Channel, spans: np.ndarray, baseband: Baseband, band: tuple[float, float]
) -> _Row:
    """Fit one stage."""
    one = observe(channel, spans, baseband)
    power = one.power * channel.scale**2
    columns: dict[str, Any] = dict.fromkeys(COLUMNS, np.nan) | {
        "has_peak": False,
        "status": "too little clean signal: the fit needs "
        f"{_LEAST / baseband.rate:.0f} s, and several minutes to be precise",
        "minutes": iv.length(spans) / channel.sfreq / 60,
        "n_kinds": 0,
    }
    if sum(map(len, one.runs)) < 0.95 * _LEAST:  # a span loses its edges
        return _Row(columns, power, power, [], [], {})
    per_hertz = 2 * np.pi / baseband.rate
    likelihood = Likelihood(prepare(one.runs), baseband.centre * per_hertz)
    one.runs.clear()
    try:
        found = estimate(likelihood, (band[1] - baseband.centre) * per_hertz)
    except np.linalg.LinAlgError:  # the signal spans more decades than float32
        return _Row(columns | {"status": _BARE}, power, power, [], [], {})
    rows = Rows(likelihood, found, baseband, channel.scale)
    order = np.argsort(rows.freqs)
    kinds = [{"kind": 1 + k, **rows.pooled([own])} for k, own in enumerate(order)]
    columns["evidence"] = found.evidence
    if reason := _absence(found, kinds, band, baseband.rate):
        return _Row(columns | {"status": reason}, power, power, [], [], {})

    pooled = rows.pooled(range(len(kinds)))
    for kind in kinds:
        kind["share"] = kind["episode_rate"] / pooled["episode_rate"]
    freqs, sources = spectrum_freqs(channel.sfreq), rows.each()
    background = rows.background(freqs, power, spectrum(pd.DataFrame(sources), freqs))
    floor = np.interp(pooled["freq"], freqs, background) * baseband.rate
    shape = likelihood.background(found.theta, np.linspace(-EDGE, EDGE))
    columns |= pooled | {
        "variance": to_process(pooled).variance,
        "has_peak": True,
        "status": _doubt(found, pooled, baseband.rate, floor, shape.max()),
        "n_kinds": len(kinds),
    }
    spans_at = zip(one.starts, likelihood.signal.spans, strict=True)
    chances = {at: found.chance[a:b].round(2).astype("f2") for at, (a, b) in spans_at}
    return _Row(columns, power, background, kinds, sources, chances)


def _absence(
    found: Estimate, kinds: list[dict], band: tuple[float, float], rate: float
) -> str:
    """Return why there are no episodes of a rhythm in the band, if there are none."""
    if not found.evidence >= _CONVINCING:
        return "no episodes: fit more signal, or a steady rhythm by method='likelihood'"
    if kinds[0]["episode_duration"] * rate > LONGEST / 2:
        return "no episodes, but slow changes of power: use track_ou"
    if not band[0] <= (freq := kinds[0]["freq"]) <= band[1]:
        return f"episodes outside the band: choose one around {freq:.1f} Hz"
    width = max(kind["decay"] / np.pi + 2 * kind["freq_spread"] for kind in kinds)
    if width > band[1] - band[0]:
        return "no rhythm: the episodes are broader than the band; look for artefacts"
    return ""


def _doubt(
    found: Estimate, row: dict[str, Any], rate: float, floor: float, line: float
) -> str:
    """Return ``"ok"``, or why the numbers should not be used and what to do.

    ``floor`` is the background's power at the episodes' frequency, and ``line`` the
    most by which it stands out in the band.
    """
    length = row["episode_duration"] * rate
    gap = rate / row["episode_rate"] - length
    vague = {n for n in ("decay", "episode_rate") if row[f"{n}_high"] > _VAGUE * row[n]}
    if not found.converged:
        return "not converged: look for artefacts, and mark them as BAD"
    if row["noise"] / (row["decay"] + rate / length) > _MOST_CONTRAST * floor:
        return _BARE
    if gap < _BRIEF * LEAST_GAP or length < _BRIEF * LEAST_LENGTH:
        return "switches too fast to time: look for a heartbeat or spikes"
    if "decay" in vague and row["decay"] * row["episode_duration"] < _UNDAMPED:
        return "episodes end before they decay: take decay_high as a bound"
    if found.theta[NUGGET] < np.log(_LEAST_NUGGET) or line > _MOST_LINE:
        return "poor fit: look for a strong steady rhythm, a tone or a filter"
    return "too few clear episodes: fit a longer recording" if vague else "ok"
