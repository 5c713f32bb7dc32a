"""The formats that MNE reads, with their types and markers made right."""

import functools
from pathlib import Path

import mne

from ..._util.log import warn
from ...recording import Reader, sensor_positions
from ._channels import types_from_names
from ._libraries import naming_damage
from ._neuroscan import is_neuroscan, read_neuroscan
from ._waveforms import looks_like_eeg


def read_with_mne(
    path: Path, unit: str | None, force_unit: bool, data_format: str | None
) -> mne.io.BaseRaw:
    """Open a file that states its own units, without loading it."""
    with naming_damage(path):
        if is_neuroscan(path):
            raw = read_neuroscan(path, data_format)
        else:  # MNE's rule for the names of FIF files is no fault of the data
            level = "error" if ".fif" in path.name.lower() else "warning"
            raw = mne.io.read_raw(path, verbose=level)
        _correct_types(raw)
    if force_unit:
        raise ValueError(
            f"force_unit is for EDF, BDF and text. Scale {path.name} with Raw.rescale."
        )
    if unit is not None:
        warn(
            f"{path.name} states its own units, so unit={unit!r} is not used."
            " If they are wrong, use Raw.rescale."
        )
    if path.suffix.lower() in (".vhdr", ".eeg", ".vmrk"):
        raw.set_annotations(_tidy_markers(raw), verbose="error")
    return raw


def _correct_types(raw: mne.io.BaseRaw) -> None:
    """Judge the channels that MNE calls EEG, as it does by default."""
    picks = [i for i, kind in enumerate(raw.get_channel_types()) if kind == "eeg"]
    names = [raw.ch_names[pick] for pick in picks]
    reader = Reader(raw)
    window = functools.cache(lambda *span: reader.read_piece(picks, *span))

    def is_waveform(index: int) -> bool | None:
        return looks_like_eeg(
            lambda start, stop: window(start, stop)[index],
            reader.n_times,
            reader.sfreq,
        )

    types = types_from_names(names, sensor_positions(raw.info, picks), is_waveform)
    if others := {
        n: kind for n, kind in zip(names, types, strict=True) if kind != "eeg"
    }:
        # MNE changes no type of a channel that a projector names.
        named = {n for one in raw.info["projs"] for n in one["data"]["col_names"]}
        others = {name: kind for name, kind in others.items() if name not in named}
        raw.set_channel_types(others, on_unit_change="ignore", verbose="error")


def _tidy_markers(raw: mne.io.BaseRaw) -> mne.Annotations:
    """Return BrainVision's markers, with pauses and the stream's marks made right."""
    marks, labels, channels = raw.annotations, [], []
    for text, onset, named in zip(
        marks.description, marks.onset, marks.ch_names, strict=True
    ):
        kind, _, detail = str(text).partition("/")
        if kind in ("BAD_gap", "EDGE boundary") and not detail:
            text = kind
        elif kind == "New Segment" and onset > 0:
            text = "EDGE boundary"
        elif kind.startswith("spindle") and detail in raw.ch_names:
            text, named = kind, (detail,)
        labels.append(text)
        channels.append(named)
    return mne.Annotations(
        marks.onset, marks.duration, labels, marks.orig_time, channels
    )
