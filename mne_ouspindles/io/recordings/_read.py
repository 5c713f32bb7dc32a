"""One way in for every kind of recording."""

import re
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np

from ..._util.checks import check_positive
from ..._util.files import PathLike
from ..._util.log import Verbose, one_line, warn, with_verbose
from ...recording import Picks, Reference, sensor_positions
from .._bids import apply_bids_channels, apply_bids_faults
from .._text import existing_file
from ._channels import resolve_rate, types_from_names
from ._derive import select_channels
from ._edf import finish_whole, read_edf
from ._edf_header import EDF_SUFFIXES
from ._gaps import MAX_VALUES
from ._layouts import read_text_signals
from ._signals import Signals

TEXT_SUFFIXES = (".txt", ".csv", ".tsv")
# What MNE needs for some formats, and does not install.
_READERS = {".set": "pymatreader", ".cnt": "antio", ".mff": "mffpy defusedxml"}


@with_verbose
def read_raw(
    path: PathLike,
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    board: str | int | None = None,
    picks: Picks = None,
    reference: Reference = None,
    force_unit: bool = False,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Open a recording, in SI units and with its gaps annotated.

    It reads MNE's formats, text files of the OpenBCI GUI, BrainFlow, muse-lsl and
    Mind Monitor, plain columns and ``.npy``.

    Parameters
    ----------
    path : path-like
        The file.
    sfreq : float | None
        Sampling rate in Hz, for a file that does not state it.
    unit : str | None
        ``"V"``, ``"mV"``, ``"uV"`` or ``"nV"``, for a file that does not state it.
        With ``"AU"`` the values stay as they are, in channels of type ``misc``.
    board : str | int | None
        For a file of BrainFlow, its board: a name like ``"cyton"``, or the id.
    picks : str | array_like | slice | None
        The channels to keep, as in MNE. Those of an EDF then come at their own rate,
        or that of the fastest among them. None keeps all or, with ``reference``, those
        of the brain.
    reference : str | sequence of str | None
        What to subtract from the electrodes: ``"mastoids"`` (the opposite one, and
        both for the midline), ``"linked"`` (the mean of both), ``"average"``, or the
        mean of the named channels. C3 is then called ``C3-M2``, ``C3-M1+M2`` or
        ``C3-avg``, and has the faults of all that it is made of.
    force_unit : bool
        Whether ``unit`` overrules the one that an EDF, BDF or text file states.
    verbose : bool | str | int | None
        The log level, as in MNE.

    Returns
    -------
    raw : mne.io.Raw
        Not loaded, where MNE can read the file in pieces and nothing needs correcting.
    """
    whole = picks is None and reference is None
    raw = _read_whole(path, sfreq, unit, board, force_unit, lazy=not whole)
    if whole:
        finish_whole(raw)
        return raw
    return select_channels(raw, picks, reference)[0]


class Channels(NamedTuple):
    """The channels that were picked from a file."""

    raw: mne.io.BaseRaw
    unread: dict[str, str]  # why, by channel
    names: list[str]  # of all in the file
    leads: mne.io.BaseRaw | None  # those of the ECG


def read_channels(
    path: PathLike,
    sfreq: float | None,
    unit: str | None,
    board: str | int | None,
    picks: Picks,
    reference: Reference,
    force_unit: bool,
) -> Channels:
    """Return channels for analysis, with what is known of the others."""
    raw = _read_whole(path, sfreq, unit, board, force_unit, lazy=True)
    names, hearts = list(raw.ch_names), mne.pick_types(raw.info, ecg=True)
    leads = raw.copy().pick(hearts, verbose="error") if len(hearts) else None
    return Channels(*select_channels(raw, picks, reference), names, leads)


def _read_whole(
    path: PathLike,
    sfreq: float | None,
    unit: str | None,
    board: str | int | None,
    force_unit: bool,
    lazy: bool,
) -> mne.io.BaseRaw:
    if force_unit and unit is None:
        raise ValueError("force_unit needs unit, the one that the values really have.")
    path = Path(path).expanduser()
    if not (path.is_dir() and path.suffix in (".ds", ".mff", ".mefd")):
        existing_file(path)
    if sfreq is not None:
        sfreq = check_positive("sfreq", sfreq)
    suffix = path.suffix.lower()
    if suffix in TEXT_SUFFIXES:
        return read_text_signals(path, board).to_raw(path.name, sfreq, unit, force_unit)
    if board is not None:
        raise ValueError(
            f"board is for BrainFlow's text files, and not for {path.name}."
        )
    if suffix == ".npy":
        return _read_npy(path).to_raw(path.name, sfreq, unit, force_unit)
    raw = _read_with_mne(path, unit, force_unit, lazy)
    resolve_rate(raw.info["sfreq"], sfreq, path.name)
    apply_bids_channels(raw, path)
    apply_bids_faults(raw, path)
    return raw


def _read_with_mne(
    path: Path, unit: str | None, force_unit: bool, lazy: bool
) -> mne.io.BaseRaw:
    suffix = path.suffix.lower()
    try:
        if suffix in EDF_SUFFIXES:
            return read_edf(path, unit, force_unit, lazy)
        # MNE's rule for the names of FIF files is no fault of the data.
        raw = mne.io.read_raw(
            path, verbose="error" if ".fif" in path.name.lower() else "warning"
        )
    except (FileNotFoundError, PermissionError, MemoryError, Warning):
        raise
    except Exception as error:  # MNE's parsers raise anything on a damaged file
        if isinstance(error, ValueError) and str(error).startswith(path.name):
            raise
        cause = one_line(error)
        if package := _missing_package(error, suffix):
            raise ImportError(
                f"MNE needs another package to read {path.name}: pip install {package}"
            ) from error
        if isinstance(error, ImportError):
            raise
        raise ValueError(
            f"{path.name} cannot be read as a recording: {cause}"
        ) from error
    if force_unit:
        raise ValueError(
            f"force_unit is for EDF, BDF and text. Scale {path.name} with Raw.rescale."
        )
    if unit is not None:
        warn(
            f"{path.name} states its own units, so unit={unit!r} is not used."
            " If they are wrong, use Raw.rescale."
        )
    _correct_types(raw)
    if suffix in (".vhdr", ".eeg", ".vmrk"):
        raw.set_annotations(_tidy_markers(raw), verbose="error")
    return raw


def _missing_package(error: Exception, suffix: str) -> str | None:
    """Return the package for want of which MNE failed, if that is why."""
    text = str(error)
    if found := re.search(r"(?:module named|the module|pip install) '?([\w-]+)", text):
        return found[1]
    # SciPy cannot read MATLAB's v7.3, and MNE tries two readers on a .cnt.
    wanting = isinstance(error, ImportError) or re.search("v7.3|read_raw_ant", text)
    package = _READERS.get(suffix) if wanting else None
    return None if package and find_spec(package.split()[0]) else package


def _correct_types(raw: mne.io.BaseRaw) -> None:
    """Judge by their names the channels that MNE calls EEG, as it does by default."""
    picks = [i for i, kind in enumerate(raw.get_channel_types()) if kind == "eeg"]
    names = [raw.ch_names[pick] for pick in picks]
    types = types_from_names(names, sensor_positions(raw.info, picks))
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


def _read_npy(path: Path) -> Signals:
    try:
        with warnings.catch_warnings(action="ignore"):  # of files from Python 2
            array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise ValueError(f"{path.name} is not an array of numbers: {error}") from error
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "iuf":
        raise ValueError(f"{path.name} is not one array of real numbers.")
    if array.ndim not in (1, 2) or not 0 < array.size <= MAX_VALUES:
        raise ValueError(
            f"{path.name} has the shape {array.shape}. It needs one or two dimensions "
            f"and at most {MAX_VALUES} values."
        )
    rows = np.atleast_2d(array)
    data = np.array(
        rows.T if len(rows) > rows.shape[1] else rows, dtype=float, order="C"
    )
    names = [f"EEG {number + 1}" for number in range(len(data))]
    return Signals(data, names, [None] * len(data))
