"""Faults and artefacts as annotations."""

from collections.abc import Sequence

import mne
import numpy as np

from .._util.log import Verbose, with_verbose
from ._channel import ARTEFACT, Channel
from ._picks import Picks
from ._reader import Reader
from ._recording import Recording

Faults = dict[str, dict[str, np.ndarray]]  # intervals, by channel and reason


def find_faults(reader: Reader, picks: Sequence[int]) -> Faults:
    """Return the channels' missing, flat and clipped intervals."""
    # This mostly waits for memory, so a second thread costs little.
    found = reader.map(picks, lambda _, x: Channel(x, reader.sfreq).faults, n_jobs=2)
    return {reader.inst.ch_names[p]: own for p, own in zip(picks, found, strict=True)}


def fault_annotations(faults: Faults, sfreq: float) -> mne.Annotations:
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
    with it. Where scalp EEG is mostly iso-electric, the norm is that of a strong EEG,
    so that bursts are kept. To use marks that you have edited, add them to the Raw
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

    Examples
    --------
    Two seconds of simulated muscle, at 100 s:

    >>> import numpy as np
    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=2, freq=10, noise=2e-10)
    >>> raw = ous.simulate_raw(focus, 300, 100, rng=0).raw
    >>> raw[0, 10_000:10_200] = np.random.default_rng(0).normal(0, 2e-4, 200)
    >>> artefacts = ous.annotate_artefacts(raw)
    >>> len(artefacts), round(artefacts.onset[0], -1).item()
    (1, 100.0)
    """
    reader = Reader(raw)
    if reader.is_epochs:
        raise TypeError("annotate_artefacts needs a Raw. Call it before epoching.")
    recording = Recording(reader, picks, n_jobs=n_jobs)
    found = recording.map(Channel.artefacts, message="Checking the signal")
    named = zip(recording.ch_names, found, strict=True)
    marks = fault_annotations({n: {ARTEFACT: own} for n, own in named}, recording.sfreq)
    date = raw.info["meas_date"]
    onsets = marks.onset + (raw.first_time if date else 0.0)
    return mne.Annotations(
        onsets, marks.duration, marks.description, date, marks.ch_names
    )
