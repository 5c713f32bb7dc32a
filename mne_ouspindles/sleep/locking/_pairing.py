"""One channel's spindles on its slow waves."""

from typing import NamedTuple

import numpy as np

from ..._util import intervals as iv
from ...dsp import Front
from ...recording import ALL, Channel, Spans
from ...spindles import TYPES, holder
from ._signal import MOMENTS, STEP, around_troughs, map_axes, phases_on_waves
from ._statistics import chances, describe, phase_pvalues, share_pvalues, weights

_FEWEST = 10  # spindles with a phase, for a row that can be published
_MOST_MAPPED = 400  # slow waves of a channel


class Events(NamedTuple):
    """Both kinds of event on one channel, in seconds."""

    peaks: np.ndarray  # of the spindles
    kinds: np.ndarray
    searched: np.ndarray  # for spindles
    stages: np.ndarray  # of those spans
    wanted: tuple[str, ...]  # the stages that get rows
    waves: np.ndarray  # onsets and ends
    troughs: np.ndarray
    waves_searched: np.ndarray
    inverted: bool


class _Paired(NamedTuple):
    """The same, in the time that both detections analysed."""

    peaks: np.ndarray
    kinds: np.ndarray
    stages: np.ndarray
    chance: np.ndarray
    wave: np.ndarray  # under each spindle, or -1
    troughs: np.ndarray  # those for the map
    minutes: dict[str, float]  # by stage


class Locked(NamedTuple):
    """One channel's share of the result."""

    rows: list[tuple]  # from the column stage on
    spindles: dict[str, np.ndarray]  # those on a wave
    mapped: int  # waves in the map
    wave: np.ndarray
    power: np.ndarray


def lock(
    channel: Channel,
    spans: Spans,
    events: Events,
    front: Front,
    highpass: float,
    by_stage: bool,
    n_surrogates: int,
    rng: np.random.Generator,
) -> Locked:
    """Pair the events, measure their phases, and test them."""
    paired = _pair(events, by_stage)
    phases, count, wave, power = _read(
        channel, spans, front, paired, events.waves, highpass
    )
    rows, weight = _test(paired, phases, n_surrogates, rng, events.inverted)
    columns = paired.peaks, paired.stages, paired.kinds, phases[:, 0], weight
    names = "peak", "stage", "type", "phase", "weight"
    on_wave = {n: x[paired.wave >= 0] for n, x in zip(names, columns, strict=True)}
    return Locked(rows, on_wave, count, wave, power)


def _pair(events: Events, by_stage: bool) -> _Paired:
    ours, theirs = (
        np.round(spans * 1e6).astype(np.int64)
        for spans in (events.searched, events.waves_searched)
    )
    spans = iv.intersect(ours, theirs) / 1e6
    stages = events.stages[holder(ours / 1e6, spans.mean(axis=1))]
    stages = stages if by_stage else np.full_like(stages, ALL)
    lengths, wanted = np.diff(spans).ravel() / 60, events.wanted if by_stage else [ALL]
    where = holder(spans, events.peaks)
    peaks, kinds, where = (x[where >= 0] for x in (events.peaks, events.kinds, where))
    troughs = events.troughs[holder(spans, events.troughs) >= 0]
    return _Paired(
        peaks,
        kinds,
        stages[where],
        chances(peaks, spans[where], events.waves),
        holder(events.waves, peaks),
        troughs[:: -(-len(troughs) // _MOST_MAPPED) or 1],
        {stage: lengths[stages == stage].sum() for stage in wanted},
    )


def _read(
    channel: Channel,
    spans: Spans,
    front: Front,
    paired: _Paired,
    waves: np.ndarray,
    highpass: float,
) -> tuple[np.ndarray, int, np.ndarray, np.ndarray]:
    """Return ``phases_on_waves``, NaN off a wave, and the map around the troughs."""
    (freqs, lags), limits = map_axes(front), spans.clean / channel.sfreq
    phases = np.full((len(paired.peaks), 1 + MOMENTS), np.nan)
    count, mean, power = (
        0,
        np.zeros(len(lags)),
        np.zeros((len(freqs), len(lags[::STEP]))),
    )
    of_peak = np.where(paired.wave >= 0, holder(limits, paired.peaks), -1)
    of_trough = holder(limits, paired.troughs)
    for index, trace in enumerate(channel.traces(front, spans.clean)):
        if len(rows := np.flatnonzero(of_peak == index)):
            under = waves[paired.wave[rows]]
            phases[rows] = phases_on_waves(
                front, trace, paired.peaks[rows], under, highpass
            )
        if len(troughs := paired.troughs[of_trough == index]):
            more, signal, summed = around_troughs(front, trace, troughs)
            count, mean, power = count + more, mean + signal, power + summed
    phases[np.isnan(phases).any(axis=1)] = np.nan
    with np.errstate(invalid="ignore"):
        relative = power / power.mean(axis=1, keepdims=True) - 1
        return phases, count, mean * channel.scale / count, relative


def _test(
    paired: _Paired,
    phases: np.ndarray,
    n_surrogates: int,
    rng: np.random.Generator,
    inverted: bool,
) -> tuple[list[tuple], np.ndarray]:
    """Return a channel's rows from the column ``stage`` on, and spindles' weights."""
    rows, weighted = [], np.full(len(phases), np.nan)
    for stage, minutes in paired.minutes.items():
        own = np.flatnonzero(paired.stages == stage)
        kinds, chance, on_wave = (
            paired.kinds[own],
            paired.chance[own],
            paired.wave[own] >= 0,
        )
        members = np.column_stack(
            [np.ones(len(own), bool), *(kinds == t for t in TYPES)]
        )
        share_p = share_pvalues(on_wave, chance, members, n_surrogates, rng)
        known = np.isfinite(phases[own, 0])
        at, along = phases[own[known], 0], phases[own[known], 1:]
        weight, course_weight = weights(at, along)
        weighted[own[known]] = weight
        vectors = weight * np.exp(1j * at), course_weight * np.exp(1j * along)
        phase_p = phase_pvalues(*vectors, members[known], n_surrogates, rng)
        for column, kind in enumerate((ALL, *TYPES)):
            chosen, timed = members[:, column], members[known, column]
            count, shares = int(chosen.sum()), [np.nan] * 3
            if count:
                shares = [
                    on_wave[chosen].mean(),
                    chance[chosen].mean(),
                    share_p[column],
                ]
            locking = describe(at[timed], weight[timed])
            if timed.sum() > 1:
                locking = locking._replace(pvalue=phase_p[column])
            status = "looks inverted" if inverted else "ok"
            if timed.sum() < _FEWEST:
                status = "too few spindles" if minutes else "no data"
            counts = count, int(on_wave[chosen].sum())
            rows.append((stage, kind, *counts, *shares, *locking, minutes, status))
    return rows, weighted
