"""Files that grow as a run goes, and that open however it ends.

Every write is whole lines or whole frames, and goes straight to the operating system.
Nothing is left to do at the end, so killing the process loses only what was queued.
"""

import json
import math
import os
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ..._util.files import PathLike, as_cell_text, locked
from ..._version import __version__
from .._base import Sink, Stream
from .._records import Decision, Estimate, Spindle, Suppression, Update

_SYNC = 1.0  # s between flushes to the disk itself, against a power cut
_DATE = "%Y%m%d%H%M%S%f"
_BRIDGE = 60.0  # s; longer gaps are filled with zeros, which take no room on most disks


def check_free(paths: Iterable[Path], overwrite: bool) -> None:
    """Refuse to replace an earlier run's files, unless asked to."""
    if not overwrite and (taken := [path for path in paths if path.exists()]):
        raise FileExistsError(
            f"{taken[0]} exists. Choose another folder, or pass overwrite=True "
            "(--overwrite on the command line)."
        )


class GrowingFile:
    """A file without a buffer, which no other run can write meanwhile."""

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        busy = f"Another run is writing {path}. Choose another folder."
        with ExitStack() as held:
            held.enter_context(locked(path.with_name(f".{path.name}.lock"), busy))
            self._file = held.enter_context(path.open("wb", buffering=0))
            self._held = held.pop_all()
        self._synced = time.monotonic()

    def write(self, content: bytes | str) -> None:
        """Append all of the content or, on a full disk, none of it."""
        if isinstance(content, str):
            content = content.encode(errors="replace")
        view, size = memoryview(content), self._file.tell()
        try:
            while view:
                view = view[self._file.write(view) :]
        except OSError:
            self._file.truncate(size)
            raise
        if time.monotonic() - self._synced > _SYNC:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def write_rows(self, rows: Sequence[Sequence[object]]) -> None:
        """Append rows of a TSV table."""
        if rows:
            self.write("".join("\t".join(map(_cell, row)) + "\n" for row in rows))

    def correct(self, position: int, content: bytes) -> None:
        """Replace bytes that have been written."""
        end = self._file.tell()
        self._file.seek(position)
        self._file.write(content)
        self._file.seek(end)

    def skip(self, n_bytes: int) -> None:
        """Leave zeros before what is written next."""
        self._file.seek(n_bytes, os.SEEK_CUR)

    def close(self) -> None:
        """Flush to the disk, and close."""
        with self._held:
            os.fsync(self._file.fileno())


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "n/a" if value != value else f"{value:.10g}"
    text = str(as_cell_text(value))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


