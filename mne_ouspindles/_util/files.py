"""Writing files so that a crash or a spreadsheet cannot spoil them."""

import os
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

PathLike = str | os.PathLike[str]
_ROWS_AT_ONCE = 100_000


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


def write_tsv(
    table: pd.DataFrame, fname: PathLike, *, overwrite: bool, missing: str = "n/a"
) -> None:
    """Write a table as UTF-8 TSV, with ``n/a`` for missing values as in BIDS."""
    with (
        atomic_path(fname, overwrite=overwrite) as path,
        path.open("w", encoding="utf-8", newline="") as file,
    ):
        file.write("\t".join(map(_quoted, table.columns)) + "\n")
        for start in range(0, len(table), _ROWS_AT_ONCE):
            part = table.iloc[start : start + _ROWS_AT_ONCE]
            cells = [_cells(column, missing) for _, column in part.items()]
            lines = (line or '""' for line in map("\t".join, zip(*cells, strict=True)))
            file.write("\n".join(lines) + "\n")


def _cells(column: pd.Series, missing: str) -> list[str]:
    """Return the text that pandas would write, but once for each distinct value."""
    if column.dtype == object:  # where True and 1 would count as one
        pairs = zip(column, column.isna(), strict=True)
        return [missing if absent else _quoted(value) for value, absent in pairs]
    codes, values = column.factorize()
    if column.dtype == float:
        texts = list(map(repr, values.tolist()))
    else:
        texts = list(map(_quoted, values.array))
    return np.array([*texts, missing], object)[codes].tolist()


def _quoted(value: Any) -> str:
    text = str(as_cell_text(value))
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text
