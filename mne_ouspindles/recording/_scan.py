"""The first pass over a recording, which finds what no analysis should use."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import mne
import numpy as np

from .._util import intervals as iv
from .._util.log import Verbose, with_verbose
from .._util.parallel import count_jobs, thread_map
from ._annotations import Clock, annotated_faults
from ._artefacts import ArtefactScan
from ._picks import Picks, analysed_picks
from ._quality import QualityScan, cell_length
from ._reader import Inst, Reader
from ._sweep import BLOCK_SAMPLES, sweep

ARTEFACT = "artefact"


class Findings(NamedTuple):
    """What the scan found in one channel."""

    faults: dict[str, np.ndarray]  # intervals by reason
    typical_range: float


_shared: ContextVar[tuple[Inst, dict[tuple, Findings]] | None] = ContextVar(
    "scans", default=None
)


@contextmanager
def scanned_once(inst: Inst) -> Iterator[None]:
    """Let analyses share their scan of ``inst``, whose samples must not change."""
    token = _shared.set((inst, {}))
    try:
        yield
    finally:
        _shared.reset(token)


def scan_channels(
    reader: Reader,
    picks: Sequence[int],
    annotated: Sequence[tuple[np.ndarray, np.ndarray]],
    artefacts: bool,
    n_jobs: int,
) -> list[Findings]:
    """Scan all but the ``annotated`` intervals, which come with the samples to cut."""
    shared = _shared.get()
    known = shared[1] if shared and shared[0] is reader.inst else {}
    keys = [
        (pick, artefacts, bad.tobytes(), cuts.tobytes())
        for pick, (bad, cuts) in zip(picks, annotated, strict=True)
    ]
    new = [index for index, key in enumerate(keys) if key not in known]
    qualities = [QualityScan(reader.sfreq, annotated[index][0]) for index in new]
    screens = [ArtefactScan(reader.sfreq) for _ in new if artefacts]

    def visit(channel: int, start: int, _: int, data: np.ndarray) -> None:
        data = np.ascontiguousarray(data)
        qualities[channel].add(data, start)
        if artefacts:
            screens[channel].add(data)

    def conclude(channel: int) -> None:
        faults, (bad, cuts) = qualities[channel].faults(), annotated[new[channel]]
        if artefacts:
            # What drives an amplifier to its rails reaches beyond them.
            silent = iv.subtract(faults["flat"], faults["clipped"])
            taken = iv.union(bad, faults["not finite"], silent)
            faults[ARTEFACT] = screens[channel].artefacts(taken, cuts)
        inside = {why: pairs.clip(0, reader.n_times) for why, pairs in faults.items()}
        known[keys[new[channel]]] = Findings(inside, qualities[channel].typical_range())

    if new:
        cell = cell_length(reader.sfreq)
        # Loaded data go a channel at a time, and threads gain from longer blocks.
        size = BLOCK_SAMPLES * (2 if reader.inst.preload else 1)
        sweep(
            reader,
            [picks[index] for index in new],
            visit,
            size=max(size // cell, 1) * cell,
            pad=0,
            n_jobs=n_jobs,
            message="Checking the signal",
        )
        thread_map(conclude, range(len(new)), n_jobs)
    return [known[key] for key in keys]


def find_faults(raw: mne.io.BaseRaw) -> dict[str, dict[str, np.ndarray]]:
    """Return each channel's missing, flat and clipped intervals, by reason."""
    picks, nothing = range(len(raw.ch_names)), (iv.as_intervals(), np.zeros(0, int))
    found = scan_channels(Reader(raw), picks, [nothing] * len(picks), False, 1)
    return {name: one.faults for name, one in zip(raw.ch_names, found, strict=True)}


def fault_annotations(
    faults: dict[str, dict[str, np.ndarray]], sfreq: float
) -> mne.Annotations:
    """Return the intervals of each channel and reason as ``BAD_flat`` and the like."""
    rows = [
        (start / sfreq, (stop - start) / sfreq, f"BAD_{reason}", (name,))
        for name, own in faults.items()
        for reason, pairs in own.items()
        for start, stop in pairs
    ]
    onsets, durations, labels, channels = list(zip(*rows, strict=True)) or [()] * 4
    return mne.Annotations(onsets, durations, labels, ch_names=list(channels))


@with_verbose
def annotate_artefacts(
    raw: mne.io.BaseRaw,
    *,
    picks: Picks = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> mne.Annotations:
    """Mark the muscle and movement that every analysis leaves out by default.

    A second is an artefact where four of eight bands between 6 and 45 Hz have over
    8 times the power of their upper quartile in the surrounding 5 min. It lasts while
    any band or the signal's range stays so large, and half a second on each side goes
    with it. To use marks that you have edited, add them to the Raw
    and pass ``reject_artefacts=False`` to the analysis.

    Parameters
    ----------
    raw : mne.io.Raw
        The data, unfiltered. They are not changed.
    picks : str | array_like | slice | None
        Channels, as in MNE. By default all good data channels.
    n_jobs : int | None
        Threads, which share the channels.
    verbose : bool | str | int | None
        MNE's log level during the call.

    Returns
    -------
    annotations : mne.Annotations
        ``BAD_artefact`` for single channels, timed as by MNE's ``annotate_*``.
    """
    reader = Reader(raw)
    if reader.is_epochs:
        raise TypeError("annotate_artefacts needs a Raw. Call it before epoching.")
    chosen, _ = analysed_picks(raw.info, picks)
    names = [raw.ch_names[pick] for pick in chosen]
    clock = Clock(reader.segment_starts(), reader.segment_length, reader.sfreq)
    annotated = annotated_faults(raw.annotations, clock, names, True)
    found = scan_channels(reader, chosen, annotated, True, count_jobs(n_jobs))
    marks = fault_annotations(
        {
            n: {ARTEFACT: one.faults[ARTEFACT]}
            for n, one in zip(names, found, strict=True)
        },
        reader.sfreq,
    )
    date = raw.info["meas_date"]
    onsets = marks.onset + (raw.first_time if date else 0.0)
    return mne.Annotations(
        onsets, marks.duration, marks.description, date, marks.ch_names
    )