class TableWriter(Sink):
    """Write records to TSV files as they come, in SI units.

    The files are ``estimates.tsv``, ``spindles.tsv``, ``gaps.tsv``, ``messages.tsv``,
    and ``stream.json`` with the parameters, the units and the version. A trigger adds
    ``decisions.tsv`` and ``gate.tsv``, a task's markers add ``markers.tsv``, and
    suppressions add ``suppressions.tsv``.

    Parameters
    ----------
    folder : path-like
        It is made if need be.
    overwrite : bool
        Whether to replace the files of an earlier run.

    Examples
    --------
    >>> import pandas as pd
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw(ous.OUProcess(2, 10, 2e-10), 120, 100, rng=0).raw
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> writer = ous.stream.TableWriter("session")
    >>> summary = ous.stream.run(source, "alpha", sinks=[writer])
    >>> estimates = pd.read_table("session/estimates.tsv")
    >>> estimates[["time", "freq", "status"]].head(2).round()
       time  freq status
    0    60  10.0     ok
    1    70  10.0     ok
    """

    def __init__(self, folder: PathLike, *, overwrite: bool = False) -> None:
        self._folder, self._overwrite = Path(folder).expanduser(), overwrite
        self._columns = {
            "estimates": Estimate._fields,
            "spindles": Spindle._fields,
            "gaps": ("onset", "duration", "n_samples"),
            "messages": ("time", "message"),
            "decisions": Decision._fields,
            "gate": ("time", "is_open", "reason"),
            "markers": ("time", "marker"),
            "suppressions": Suppression._fields,
        }
        self._files: dict[str, GrowingFile] = {}
        self._check()

    def _check(self) -> None:
        names = [*(f"{name}.tsv" for name in self._columns), "stream.json"]
        check_free((self._folder / name for name in names), self._overwrite)

    def open(self, stream: Stream) -> None:
        """Write the headers."""
        self._check()
        self._sfreq = stream.sfreq
        unused = {"decisions": stream.trigger is None, "markers": not stream.markers}
        unused["gate"] = unused["decisions"]
        unused["suppressions"] = not stream.options.get("suppressions")
        for name in (name for name in self._columns if not unused.get(name)):
            self._begin(name)
        for name in filter(unused.get, unused):  # an earlier run's must not stay
            (self._folder / f"{name}.tsv").unlink(missing_ok=True)
        self._description = {
            "version": __version__,
            "source": stream.name,
            "started": datetime.now(UTC).isoformat(),
            "sfreq": stream.sfreq,
            "units": dict(zip(stream.ch_names, stream.units, strict=True)),
            "bands": dict(stream.bands),
            **stream.options,
            "window": stream.window,
            "step": stream.step,
        }
        if stream.trigger:
            self._description["trigger"] = stream.trigger
        self._describe()

    def _begin(self, name: str) -> None:
        self._files[name] = GrowingFile(self._folder / f"{name}.tsv")
        self._files[name].write_rows([self._columns[name]])

    def _describe(self) -> None:
        text = json.dumps(
            self._description, indent=2, default=lambda v: np.asarray(v).tolist()
        )
        draft = self._folder / ".stream.json"
        draft.write_text(text + "\n", encoding="utf-8")
        draft.replace(self._folder / "stream.json")

    def _date_first_sample(self, date: datetime) -> None:
        self._description["started"] = date.isoformat()
        self._describe()

    def _append(self, name: str, row: Sequence[object]) -> None:
        if name not in self._files:  # a device can send what the run did not ask for
            self._begin(name)
        self._files[name].write_rows([row])

    def decision(self, decision: Decision) -> None:
        """Append a decision."""
        self._append("decisions", decision)

    def gate(self, time: float, is_open: bool, reason: str) -> None:
        """Append a state of the gate."""
        self._append("gate", (time, is_open, reason))

    def suppression(self, suppression: Suppression) -> None:
        """Append a suppression that has ended."""
        if suppression.status != "started":
            self._append("suppressions", suppression)

    def marker(self, time: float, text: str) -> None:
        """Append a marker."""
        self._files["markers"].write_rows([(time, text)])

    def update(self, update: Update) -> None:
        """Append estimates and completed spindles."""
        self._files["estimates"].write_rows(update.estimates)
        self._files["spindles"].write_rows(update.spindles)

    def gap(self, start: int, n_samples: int) -> None:
        """Append a gap."""
        row = (start / self._sfreq, n_samples / self._sfreq, n_samples)
        self._files["gaps"].write_rows([row])

    def message(self, time: float, text: str) -> None:
        """Append a message."""
        self._files["messages"].write_rows([(time, text)])

    def close(self) -> None:
        """Close the files."""
        while self._files:
            self._files.popitem()[1].close()


def _field(text: str) -> str:
    """Keep text within a field of a BrainVision file."""
    return " ".join(text.split()).replace(",", r"\1")


