"""One way in for every kind of recording."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import mne

from ..._util.checks import check_option, check_positive
from ..._util.files import PathLike
from ..._util.log import Verbose, with_verbose
from ...recording import Picks, Reference
from .._bids import apply_bids_channels, apply_bids_faults
from .._text import existing_file
from ._arrays import read_npy
from ._derive import select_channels
from ._edf import finish_whole, read_edf
from ._edf_header import EDF_SUFFIXES
from ._layouts import read_text_signals
from ._matlab import has_signal, read_matlab
from ._mne import read_with_mne
from ._neuroscan import DATA_FORMATS
from ._percept import is_percept, read_percept
from ._polarity import oriented
from ._signals import Signals, Stream
from ._units import resolve_rate
from ._xdf import read_xdf

TEXT_SUFFIXES = (".txt", ".csv", ".tsv")
# Files that can hold several recordings.
CONTAINERS: dict[str, Callable[[Path, Stream], Signals]] = {
    ".json": read_percept,
    ".mat": read_matlab,
    ".xdf": read_xdf,
}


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
    invert: bool = False,
    stream: Stream = None,
    data_format: str | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Open a recording, in SI units and with its gaps annotated.

    It reads MNE's formats, Medtronic Percept reports, XDF, MATLAB files, the text of
    boards, headbands and monitors, plain columns and ``.npy``: see :doc:`/files`.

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
        both for the midline), ``"linked"`` (the mean of both), ``"average"``,
        ``"bipolar"`` (the next contact on a lead or strip), or the mean of the named
        channels. A channel is then called ``C3-M2``, ``C3-M1+M2``, ``C3-avg`` or
        ``LH1-LH2``, and has the faults of all that it is made of.
    force_unit : bool
        Whether ``unit`` overrules the one that the file states. Not for formats that
        MNE scales itself, such as FIF and BrainVision.
    invert : bool
        Whether to flip the sign of every electrode, as for an amplifier that records
        the reference minus the electrode. A Cyton as shipped does.
    stream : str | int | None
        Which part of a file to read: the name, type or id of an XDF stream, the name
        of a MATLAB variable, or the number (from 1) or kind of a Percept recording.
        None takes the only signal or the only EEG, and all of a Percept report.
    data_format : str | None
        ``"int16"`` or ``"int32"``, for a Neuroscan ``.cnt`` whose samples do not show
        their width.
    verbose : bool | str | int | None
        The log level, as in MNE.

    Returns
    -------
    raw : mne.io.Raw
        Not loaded, where MNE can read the file in pieces and nothing needs correcting.
    """
    reading = Reading(sfreq, unit, board, force_unit, stream, data_format)
    whole = picks is None and reference is None
    raw = reading.open(path, lazy=not whole)
    if whole:
        finish_whole(raw)
    else:
        raw = select_channels(raw, picks, reference)[0]
    return oriented(raw, invert)


@dataclass(frozen=True)
class Reading:
    """What the user says of a file, as in :func:`read_raw`."""

    sfreq: float | None = None
    unit: str | None = None
    board: str | int | None = None
    force_unit: bool = False
    stream: Stream = None
    data_format: str | None = None

    def open(self, path: PathLike, *, lazy: bool) -> mne.io.BaseRaw:
        """Return all channels. If ``lazy``, an EDF is not loaded for its breaks."""
        path = Path(path).expanduser()
        if not (path.is_dir() and path.suffix in (".ds", ".mff", ".mefd")):
            existing_file(path)
        suffix, units = path.suffix.lower(), (self.unit, self.force_unit)
        self._check(path.name, suffix)
        sfreq = None if self.sfreq is None else check_positive("sfreq", self.sfreq)
        if signals := self._signals(path, suffix):
            return signals.to_raw(path.name, sfreq, *units)
        if suffix in EDF_SUFFIXES:
            raw = read_edf(path, sfreq, *units, lazy)
        else:
            raw = read_with_mne(path, *units, self.data_format)
        resolve_rate(raw.info["sfreq"], sfreq, path.name)
        apply_bids_channels(raw, path)
        apply_bids_faults(raw, path)
        return raw

    def _check(self, name: str, suffix: str) -> None:
        if self.force_unit and self.unit is None:
            raise ValueError(
                "force_unit needs unit, the one that the values really have."
            )
        check_option("data_format", self.data_format, (None, *DATA_FORMATS))
        for option, suffixes, files in (
            ("board", TEXT_SUFFIXES, "BrainFlow's text files"),
            ("stream", CONTAINERS, "XDF, MATLAB and Percept files"),
            ("data_format", (".cnt",), "Neuroscan's files"),
        ):
            if getattr(self, option) is not None and suffix not in suffixes:
                raise ValueError(f"{option} is for {files}, and not for {name}.")

    def _signals(self, path: Path, suffix: str) -> Signals | None:
        """Return the samples, unless MNE describes this format."""
        if suffix in TEXT_SUFFIXES:
            return read_text_signals(path, self.board)
        if suffix in CONTAINERS:
            return CONTAINERS[suffix](path, self.stream)
        return read_npy(path) if suffix == ".npy" else None


class Channels(NamedTuple):
    """The channels that were picked from a file."""

    raw: mne.io.BaseRaw
    unread: dict[str, str]  # why, by channel
    names: list[str]  # of all in the file
    leads: mne.io.BaseRaw | None  # those of the ECG


def read_channels(
    path: PathLike, reading: Reading, picks: Picks, reference: Reference, invert: bool
) -> Channels:
    """Return channels for analysis, with what is known of the others."""
    raw = reading.open(path, lazy=True)
    names, hearts = list(raw.ch_names), mne.pick_types(raw.info, ecg=True)
    leads = raw.copy().pick(hearts, verbose="error") if len(hearts) else None
    raw, unread = select_channels(raw, picks, reference)
    return Channels(oriented(raw, invert), unread, names, leads)


def holds_recording(path: Path, sfreq: float | None) -> bool:
    """Tell whether one of the ``CONTAINERS`` has samples, as most JSON does not."""
    suffix = path.suffix.lower()
    if suffix == ".mat":
        return has_signal(path, sfreq is not None)
    return is_percept(path) if suffix == ".json" else suffix in CONTAINERS
