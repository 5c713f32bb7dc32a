"""The coupling of spindles to slow waves."""

from typing import Any

import numpy as np
import pandas as pd

from ..._util.checks import UnusableDataError, check_count
from ..._util.log import Verbose, with_verbose
from ..._util.parallel import spawn_rngs
from ...dsp import get_front
from ...io import open_recording
from ...recording import (
    Analysis,
    Channel,
    Inst,
    Reader,
    Recording,
    Spans,
    Survey,
    resolve_band,
    resolve_highpass,
    warn_of_highpass,
)
from ...spindles import (
    FAST_SHARE,
    PEAK,
    SLOW_BAND,
    Found,
    Spindles,
    edges_of,
    types_of,
)
from ..slow_waves import END, ONSET, TROUGH, SlowWaves, Waves
from ._pairing import Events, Locked, lock
from ._result import SlowWaveCoupling
from ._signal import (
    map_axes,
)
from ._statistics import (
    Locking,
)

_N_SURROGATES = 999
_COLUMNS = [
    *("channel", "stage", "type", "count", "coupled", "share", "chance"),
    *("share_pvalue", *Locking._fields, "minutes", "status"),
]


@with_verbose
def slow_wave_coupling(
    inst: Inst,
    spindles: Spindles,
    slow_waves: SlowWaves,
    *,
    by_stage: bool = True,
    undo_highpass: float | bool | None = None,
    n_surrogates: int = _N_SURROGATES,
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

    Examples
    --------
    In simulated sleep, some spindles are planted near a slow wave's crest:

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> spindles = ous.detect_spindles(raw, hypnogram=raw.annotations)
    >>> waves = ous.detect_slow_waves(raw, hypnogram=raw.annotations)
    >>> coupling = ous.slow_wave_coupling(raw, spindles, waves, by_stage=False, rng=0)
    >>> row = coupling.to_data_frame().query("type == 'all'").iloc[0]
    >>> print(f"locking {row['locking']:.1f}, significant: {row['pvalue'] < 0.05}")
    locking 0.3, significant: True
    """
    n_surrogates = check_count("n_surrogates", n_surrogates)
    recording = open_recording(
        inst,
        _shared_channels(inst, spindles, slow_waves),
        reject_by_annotation=slow_waves.params["reject_by_annotation"],
        reject_artefacts=slow_waves.params["reject_artefacts"],
        n_jobs=n_jobs,
    )
    if undo_highpass is None:
        undo_highpass = slow_waves.params["undo_highpass"]
    events = [_of_results(spindles, slow_waves, name) for name in recording.ch_names]
    band = spindles.params["band"]
    locking = _Locking(recording, band, by_stage, undo_highpass, n_surrogates, rng)
    return Analysis(
        recording,
        locking.scope,
        lambda channel, spans: locking.measure(channel, spans, events[channel.index]),
        lambda survey, found: locking.collect(survey, found, spindles, slow_waves),
    ).run("Measuring coupling")


def plan_slow_wave_coupling(
    spindles: Analysis[Spindles], slow_waves: Analysis[SlowWaves], rng: int
) -> Analysis[SlowWaveCoupling]:
    """Return the analysis that pairs each channel's events once they are found."""
    recording, scope = spindles.recording, spindles.scope
    band, undo_highpass = spindles.params["band"], slow_waves.params["undo_highpass"]
    locking = _Locking(recording, band, True, undo_highpass, _N_SURROGATES, rng)

    def measure(channel: Channel, spans: Spans, found: Found, waves: Waves) -> Locked:
        rows, theirs = found.events.rows, channel.spans(scope)
        events = Events(
            rows[:, PEAK],
            types_of(rows[:, FAST_SHARE], "peaks" not in spindles.params),
            theirs.analysed / channel.sfreq,
            theirs.labels,
            scope.stages,
            waves.rows[:, [ONSET, END]],
            waves.rows[:, TROUGH],
            waves.searched,
            waves.inverted,
        )
        return locking.measure(channel, spans, events)

    needs = spindles, slow_waves
    return Analysis(recording, locking.scope, measure, locking.collect, needs=needs)


class _Locking:
    """The checked settings, with the two steps of the analysis."""

    def __init__(
        self,
        recording: Recording,
        band: tuple[float, float],
        by_stage: bool,
        undo_highpass: float | bool | None,
        n_surrogates: int,
        rng: int | np.random.Generator | None,
    ) -> None:
        if band[0] < 2 * SLOW_BAND[1]:
            raise UnusableDataError(
                f"The spindles' band must start at {2 * SLOW_BAND[1]:g} Hz or above, "
                "clear of the slow waves."
            )
        self._highpass = resolve_highpass(recording.inst, undo_highpass)
        if undo_highpass is None:
            warn_of_highpass(recording.inst)
        band = resolve_band(band, recording.sfreq)
        self._front = get_front(recording.sfreq, band, flat=True)
        self.scope = recording.scope(self._front.min_span, asleep=True)
        self._by_stage, self._n_surrogates = by_stage, n_surrogates
        self._seeds = spawn_rngs(rng, len(recording.ch_names))
        self._params = {
            "spindle_band": band,
            "by_stage": by_stage,
            "undo_highpass": None if undo_highpass is None else self._highpass,
            "n_surrogates": n_surrogates,
        }

    def measure(self, channel: Channel, spans: Spans, events: Events) -> Locked:
        settings = self._front, self._highpass, self._by_stage, self._n_surrogates
        return lock(channel, spans, events, *settings, self._seeds[channel.index])

    def collect(
        self,
        survey: Survey,
        found: list[Locked],
        spindles: Spindles,
        slow_waves: SlowWaves,
    ) -> SlowWaveCoupling:
        names, (freqs, lags) = survey.layout.ch_names, map_axes(self._front)
        named = list(zip(names, found, strict=True))
        rows = [(name, *row) for name, own in named for row in own.rows]
        tables = {
            "main": pd.DataFrame(rows, columns=_COLUMNS),
            "spindles": pd.concat(
                pd.DataFrame({"channel": name, **own.spindles}) for name, own in named
            ),
            "mapped": pd.DataFrame(
                {"channel": names, "count": [own.mapped for own in found]}
            ),
            "hypnogram": spindles._tables["hypnogram"],
        }
        arrays = {
            "times": lags / self._front.rate,
            "wave": np.array([own.wave for own in found]),
            "freqs": freqs,
            "power": np.array([own.power for own in found], np.float32),
        }
        params = {"stages": spindles.params["stages"]} | self._params
        return slow_waves._derive(
            SlowWaveCoupling, tables, params=params, arrays=arrays
        )


def _shared_channels(inst: Inst, spindles: Any, slow_waves: Any) -> list[str]:
    """Return the channels that have both kinds of event, once these fit the data."""
    timeline = Reader(inst).timeline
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
        layout, date = given.layout, timeline.date
        there = (layout.first_time, layout.duration)
        if not np.allclose(here, there, rtol=0, atol=0.05) or (
            date and layout.date and date != layout.date
        ):
            raise ValueError(
                f"The {name} were found in other data: {there[1]:g} s from "
                f"{there[0]:g} s on, dated {layout.date}. These have {here[1]:g} s "
                f"from {here[0]:g} s on, dated {date}. Pass the same data to all three."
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


def _of_results(spindles: Spindles, slow_waves: SlowWaves, name: str) -> Events:
    own, theirs = spindles._own, slow_waves._own
    label = own.names[0] if own.is_merged else name
    events, searched, waves = (
        own.events(label),
        own.rows("spans", label),
        theirs.events(name),
    )
    wanted = own.tables["coverage"].query("status == 'analysed'")["stage"].unique()
    return Events(
        events["peak"].to_numpy(),
        events["type"].to_numpy(),
        edges_of(searched),
        searched["stage"].to_numpy(),
        tuple(wanted),
        edges_of(waves),
        waves["trough"].to_numpy(),
        edges_of(theirs.rows("spans", name)),
        theirs.rows("channels", name)["inverted"].item(),
    )
