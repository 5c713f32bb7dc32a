"""One recording of a batch, as a worker runs it."""

import dataclasses
import hashlib
import json
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import mne

from .._util.files import atomic_path, locked
from .._util.log import one_line
from .._version import __version__
from ..io import bids_inherited, bids_sidecar
from ..pipeline import Outputs, Settings, Source, analyze_file, draw_offscreen
from ._digest import digest_of

# Matplotlib and the warning filters belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()
_UNSHARED = (
    "The worker and the command do not see the same output folder. Choose an --out "
    "that all machines share under one path."
)


class Task(NamedTuple):
    """What a worker needs."""

    source: Source
    settings: Settings
    folder: Path
    beacon: Path  # a file that the command has just made in the output folder
    version: str  # the command's

    @property
    def outputs(self) -> Outputs:
        """The recording's files."""
        return Outputs(self.folder, self.source.stem)


class Outcome(NamedTuple):
    """``done``, ``skipped`` or ``failed``, with the warnings or the reason."""

    status: str
    message: str = ""
    fingerprint: str = ""  # of the record that the worker left


def run_task(task: Task) -> Outcome:
    """Analyse a recording unless that is done. It fails alone, and raises nothing."""
    if task.version != __version__:
        return Outcome(
            "failed",
            f"The worker has mne-ouspindles {__version__} and the command "
            f"{task.version}. Install one version on all machines.",
        )
    try:
        if not task.beacon.exists():
            return Outcome("failed", _UNSHARED)
        with _ONE_AT_A_TIME, mne.use_log_level("warning"), _claimed(task.folder):
            fingerprint, record = _fingerprint(task), task.outputs.record()
            status = "skipped"
            if record is None or not _is_complete(task, fingerprint):
                draw_offscreen()
                status = "done"
                record = analyze_file(
                    *task[:3], overwrite=True, fingerprint=fingerprint
                )
            digest_of(task.outputs)
            return Outcome(status, " ".join(record["warnings"]), fingerprint)
    except (ValueError, OSError, ImportError) as error:
        return Outcome("failed", one_line(error))
    except Exception as error:
        return Outcome("failed", f"{type(error).__name__}: {one_line(error)}")


def confirm(task: Task, outcome: Outcome) -> Outcome:
    """Fail a task unless the command itself finds the record that the worker left."""
    if outcome.status == "failed" or _is_complete(task, outcome.fingerprint):
        return outcome
    return Outcome("failed", _UNSHARED)


def _is_complete(task: Task, fingerprint: str) -> bool:
    record = task.outputs.record()
    return bool(
        record
        and record.get("fingerprint") == fingerprint
        and all((task.folder / name).is_file() for name in record["files"])
        and (
            not task.settings.report
            or task.outputs.path("report.html").name in record["files"]
        )
    )


@contextmanager
def _claimed(folder: Path) -> Iterator[None]:
    """Wait for any worker of an earlier, killed command that still writes here."""
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder / ".lock"):
        for leftover in folder.glob(f".{'[0-9a-f]' * 8}-*"):
            leftover.unlink(missing_ok=True)
        yield


def _fingerprint(task: Task) -> str:
    """Return a hash of the inputs' contents, the options and the version."""
    options = dataclasses.asdict(task.source) | {"path": None, "hypnogram": None}
    settings = dataclasses.asdict(task.settings) | {"report": None}
    described = [__version__, options, settings]
    digest = hashlib.sha256(json.dumps(described, sort_keys=True).encode())
    digest.update(_contents(_input_files(task.source), task.folder / ".inputs"))
    return digest.hexdigest()


def signature(path: Path) -> tuple[int, ...]:
    """Return what changes whenever a file is written, replaced or touched."""
    stat = path.stat()
    return stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


def _contents(files: list[Path], memo: Path) -> bytes:
    """Return the files' hashes. They are read only if one was touched since."""
    signatures = [(str(path), signature(path)) for path in files]
    state = hashlib.sha256(ascii(signatures).encode()).digest()
    if memo.is_file() and (saved := memo.read_bytes()).startswith(state):
        return saved.removeprefix(state)
    hashes = b""
    for path in files:
        with path.open("rb") as file:
            hashes += hashlib.file_digest(file, "sha256").digest()
    # Some file systems keep times to 2 s, and would not show a change within them.
    if all(time.time() - path.stat().st_mtime > 2 for path in files):
        with atomic_path(memo, overwrite=True) as draft:
            draft.write_bytes(state + hashes)
    return hashes


def _input_files(source: Source) -> list[Path]:
    """Return the recording, the files that belong to it, and the hypnogram."""
    path = source.path
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    files += [
        path.with_suffix(".fdt"),
        bids_sidecar(path, "channels"),
        bids_sidecar(path, "events"),
    ]
    if path.suffix.lower() == ".vhdr" and path.is_file():
        header = path.read_text(encoding="utf-8", errors="replace")
        files += [
            path.parent / name.strip()
            for name in re.findall(r"(?:Data|Marker)File=(.+)", header)
        ]
    if ".fif" in path.suffixes:
        with suppress(Exception):  # a damaged file fails when it is analysed
            files += map(Path, mne.io.read_raw_fif(path, verbose="error").filenames[1:])
    if stages := source.hypnogram:
        files += [stages, stages.with_name(f"{stages.stem}_description.txt")]
        files += [stages.with_suffix(end) for end in (".json", ".tsv", ".vhdr")]
        files += bids_inherited(stages, "events.json")
    return [file for file in files if file.is_file()]
