"""Other packages' readers: naming one that is missing, and a file that defeats one."""

import importlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from ..._util.log import one_line

# What MNE needs for some formats, and does not install.
_READERS = {".set": "pymatreader", ".cnt": "antio", ".mff": "mffpy defusedxml"}


def load_reader(package: str, path: Path) -> ModuleType:
    """Return a package of the extra ``formats``."""
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise ImportError(
            f"Reading {path.name} needs {package}. Install mne-ouspindles with its "
            f"extra 'formats', or: pip install {package}"
        ) from error


@contextmanager
def naming_damage(path: Path) -> Iterator[None]:
    """Turn whatever a parser raises on a damaged file into an error that names it."""
    try:
        yield
    except (FileNotFoundError, PermissionError, MemoryError, Warning):
        raise
    except Exception as error:
        if isinstance(error, ValueError) and str(error).startswith(path.name):
            raise
        if package := _missing_package(error, path.suffix.lower()):
            raise ImportError(
                f"MNE needs another package to read {path.name}: pip install {package}"
            ) from error
        if isinstance(error, ImportError):
            raise
        raise ValueError(
            f"{path.name} cannot be read as a recording: {one_line(error)}"
        ) from error


def _missing_package(error: Exception, suffix: str) -> str | None:
    """Return the package for want of which MNE failed, if that is why."""
    text = str(error)
    if found := re.search(r"(?:module named|the module|pip install) '?([\w-]+)", text):
        return found[1]
    # SciPy cannot read MATLAB's v7.3, and MNE tries two readers on a .cnt.
    wanting = isinstance(error, ImportError) or re.search("v7.3|read_raw_ant", text)
    package = _READERS.get(suffix) if wanting else None
    return None if package and find_spec(package.split()[0]) else package
