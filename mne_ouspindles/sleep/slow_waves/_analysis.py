"""The detection of slow waves."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from ..._util.checks import check_option, check_positive
from ..._util.log import Verbose, warn, with_verbose
from ...dsp import Trace
from ...io import Hypnogram, open_recording
from ...recording import (
    Block,
    Inst,
    Layout,
    Picks,
    Reader,
    Recording,
    Stages,
    as_stored,
    resolve_band,
    resolve_highpass,
    sleep_by_default,
    warn_of_filters,
)
from ...spindles import SLOW_BAND, holder, map_traces
from ._crossings import (
    CONTEXT,
    DEPTH,
    FIELDS,
    FRONT_BAND,
    HEIGHT,
    TROUGH,
    find_waves,
    slow_front,
)
from ._polarity import looks_inverted
from ._result import SlowWaves

_RELATIVE = 2.0
_CLASSIC = (40e-6, 75e-6)  # V: the least depth, and the least amplitude
_LEAST_HEIGHT = 10e-6  # V
_MOST_DEPTH, _MOST_HEIGHT, _MOST_AMPLITUDE = 200e-6, 150e-6, 350e-6  # V


@with_verbose
def detect_slow_waves(
    inst: Inst,
    *,
    method: str = "relative",
    threshold: float | tuple[float, float] | None = None,
    undo_highpass: float | bool | None = None,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    reject_artefacts: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SlowWaves:
    """Find slow waves by their zero crossings in 0.3–1.5 Hz, and measure each one.

    A candidate is a negative half-wave of 0.3–1.5 s and the positive one after it, of
    0.1–1 s. It is a slow wave if its trough is deep enough and its amplitude, from
    trough to crest, is large enough.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, unfiltered. An unloaded Raw is read in blocks.
    method : str
        ``"relative"``
            Depth and amplitude are compared with their medians over the channel's
            candidates in the analysed stages.
        ``"classic"``
            Fixed criteria, those of YASA: a depth of 40–200 µV, a crest of 10–150 µV
            and an amplitude of 75–350 µV.
    threshold : float | tuple of float | None
        For ``"relative"``, the multiple of the medians: by default 2. For
        ``"classic"``, the least depth and amplitude in volts: ``(40e-6, 75e-6)``.
    undo_highpass : float | bool | None
        The cutoff in Hz of the amplifier's first-order high-pass, to undo it, or True
        for the one that the recording states. It changes the waves' shape and size.
    picks : str | array_like | slice | None
        Channels, as in MNE. By default all good data channels.
    hypnogram : path-like | mne.Annotations | sequence | yasa.Hypnogram | None
        Sleep stages. A wave has the stage of its trough.
    stages : str | sequence of str | None
        The stages to keep: by default N2, N3 and NREM, or ``"all"``. Needs a hypnogram.
    reject_by_annotation : bool
        Whether to leave out stretches annotated as bad.
    reject_artefacts : bool
        Whether to leave out what :func:`annotate_artefacts` finds.
    n_jobs : int | None
        Threads, which share the channels.
    verbose : bool | str | int | None
        MNE's log level during the call.

    Returns
    -------
    slow_waves : SlowWaves
        The waves, possibly none.
    """
    check_option("method", method, ("relative", "classic"))
    threshold, given = _resolve_threshold(threshold, method), Reader(inst)
    resolve_band(FRONT_BAND, given.sfreq)
    highpass = resolve_highpass(inst, undo_highpass)
    if not highpass:
        warn_of_filters(inst, [(0.5, SLOW_BAND[1])], "removes part of the slow waves")
    inst, picks = as_stored(inst, picks, 4 * FRONT_BAND[1])
    front = slow_front(float(inst.info["sfreq"]))
    recording = open_recording(
        inst,
        picks=picks,
        reject_by_annotation=reject_by_annotation,
        reject_artefacts=reject_artefacts,
        hypnogram=hypnogram,
        stages=sleep_by_default(stages, hypnogram is not None),
        min_span=front.min_span,
        split_stages=False,
        n_jobs=n_jobs,
    )
    if method == "classic":
        _check_volts(recording.layout)

    def visit(block: Block, trace: Trace) -> tuple[np.ndarray, np.ndarray]:
        own = front.index(block.start), front.index(block.stop)
        rows, votes = find_waves(front, trace, own, highpass)
        rows[:, DEPTH:] *= recording.scale[block.channel]
        return rows, votes.astype(np.float32)

    found = map_traces(
        recording, front, visit, context=CONTEXT, message="Detecting slow waves"
    )
    tables = _tabulate(recording, found, method, threshold)
    if inverted := tables["channels"]["channel"][
        tables["channels"]["inverted"]
    ].tolist():
        warn(
            f"The polarity of {', '.join(inverted)} looks inverted: large slow waves "
            "should start with a sharp negative half. If so, troughs are taken for "
            "crests and phases are off by 180°. Check the reference, or flip the sign "
            "with raw.load_data().apply_function(np.negative)."
        )
    recording.layout = dataclasses.replace(
        recording.layout, sfreq=given.sfreq, n_times=given.n_times
    )
    params = {
        "method": method,
        "band": SLOW_BAND,
        "threshold": threshold,
        "undo_highpass": None if undo_highpass is None else highpass,
    }
    return SlowWaves._from_recording(recording, tables, params=params)


def _resolve_threshold(value: Any, method: str) -> Any:
    if method == "relative":
        return check_positive(
            "threshold", _RELATIVE if value is None else value, zero=True
        )
    if value is None:
        return _CLASSIC
    if np.shape(value) != (2,):
        raise TypeError(
            "For method='classic', threshold is the least depth and amplitude in "
            f"volts, such as {_CLASSIC}; got {value!r}."
        )
    depth, amplitude = (check_positive("threshold", v, zero=True) for v in value)
    if depth >= _MOST_DEPTH or amplitude >= _MOST_AMPLITUDE:
        raise ValueError(
            f"threshold is in volts, and must be under {_MOST_DEPTH:g} and "
            f"{_MOST_AMPLITUDE:g}; got {value!r}."
        )
    return depth, amplitude


def _check_volts(layout: Layout) -> None:
    if odd := [name for name in layout.ch_names if layout.unit(name) != "V"]:
        raise ValueError(
            f"The classic criteria are in µV, but {odd[0]} is in "
            f"{layout.unit(odd[0])}. Use method='relative'."
        )


def _select(
    rows: np.ndarray, method: str, threshold: Any
) -> tuple[np.ndarray, float, float]:
    """Return one channel's slow waves, and their least depth and amplitude."""
    depth, height = rows[:, DEPTH], rows[:, HEIGHT]
    amplitude, keep = depth + height, np.ones(len(rows), bool)
    if method == "classic":
        least = threshold
        keep = (height >= _LEAST_HEIGHT) & (height <= _MOST_HEIGHT)
        keep &= (depth <= _MOST_DEPTH) & (amplitude <= _MOST_AMPLITUDE)
    elif len(rows):
        least = threshold * np.median(depth), threshold * np.median(amplitude)
    else:
        least = np.nan, np.nan
    return rows[keep & (depth >= least[0]) & (amplitude >= least[1])], *least


