"""One way in for every kind of recording."""

import warnings
from pathlib import Path

import mne
import numpy as np

from ..._util.checks import check_positive
from ..._util.files import PathLike
from ..._util.log import Verbose, one_line, warn, with_verbose
from .._bids import apply_bids_channels, apply_bids_faults
from .._text import existing_file
from ._channels import resolve_rate, types_from_names
from ._edf import read_edf
from ._gaps import MAX_VALUES
from ._layouts import read_text_signals
from ._signals import Signals

TEXT_SUFFIXES = (".txt", ".csv", ".tsv")


@with_verbose
def read_raw(
    path: PathLike,
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    board: str | int | None = None,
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
    verbose : bool | str | int | None
        The log level, as in MNE.

    Returns
    -------
    raw : mne.io.Raw
        Not loaded, where MNE can read the file in pieces and nothing needs correcting.
    """
    path = Path(path).expanduser()
    if not (path.is_dir() and path.suffix in (".ds", ".mff", ".mefd")):
        existing_file(path)
    if sfreq is not None:
        sfreq = check_positive("sfreq", sfreq)
    suffix = path.suffix.lower()
    if suffix in TEXT_SUFFIXES:
        return read_text_signals(path, board).to_raw(path.name, sfreq, unit)
    if board is not None:
        raise ValueError(
            f"board is for BrainFlow's text files, and not for {path.name}."
        )
    if suffix == ".npy":
        return _read_npy(path).to_raw(path.name, sfreq, unit)
    raw = _read_with_mne(path, unit)
    resolve_rate(raw.info["sfreq"], sfreq, path.name)
    apply_bids_channels(raw, path)
    apply_bids_faults(raw, path)
    return raw


def _read_with_mne(path: Path, unit: str | None) -> mne.io.BaseRaw:
    suffix = path.suffix.lower()
    try:
        if suffix in (".edf", ".bdf"):
            return read_edf(path, unit)
        # MNE's rule for the names of FIF files is no fault of the data.
        raw = mne.io.read_raw(
            path, verbose="error" if ".fif" in path.name.lower() else "warning"
        )
    except (FileNotFoundError, PermissionError, MemoryError, ImportError, Warning):
        raise
    except Exception as error:  # MNE's parsers raise anything on a damaged file
        if isinstance(error, ValueError) and str(error).startswith(path.name):
            raise
        cause = one_line(error)
        raise ValueError(
            f"{path.name} cannot be read as a recording: {cause}"
        ) from error
    if unit is not None:
        warn(f"{path.name} states its own units, so unit={unit!r} is not used.")
    if suffix in (".vhdr", ".eeg", ".vmrk"):
        kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
        names = [name for name, kind in kinds if kind == "eeg"]
        types = dict(zip(names, types_from_names(names), strict=True))
        raw.set_channel_types(types, on_unit_change="ignore", verbose="error")
        raw.set_annotations(_tidy_markers(raw), verbose="error")
    return raw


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
