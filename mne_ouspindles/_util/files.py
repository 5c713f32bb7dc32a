"""Writing files so that a crash or a spreadsheet cannot spoil them."""

import os
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_path(fname: PathLike, *, overwrite: bool) -> Iterator[Path]:
    """Yield a path to write, which takes the name ``fname`` once it is complete."""
    path = Path(fname).expanduser()
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Pass overwrite=True to replace it.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist.")
    partial = path.with_name(f".{secrets.token_hex(4)}-{path.name}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def locked(path: Path, refusal: str | None = None) -> Iterator[None]:
    """Hold a lock that ends with the process. Wait for it, or raise the ``refusal``."""
    while (held := _try_lock(path, wait=not refusal)) is None:
        if refusal:
            raise FileExistsError(refusal)
        time.sleep(0.05)
    try:
        yield
    finally:
        with suppress(OSError), os.fdopen(held):
            path.unlink()


def _try_lock(path: Path, wait: bool) -> int | None:
    if sys.platform == "win32":  # which removes such a file when its holder ends
        with suppress(FileExistsError):
            return os.open(path, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
        return None
    import fcntl

    held = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB * (not wait))
        # Its last holder may have removed the file since it was opened.
        is_ours = os.path.samestat(os.fstat(held), path.stat())
    except OSError as error:  # some file systems of clusters have no locks
        is_ours = not isinstance(error, BlockingIOError | FileNotFoundError)
    if not is_ours:
        os.close(held)
    return held if is_ours else None


def as_cell_text(value: Any) -> Any:
    """Keep a string in one cell and stop a spreadsheet from running it."""
    if not isinstance(value, str):
        return value
    text = value.replace("\t", " ").replace("\r", " ").replace("\n", " ")
    return f"'{text}" if text.lstrip(' "').startswith(("=", "+", "-", "@")) else text


def write_tsv(table: pd.DataFrame, fname: PathLike, *, overwrite: bool) -> None:
    """Write a table as UTF-8 TSV, with ``n/a`` for missing values as in BIDS."""
    table = table.rename(columns=as_cell_text)
    for name in table.columns:
        if not pd.api.types.is_numeric_dtype(table[name]):
            table[name] = table[name].map(as_cell_text)
        elif table[name].dtype == float:  # the text that pandas writes, sooner
            cells = [repr(x) if x == x else "n/a" for x in table[name].tolist()]
            table[name] = pd.Series(cells, table.index, object)
    with atomic_path(fname, overwrite=overwrite) as path:
        table.to_csv(path, sep="\t", index=False, na_rep="n/a", lineterminator="\n")