def _tabulate(
    recording: Recording,
    found: list[list[tuple[np.ndarray, np.ndarray]]],
    method: str,
    threshold: Any,
) -> dict[str, pd.DataFrame]:
    layout, waves, channels = recording.layout, [], []
    for name, spans in zip(recording.ch_names, recording.analysed, strict=True):
        blocks = found.pop(0)
        limits = np.reshape([span[:2] for span in spans], (-1, 2)) / recording.sfreq
        rows = np.concatenate([np.empty((0, len(FIELDS))), *(b[0] for b in blocks)])
        votes = np.concatenate([np.empty((0, 4), np.float32), *(b[1] for b in blocks)])
        rows = rows[holder(limits, rows[:, TROUGH]) >= 0]
        votes = votes[holder(limits, votes[:, 0]) >= 0, 1:]
        kept, *least = _select(rows, method, threshold)
        inverted = layout.ch_type(name) == "eeg" and looks_inverted(votes)
        waves.append(kept)
        channels.append((name, *least, inverted))
    onset, trough, crossing, crest, end, depth, height = np.concatenate(waves).T
    names = np.array(recording.ch_names, dtype=object)
    columns = {
        "channel": np.repeat(names, [len(rows) for rows in waves]),
        "onset": onset,
        "duration": end - onset,
        "trough": trough,
        "amplitude": depth + height,
        "slope": depth / (crossing - trough),
        "stage": recording.stage_at(np.floor(trough * recording.sfreq)),
        "crossing": crossing,
        "crest": crest,
        "depth": depth,
        "freq": 1 / (end - onset),
    }
    if layout.epoch_length is not None:
        columns["epoch"], columns["epoch_time"] = layout.locate(onset)
    return {
        "main": pd.DataFrame(columns),
        "spans": recording.span_table(),
        "channels": pd.DataFrame(
            channels, columns=["channel", "least_depth", "least_amplitude", "inverted"]
        ),
    }
