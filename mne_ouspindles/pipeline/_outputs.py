"""The files of one recording, which are replaced all together or not at all."""

import json
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from .._util.files import atomic_path, locked
from .._util.forks import shared_out
from ..results import plain

Writers = dict[str, Callable[[Path], None]]  # by the ending of the file's name


@dataclass(frozen=True)
class Outputs:
    """The files of one recording. The record is written last, and lists the rest."""

    folder: Path
    stem: str

    def path(self, ending: str) -> Path:
        """Return the path of an output."""
        return self.folder / f"{self.stem}_{ending}"

    @property
    def record_path(self) -> Path:
        """The JSON of parameters, units and versions."""
        return self.path("parameters.json")

    def record(self) -> dict[str, Any] | None:
        """Return the record of a finished run, if there is one."""
        return _read_record(self.record_path)

    def files(self) -> list[str]:
        """Return the names of the files that a finished run wrote."""
        return self._own(self.record())

    def _own(self, record: dict[str, Any] | None) -> list[str]:
        names = record["files"] if record else ()
        return [n for n in names if n.startswith(f"{self.stem}_") and n == Path(n).name]

    @property
    def _tag(self) -> str:
        return f"new{zlib.crc32(self.stem.encode(errors='replace')):08x}"

    def draft(self, name: str) -> Path:
        """Return where a file of this name is written at first."""
        return self.folder / f".{self._tag}{name.removeprefix(self.stem)}"

    def _refuse_to_replace(self, names: Iterable[str] | None) -> None:
        """Raise if there are earlier results, or other files of these names."""
        if names is None:
            return
        if self.record_path.exists():
            raise FileExistsError(
                f"{self.folder} already holds results for {self.stem}. Pass "
                "--overwrite to replace them, or choose another --out."
            )
        for path in filter(Path.exists, map(self.folder.joinpath, names)):
            raise FileExistsError(
                f"{path} exists. Pass --overwrite to replace it, or choose another "
                "--out."
            )

    def prepare(self, names: Iterable[str] | None) -> None:
        """Finish what a killed run began, and refuse early to replace these files."""
        if self.folder.is_dir():
            with self._locked():
                self._settle()
                self._refuse_to_replace(names)

    @contextmanager
    def writing(
        self,
        writers: Writers,
        record: Mapping[str, Any],
        *,
        overwrite: bool = True,
        n_jobs: int | None = None,
    ) -> Iterator[None]:
        """Write hidden drafts, and let them replace earlier files once all exist.

        The block may add to the record, and write the drafts of its further ``files``.
        Another run that writes these files waits until the end.
        """
        with self._locked():
            self._settle()
            self._refuse_to_replace(None if overwrite else record["files"])
            try:
                tasks = [
                    partial(write, self.draft(self.path(ending).name))
                    for ending, write in writers.items()
                ]
                with shared_out(tasks, n_jobs):
                    yield
                text = json.dumps(plain(record), indent=2, ensure_ascii=False)
                last = self.draft(self.record_path.name)
                with atomic_path(last, overwrite=True) as draft:
                    draft.write_text(text + "\n", encoding="utf-8", errors="replace")
            finally:
                self._settle()

    def _locked(self) -> AbstractContextManager[None]:
        return locked(self.folder / f".{self._tag}.lock")

    def _settle(self) -> None:
        """Put a complete set of drafts in its place, and remove any other.

        Each step can be repeated, so this also finishes what a killed run began.
        """
        last, old = self.draft(self.record_path.name), self.draft("_earlier.json")
        if record := _read_record(last):
            if self.record_path.exists():  # no record may vouch for a mixed set
                self.record_path.replace(old)
            for name in self._own(record):
                if self.draft(name).exists():
                    self.draft(name).replace(self.folder / name)
            for name in set(self._own(_read_record(old))) - set(record["files"]):
                (self.folder / name).unlink(missing_ok=True)
            last.replace(self.record_path)
        for draft in self.folder.glob(f".*{self._tag}_*"):
            draft.unlink(missing_ok=True)


def _read_record(path: Path) -> dict[str, Any] | None:
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        return record if all(isinstance(n, str) for n in record["files"]) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None
