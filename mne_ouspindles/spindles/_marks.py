"""The features of spindles that were marked by someone or something else."""

from typing import Any

import numpy as np
import pandas as pd

from .._util.log import Verbose, warn, with_verbose
from ..dsp import get_front
from ..io import Hypnogram, open_recording
from ..recording import (
    Analysis,
    Band,
    Channel,
    Inst,
    Picks,
    Reader,
    Spans,
    Stages,
    Survey,
    centres_of,
    resolve_band,
    resolve_highpass,
    warn_of_highpass,
)
from ._analysis import check_size, resolve_split
from ._detection import in_si_units, tabulate
from ._intervals import TOUCHING, edges_of, holder, overlaps
from ._result import Spindles
from ._table import HEAD
from .detectors import (
    END,
    LONGEST,
    ONSET,
    SCORE,
    SLOW_BAND,
    Settings,
    contrast,
    measure,
    no_events,
)
from .scoring import reference_table


@with_verbose
def measure_spindles(
    inst: Inst,
    events: Any,
    band: Band = "sigma",
    *,
    description: str | None = None,
    split_freq: float | None = None,
    undo_highpass: float | bool | None = None,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    reject_artefacts: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Spindles:
    """Measure spindles that a scorer or a detector has marked.

    The marks keep their borders, and get the features that :func:`detect_spindles`
    gives its own events. ``score`` is the default detector's for its best candidate
    under the mark, and 0 if it has none. Marks that overlap on a channel are joined.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, unfiltered. Densities count all of it, so crop it to what was scored.
    events : mne.Annotations | mne.io.Raw | pandas.DataFrame | array | Spindles
        The marks, as for :meth:`Spindles.compare`. A mark without a channel is
        measured on every picked channel.
    band : str | tuple of float
        A band's name, or its edges in Hz.
    description : str | None
        The annotations to use. By default those with "spindle" in their text or, if
        there is none, all but stages and bad stretches.
    split_freq : float | None
        The border between slow and fast spindles in Hz: 13 for sigma by default.
    undo_highpass : float | bool | None
        As in :func:`detect_spindles`.
    picks : str | array_like | slice | None
        Channels, as in MNE. By default those that the marks name or, if they name
        none, all good data channels.
    hypnogram : path-like | mne.Annotations | sequence | yasa.Hypnogram | None
        Sleep stages. An event has the stage of its peak.
    stages : str | sequence of str | None
        The stages to keep: by default N2, N3 and NREM, or ``"all"``. Needs a hypnogram.
    reject_by_annotation : bool
        Whether to leave out stretches annotated as bad, and marks that touch them.
    reject_artefacts : bool
        Whether to subtract a heartbeat, and to leave out what
        :func:`annotate_artefacts` finds, likewise.
    n_jobs : int | None
        Threads, which share the channels.
    verbose : bool | str | int | None
        MNE's log level during the call.

    Returns
    -------
    spindles : Spindles
        The marks that lie in analysed signal. A warning counts the others.

    Examples
    --------
    Measure the spindles that were planted in a simulation, as if a scorer had
    marked them:

    >>> import mne_ouspindles as ous
    >>> raw, _, planted = ous.simulate_raw("night", 1800, 100, rng=0)
    >>> marks = planted.query("kind == 'spindle'")[["onset", "duration"]]
    >>> spindles = ous.measure_spindles(raw, marks)
    >>> round(spindles.to_data_frame()["freq"].median())
    13
    """
    given = Reader(inst)
    own = events is inst or events is inst.annotations
    if own and given.is_epochs:
        raise TypeError("For Epochs, give the marks as a table, timed end to end.")
    marks = reference_table(inst if own else events, given.timeline, description)
    _check_marks(marks, inst.ch_names)
    named = set(marks["channel"]) - {HEAD}
    if picks is None and named:
        picks = [name for name in inst.ch_names if name in named]
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    band = resolve_band(band, recording.sfreq)
    check_size(recording.sfreq, band)
    highpass = resolve_highpass(inst, undo_highpass)
    if undo_highpass is None and band[0] >= 2 * SLOW_BAND[1]:
        warn_of_highpass(inst, if_unsure=False)
    recording.rely_on(*centres_of([band]))
    front = get_front(recording.sfreq, band, flat=True)
    split = resolve_split(split_freq, band)
    settings = Settings(
        front, (0, 0), contrast.DURATION, None, "signal", split, highpass
    )
    scope = recording.scope(front.min_span, asleep=True)
    edges = _by_channel(marks, recording.ch_names)
    params = {
        "method": "marks",
        "band": band,
        "threshold": None,
        "duration": (min(marks["duration"], default=TOUCHING) - TOUCHING, LONGEST),
        "window": None,
        "split_freq": split,
        "vote": None,
    } | ({"undo_highpass": highpass} if highpass else {})

    def rows(channel: Channel, spans: Spans) -> np.ndarray:
        return _measure(channel, spans, settings, edges[channel.index])

    def collect(survey: Survey, found: list[np.ndarray]) -> Spindles:
        tables = tabulate(survey, found)
        _warn_of_losses(sum(map(len, edges)), sum(map(len, found)), len(tables["main"]))
        return Spindles._from_survey(survey, tables, params=params)

    return Analysis(recording, scope, rows, collect).run("Measuring spindles")


def _check_marks(marks: pd.DataFrame, names: list[str]) -> None:
    if unknown := sorted(set(marks["channel"]) - {HEAD, *names}):
        raise ValueError(
            f"The marks name channels that the data lack: {unknown[:10]}. Rename them, "
            "or drop the column channel and choose with picks."
        )
    good = np.isfinite(marks["onset"]) & marks["duration"].between(TOUCHING, LONGEST)
    if not good.all():
        onset, duration = marks[~good].iloc[0][["onset", "duration"]]
        raise ValueError(
            f"A mark needs an onset, and a duration above 0 and up to {LONGEST:g} s. "
            f"{(~good).sum()} do not, such as one of {duration:g} s at {onset:g} s. "
            "Give seconds, or choose among annotations with description."
        )


def _by_channel(marks: pd.DataFrame, names: list[str]) -> list[np.ndarray]:
    """Return each channel's onsets and ends, sorted and without overlap."""
    marks, found, joined = marks.sort_values("onset", kind="stable"), [], 0
    for name in names:
        edges = edges_of(marks[marks["channel"].isin([name, HEAD])])
        if len(edges):
            reach = np.maximum.accumulate(edges[:, 1])
            apart = edges[1:, 0] > reach[:-1] - TOUCHING
            edges = np.c_[edges[np.r_[True, apart], 0], reach[np.r_[apart, True]]]
            joined += int((~apart).sum())
        found.append(edges)
    if joined:
        warn(
            f"{joined} marks overlap an earlier one on their channel, and were joined "
            "to it. If they are several scorers', choose one with description."
        )
    return found


def _measure(
    channel: Channel, spans: Spans, settings: Settings, marks: np.ndarray
) -> np.ndarray:
    """Return the rows of the marks that lie in one clean span each."""
    inside = (marks + np.array([1e-6, -1e-6])) * channel.sfreq
    first, last = (holder(spans.clean, samples) for samples in inside.T)
    clean = (first == last) & (first >= 0)
    marks, where = marks[clean], holder(spans.unscreened, inside[clean, 0])
    found, front = [no_events()], settings.front
    for index, trace in enumerate(channel.traces(front, spans.unscreened)):
        onsets, ends = marks[where == index].T * front.rate
        found.append(measure(settings, trace, onsets, ends, np.zeros(len(onsets))))
    rows = np.concatenate(found)
    theirs = contrast.detect_contrast(channel, spans, settings).rows
    mark, candidate = overlaps(rows[:, [ONSET, END]], theirs[:, [ONSET, END]])
    np.maximum.at(rows[:, SCORE], mark, theirs[candidate, SCORE])
    return in_si_units(rows, channel)


def _warn_of_losses(marked: int, clean: int, kept: int) -> None:
    if clean < marked:
        warn(
            f"{marked - clean} of {marked} marks touch an artefact, a bad stretch or a "
            "boundary, or lie outside the data, and are left out. Check their times, "
            "or pass reject_artefacts=False or reject_by_annotation=False."
        )
    if kept < clean:
        warn(
            f"{clean - kept} of {marked} marks lie in stages that are not selected, "
            "and are left out. Pass stages='all' to keep them."
        )
