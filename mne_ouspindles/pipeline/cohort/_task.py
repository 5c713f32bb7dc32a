"""One recording of a batch, as a worker runs it."""

import dataclasses
import glob
import hashlib
import json
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import mne

from ..._util.log import one_line
from ..._version import __version__
from ...io import bids_sidecar
from .._analyze import Outputs, analyze_file, draw_offscreen
from .._job import Settings, Source

# Matplotlib and the warning filters belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


class Task(NamedTuple):
    """What a worker needs."""

    source: Source
    settings: Settings
    folder: Path

    @property
    def outputs(self) -> Outputs:
        """The recording's files."""
        return Outputs(self.folder, self.source.stem)


class Outcome(NamedTuple):
    """``done``, ``skipped`` or ``failed``, with the warnings or the reason."""

    status: str
    message: str = ""


def run_task(task: Task) -> Outcome:
    """Analyse a recording unless that is done. It fails alone, and raises nothing."""
    try:
        with _ONE_AT_A_TIME, mne.use_log_level("warning"), _claimed(task.folder):
            fingerprint, record = _fingerprint(task), task.outputs.record()
            status = "skipped"
            if not (
                record
                and record.get("fingerprint") == fingerprint
                and all((task.folder / name).is_file() for name in record["files"])
            ):
                draw_offscreen()
                status = "done"
                record = analyze_file(*task, overwrite=True, fingerprint=fingerprint)
            return Outcome(status, " ".join(record["warnings"]))
    except (ValueError, OSError, ImportError) as error:
        return Outcome("failed", one_line(error))
    except Exception as error:
        return Outcome("failed", f"{type(error).__name__}: {one_line(error)}")


@contextmanager
def _claimed(folder: Path) -> Iterator[None]:
    """Wait for any worker of an earlier, killed command that still writes here."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ".lock").open("a") as lock:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):  # some cluster file systems have no locks
                fcntl.flock(lock, fcntl.LOCK_EX)
        for leftover in folder.glob(f".{'[0-9a-f]' * 8}-*"):
            leftover.unlink(missing_ok=True)
        yield


def _fingerprint(task: Task) -> str:
    """Return a hash of the inputs' contents, the options and the version."""
    options = dataclasses.asdict(task.source) | {"path": None, "hypnogram": None}
    described = [__version__, options, dataclasses.asdict(task.settings)]
    digest = hashlib.sha256(json.dumps(described, sort_keys=True).encode())
    for path in _input_files(task.source):
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def _input_files(source: Source) -> list[Path]:
    """Return the recording, the files that belong to it, and the hypnogram."""
    path, stem = source.path, source.stem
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
    if path.suffix == ".fif":
        splits = re.sub(r"split-\d+", "split-*", glob.escape(stem))
        files += sorted(
            path.parent.glob(
                f"{splits}.fif" if "split-" in stem else f"{splits}-[0-9].fif"
            )
        )
    if source.hypnogram:
        files += [
            source.hypnogram.with_suffix(end)
            for end in (source.hypnogram.suffix, ".json", ".tsv")
        ]
    return [file for file in files if file.is_file()]
