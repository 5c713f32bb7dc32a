"""The coupling of spindles to slow waves."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._util import intervals as iv
from ..._util.checks import check_count
from ..._util.log import Verbose, with_verbose
from ...dsp import Front, Trace, get_front
from ...io import open_recording
from ...recording import (
    ALL,
    Block,
    Inst,
    Reader,
    Recording,
    as_stored,
    resolve_highpass,
    warn_of_highpass,
)
from ...spindles import SLOW_BAND, TYPES, Spindles, edges_of, holder, map_traces
from ..slow_waves import SlowWaves
from ._result import SlowWaveCoupling
from ._signal import (
    MOMENTS,
    STEP,
    around_troughs,
    map_axes,
    map_context,
    phases_on_waves,
)
from ._statistics import (
    Locking,
    chances,
    describe,
    phase_pvalues,
    share_pvalues,
    weights,
)

_FEWEST = 10  # spindles with a phase, for a row that can be published
_MOST_MAPPED = 400  # slow waves of a channel
_PHASE_CONTEXT = 5.5  # s: the longest wave, and what its phase needs
_COLUMNS = [
    *("channel", "stage", "type", "count", "coupled", "share", "chance"),
    *("share_pvalue", *Locking._fields, "minutes", "status"),
]


class _Channel(NamedTuple):
    """One channel's events, in the time that both detections analysed."""

    spindles: pd.DataFrame  # peak, stage, type, chance, and wave: its row, or -1
    waves: np.ndarray  # onsets and ends
    troughs: np.ndarray  # those for the map
    minutes: dict[str, float]  # by stage


