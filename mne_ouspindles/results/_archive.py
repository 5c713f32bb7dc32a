"""The result file: an ``.npz`` of plain arrays with a JSON header."""

import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._util.files import PathLike, atomic_path

FORMAT = "mne-ouspindles"
FORMAT_VERSION = 1
MAX_BYTES = 4 * 2**30  # unpacked


def plain(value: Any) -> Any:
    """Return a value in the types of strict JSON."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.random.Generator | np.random.SeedSequence):
        return type(value).__name__
    raise TypeError(f"A {type(value).__name__} cannot be recorded as a parameter.")


def write_archive(
    path: PathLike,
    header: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    arrays: Mapping[str, np.ndarray],
    *,
    overwrite: bool,
) -> None:
    """Write the file, whole or not at all."""
    described = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **header,
        "tables": {name: list(table.columns) for name, table in tables.items()},
        "arrays": list(arrays),
    }
    members: dict[str, Any] = {"header": np.array(json.dumps(plain(described)))}
    members |= {f"arrays/{name}": np.asarray(array) for name, array in arrays.items()}
    for name, table in tables.items():
        for index, label in enumerate(table.columns):
            column = table[label].to_numpy()
            numeric = column.dtype.kind in "biufc"
            members[f"tables/{name}/{index}"] = (
                column if numeric else column.astype(str)
            )
    if pickled := [name for name, array in members.items() if array.dtype.hasobject]:
        raise TypeError(f"{pickled} hold Python objects, which are never saved.")
    # As np.savez_compressed does, but at the fastest level.
    with (
        atomic_path(path, overwrite=overwrite) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file,
    ):
        for name, array in members.items():
            with file.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def read_archive(
    path: PathLike,
) -> tuple[dict[str, Any], dict[str, pd.DataFrame], dict[str, np.ndarray]]:
    """Return the header, the tables and the arrays."""
    with Path(path).expanduser().open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                size = sum(member.file_size for member in archive.infolist())
            if size > MAX_BYTES:
                raise _Unsupported(f"unpacks to more than {MAX_BYTES / 2**30:g} GiB")
            file.seek(0)
            with np.load(file, allow_pickle=False) as members:
                return _unpack(members)
        except _Unsupported as error:
            raise ValueError(f"{path} {error}.") from None
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            KeyError,
            TypeError,
            ValueError,
        ) as error:
            raise ValueError(
                f"{path} is damaged, or is no result of mne-ouspindles ({error})."
            ) from error


class _Unsupported(Exception):
    """A sound file that this version will not read."""


def _unpack(
    members: Mapping[str, np.ndarray],
) -> tuple[dict[str, Any], dict[str, pd.DataFrame], dict[str, np.ndarray]]:
    header = json.loads(str(members["header"]))
    if header["format"] != FORMAT:
        raise ValueError(f"its format is {header['format']!r}")
    if header["format_version"] > FORMAT_VERSION:
        raise _Unsupported(
            f"has format version {header['format_version']}, and this release reads "
            f"up to {FORMAT_VERSION}. Upgrade mne-ouspindles"
        )
    tables = {
        name: pd.DataFrame(
            {label: members[f"tables/{name}/{i}"] for i, label in enumerate(labels)}
        )
        for name, labels in header["tables"].items()
    }
    return (
        header,
        tables,
        {name: members[f"arrays/{name}"] for name in header["arrays"]},
    )
