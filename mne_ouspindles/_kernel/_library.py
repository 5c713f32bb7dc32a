"""The build of the kernel that suits this processor."""

import importlib
import sys
from pathlib import Path
from typing import Any

ffi: Any = importlib.import_module("._declarations", __package__).ffi


def load(level: int) -> Any:
    """Open the build for a value of ``ous_vector_level``."""
    suffix = ".dll" if sys.platform == "win32" else ".so"
    return ffi.dlopen(str(Path(__file__).with_name(f"_level{level}{suffix}")))


_plain = load(0)  # a library is closed once nothing refers to it
lib = load(_plain.ous_vector_level())