@with_verbose
def slow_wave_coupling(
    inst: Inst,
    spindles: Spindles,
    slow_waves: SlowWaves,
    *,
    by_stage: bool = True,
    undo_highpass: float | bool | None = None,
    n_surrogates: int = 999,
    rng: int | np.random.Generator | None = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SlowWaveCoupling:
    """Measure how often spindles peak on a slow wave, and at which of its phases.

    Each channel's spindles are paired with its own slow waves, and whole-head spindles
    with those of every channel. Only the time that both detections analysed counts.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data in which both kinds of event were found.
    spindles : Spindles
        From :func:`detect_spindles` or :func:`measure_spindles`. They set the stages.
    slow_waves : SlowWaves
        From :func:`detect_slow_waves`.
    by_stage : bool
        If False, the analysed stages are taken together.
    undo_highpass : float | bool | None
        The cutoff in Hz of the amplifier's first-order high-pass, which moves the phase
        ahead, to undo it. True takes the one that the recording states, and False
        leaves the phase as recorded without a warning. By default as for the waves.
    n_surrogates : int
        How many surrogates each p-value rests on.
    rng : int | numpy.random.Generator | None
        The seed of the surrogates.
    n_jobs : int | None
        Threads, which share the channels.
    verbose : bool | str | int | None
        MNE's log level during the call.

    Returns
    -------
    coupling : SlowWaveCoupling
        A row for each channel, stage and type of spindle.
    """
    n_surrogates = check_count("n_surrogates", n_surrogates)
    names = _shared_channels(inst, spindles, slow_waves)
    if undo_highpass is None:
        undo_highpass = slow_waves.params["undo_highpass"]
    highpass = resolve_highpass(inst, undo_highpass)
    if undo_highpass is None:
        warn_of_highpass(inst)
    band = tuple(spindles.params["band"])
    stored, _ = as_stored(inst, names, 4 * band[1])
    front = get_front(float(stored.info["sfreq"]), band, True)
    recording = open_recording(
        stored,
        picks=names,
        reject_by_annotation=slow_waves.params["reject_by_annotation"],
        reject_artefacts=slow_waves.params["reject_artefacts"],
        min_span=front.min_span,
        split_stages=False,
        n_jobs=n_jobs,
    )
    names = recording.ch_names
    channels = [_pair(spindles, slow_waves, name, by_stage) for name in names]
    phases, arrays = _read(recording, front, channels, highpass)
    inverted = slow_waves._tables["channels"].set_index("channel")["inverted"]
    rows, events = [], []
    for name, channel, own, seed in zip(
        names,
        channels,
        phases,
        np.random.default_rng(rng).spawn(len(names)),
        strict=True,
    ):
        table, weight = _test(channel, own, n_surrogates, seed, inverted[name])
        rows += [(name, *row) for row in table]
        paired = channel.spindles.assign(phase=own[:, 0], weight=weight)
        events.append(paired.assign(channel=name)[paired["wave"] >= 0])
    kept = ["channel", "peak", "stage", "type", "phase", "weight"]
    tables = {
        "main": pd.DataFrame(rows, columns=_COLUMNS),
        "spindles": pd.concat(events)[kept],
        "mapped": pd.DataFrame({"channel": names, "count": arrays.pop("count")}),
        "hypnogram": spindles._tables["hypnogram"],
    }
    params = {
        "stages": spindles.params["stages"],
        "spindle_band": band,
        "by_stage": by_stage,
        "undo_highpass": None if undo_highpass is None else highpass,
        "n_surrogates": n_surrogates,
    }
    return slow_waves._derive(SlowWaveCoupling, tables, params=params, arrays=arrays)


def _shared_channels(inst: Inst, spindles: Any, slow_waves: Any) -> list[str]:
    """Return the channels that have both kinds of event, once these fit the data."""
    timeline = Reader(inst).timeline()
    here = (timeline.first_time, timeline.duration)
    for name, given, kind in (
        ("spindles", spindles, Spindles),
        ("slow_waves", slow_waves, SlowWaves),
    ):
        if not isinstance(given, kind):
            raise TypeError(
                f"{name} must be {kind.__name__}, as detect_{name} returns them; got "
                f"{type(given).__name__}."
            )
        layout, date = given._layout, timeline.date
        there = (layout.first_time, layout.duration)
        if not np.allclose(here, there, rtol=0, atol=0.05) or (
            date and layout.date and date != layout.date
        ):
            raise ValueError(
                f"The {name} were found in other data: {there[1]:g} s from "
                f"{there[0]:g} s on, dated {layout.date}. These have {here[1]:g} s "
                f"from {here[0]:g} s on, dated {date}. Pass the same data to all three."
            )
    if spindles.params["band"][0] < 2 * SLOW_BAND[1]:
        raise ValueError(
            f"The spindles' band must start at {2 * SLOW_BAND[1]:g} Hz or above, clear "
            "of the slow waves."
        )
    merged = spindles._own.is_merged
    names = [n for n in slow_waves.ch_names if merged or n in spindles.ch_names]
    if not names:
        raise ValueError(
            "The spindles and the slow waves share no channel. Detect both with the "
            "same picks."
        )
    if missing := [name for name in names if name not in inst.ch_names]:
        raise ValueError(f"The data lack channels that have events: {missing}.")
    return names


def _pair(
    spindles: Spindles, slow_waves: SlowWaves, name: str, by_stage: bool
) -> _Channel:
    own = spindles._own
    label = own.names[0] if own.is_merged else name
    events, searched = own.events(label), own.rows("spans", label)
    waves = slow_waves._own.events(name)
    ours, theirs = (
        np.round(edges_of(spans) * 1e6).astype(np.int64)
        for spans in (searched, slow_waves._own.rows("spans", name))
    )
    spans = iv.intersect(ours, theirs) / 1e6
    stages = searched["stage"].to_numpy()[holder(ours / 1e6, spans.mean(axis=1))]
    lengths = np.diff(spans).ravel() / 60
    wanted = own.tables["coverage"].query("status == 'analysed'")["stage"].unique()
    minutes = {stage: lengths[stages == stage].sum() for stage in wanted}
    peaks = events["peak"].to_numpy()
    where, edges = holder(spans, peaks), edges_of(waves)
    inside = where >= 0
    table = pd.DataFrame(
        {
            "peak": peaks[inside],
            "stage": stages[where[inside]],
            "type": events["type"].to_numpy()[inside],
            "chance": chances(peaks[inside], spans[where[inside]], edges),
            "wave": holder(edges, peaks[inside]),
        }
    )
    troughs = waves["trough"].to_numpy()
    troughs = troughs[holder(spans, troughs) >= 0]
    troughs = troughs[:: -(-len(troughs) // _MOST_MAPPED) or 1]
    if not by_stage:
        table, minutes = table.assign(stage=ALL), {ALL: lengths.sum()}
    return _Channel(table, edges, troughs, minutes)


def _read(
    recording: Recording, front: Front, channels: list[_Channel], highpass: float
) -> tuple[list[np.ndarray], dict[str, np.ndarray]]:
    """Return each channel's ``phases_on_waves``, NaN off a wave, and the maps."""
    freqs, lags = map_axes(front)
    phases = [np.full((len(c.spindles), 1 + MOMENTS), np.nan) for c in channels]
    places = [(c.spindles["peak"].values, c.spindles["wave"].values) for c in channels]
    counts, means = np.zeros(len(channels), int), np.zeros((len(channels), len(lags)))
    power = np.zeros((len(channels), len(freqs), len(lags[::STEP])))

    def visit(block: Block, trace: Trace) -> None:
        index, limits = block.channel, np.divide([block.start, block.stop], front.sfreq)
        channel, (peaks, waves) = channels[index], places[index]
        rows = np.flatnonzero((peaks >= limits[0]) & (peaks < limits[1]) & (waves >= 0))
        if len(rows):
            phases[index][rows] = phases_on_waves(
                front, trace, peaks[rows], channel.waves[waves[rows]], highpass
            )
        troughs = channel.troughs[slice(*np.searchsorted(channel.troughs, limits))]
        if len(troughs):
            count, signal, summed = around_troughs(front, trace, troughs)
            counts[index] += count
            means[index] += signal * recording.scale[index]
            power[index] += summed

    context = max(_PHASE_CONTEXT, map_context(front) / front.rate)
    map_traces(recording, front, visit, context=context, message="Measuring coupling")
    for own in phases:
        own[np.isnan(own).any(axis=1)] = np.nan
    with np.errstate(invalid="ignore"):
        power = power / power.mean(axis=2, keepdims=True) - 1
        means /= counts[:, None]
    times = lags / front.rate
    return phases, {
        "count": counts,
        "times": times,
        "wave": means,
        "freqs": freqs,
        "power": power.astype(np.float32),
    }


def _test(
    channel: _Channel,
    phases: np.ndarray,
    n_surrogates: int,
    rng: np.random.Generator,
    inverted: bool,
) -> tuple[list[tuple], np.ndarray]:
    """Return a channel's rows from the column ``stage`` on, and spindles' weights."""
    table, rows, weighted = channel.spindles, [], np.full(len(phases), np.nan)
    for stage, minutes in channel.minutes.items():
        own = np.flatnonzero(table["stage"] == stage)
        kinds, chance = table["type"].to_numpy()[own], table["chance"].to_numpy()[own]
        on_wave = table["wave"].to_numpy()[own] >= 0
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