class RawWriter(Sink):
    """Write the signal as BrainVision files, with gaps and events as markers.

    :func:`~mne_ouspindles.read_raw` opens the header, during the run or after it.
    Samples keep their times: a gap is bridged by a line and annotated ``BAD_gap``.
    Decisions are marked ``stimulus``, ``delayed``, ``sham`` or ``withheld``.

    Parameters
    ----------
    path : path-like
        The header, ending in ``.vhdr``. The ``.eeg`` and ``.vmrk`` files go beside it.
    overwrite : bool
        Whether to replace the files of an earlier run.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw(ous.OUProcess(2, 10, 2e-10), 120, 100, rng=0).raw
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> writer = ous.stream.RawWriter("session.vhdr")
    >>> summary = ous.stream.run(source, "alpha", sinks=[writer])
    >>> print(ous.read_raw("session.vhdr").duration)
    120.0
    """

    def __init__(self, path: PathLike, *, overwrite: bool = False) -> None:
        header = Path(path).expanduser()
        if header.suffix != ".vhdr":
            raise ValueError(f"The file's name must end in .vhdr; got {header.name}.")
        self._paths = [header.with_suffix(end) for end in (".vhdr", ".eeg", ".vmrk")]
        self._overwrite = overwrite
        self._files: list[GrowingFile] = []
        check_free(self._paths, overwrite)

    def open(self, stream: Stream) -> None:
        """Write the header."""
        if not stream.has_samples:
            raise ValueError(f"There is no signal to save from {stream.name}.")
        check_free(self._paths, self._overwrite)
        header, data, markers = self._paths
        self._stream, self._count, self._marks = stream, 0, 1
        self._last: np.ndarray | None = None
        self._files = [GrowingFile(data), GrowingFile(markers)]
        common = f"[Common Infos]\nCodepage=UTF-8\nDataFile={data.name}\n"
        head = (
            f"Brain Vision Data Exchange Marker File, Version 1.0\n\n{common}\n"
            "[Marker Infos]\nMk1=New Segment,,1,1,0,"
        ).encode(errors="replace")
        self._date_at = len(head)
        self._files[1].write(head + f"{datetime.now(UTC):{_DATE}}\n".encode())
        # Volts stay as they are, with a resolution of a million in the format's unit.
        channels = "".join(
            f"Ch{number}={_field(name)},,"
            + ("1000000,µV\n" if unit == "V" else f"1,{unit}\n")
            for number, (name, unit) in enumerate(
                zip(stream.ch_names, stream.units, strict=True), start=1
            )
        )
        file = GrowingFile(header)
        file.write(
            f"Brain Vision Data Exchange Header File Version 1.0\n"
            f"; Written by mne-ouspindles {__version__}\n\n{common}"
            f"MarkerFile={markers.name}\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
            f"NumberOfChannels={len(stream.ch_names)}\n"
            f"SamplingInterval={1e6 / stream.sfreq!r}\n\n"
            f"[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n{channels}"
        )
        file.close()

    def _date_first_sample(self, date: datetime) -> None:
        self._files[1].correct(self._date_at, f"{date:{_DATE}}".encode())

    def decision(self, decision: Decision) -> None:
        """Mark a trial at its arrival, and anything else when it was decided."""
        d, sfreq = decision, self._stream.sfreq
        text = d.channel if d.status == "ok" else f"{d.channel}/{d.status}"
        if math.isnan(d.time):
            self._mark("withheld", text, round(d.decided_at * sfreq) - 1, 0)
        else:  # also if one of several outputs failed
            self._mark(d.condition, text, round(d.time * sfreq), 0)

    def marker(self, time: float, text: str) -> None:
        """Mark an event of the task, unless it came before the signal."""
        if time >= 0:
            self._mark("marker", text, round(time * self._stream.sfreq), 0)

    def suppression(self, suppression: Suppression) -> None:
        """Mark a suppression that has ended."""
        if (s := suppression).status != "started":
            start, length = (
                round(x * self._stream.sfreq) for x in (s.onset, s.duration)
            )
            self._mark("suppression", f"{s.type}/{s.channel}", start, length)

    def _mark(self, kind: str, text: str, start: int, length: int) -> None:
        self._marks += 1
        fields = f"{_field(kind)},{_field(text)},{start + 1},{length},0"
        self._files[1].write(f"Mk{self._marks}={fields}\n")

    def _write(self, data: np.ndarray) -> None:
        with np.errstate(over="ignore"):
            self._files[0].write(data.T.astype("<f4").tobytes())

    def samples(self, data: np.ndarray, start: int) -> None:
        """Append samples, after any gap that lies before them."""
        if lost := start - self._count:
            # The marker goes first: filled samples must never pass for signal.
            self._mark("BAD_gap", "", self._count, lost)
            if lost > _BRIDGE * self._stream.sfreq:
                self._files[0].skip(4 * len(data) * lost)
            else:
                ends = data[:, 0] if self._last is None else self._last, data[:, 0]
                first, last = np.nan_to_num(ends, posinf=0, neginf=0)
                self._write(np.linspace(first, last, lost + 2, axis=1)[:, 1:-1])
        self._write(data)
        self._count, self._last = start + data.shape[1], data[:, -1]

    def gap(self, start: int, n_samples: int) -> None:
        """Mark a boundary. A gap is written once samples follow it."""
        if n_samples == 0 and start == self._count:
            self._mark("EDGE boundary", "", start, 0)

    def update(self, update: Update) -> None:
        """Mark completed spindles."""
        sfreq, several = self._stream.sfreq, len(self._stream.bands) > 1
        for spindle in update.spindles:
            kind = f"spindle {spindle.band}" if several else "spindle"
            start, length = (
                round(spindle.onset * sfreq),
                round(spindle.duration * sfreq),
            )
            self._mark(kind, str(spindle.channel), start, length)

    def close(self) -> None:
        """Close the files."""
        while self._files:
            self._files.pop().close()
