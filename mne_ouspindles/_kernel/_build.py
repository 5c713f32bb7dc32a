"""The cffi recipe for the C kernel.

The folders of ``csrc`` are compiled. Python sees what stands between the comments
``cffi: begin`` and ``cffi: end`` in the headers, where the only preprocessor lines
allowed are ``#define NAME integer``. Run this file to rebuild in place.
"""

import os
import re
import sys
import tempfile
from pathlib import Path

from cffi import FFI

_SOURCES = Path("csrc")  # relative, as setuptools requires
# Fused multiply-adds would give other bits on other processors.
_FLAGS = [
    "-std=c99",
    "-O3",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-fno-trapping-math",
]
_MSVC_FLAGS = ["/std:c11", "/O2", "/fp:precise"]  # it knows restrict from C11 on
_EXPOSED = re.compile(r"/\* cffi: begin \*/(.*?)/\* cffi: end \*/", re.DOTALL)

builder = FFI()
_includes = []
_headers = [_SOURCES / "ouspindles.h", *sorted(_SOURCES.glob("*/*.h"))]
# cffi needs each type before its use, so headers that include another come last.
for _header in sorted(_headers, key=lambda path: b'#include "' in path.read_bytes()):
    if _parts := _EXPOSED.findall(_header.read_text(encoding="utf-8")):
        builder.cdef("\n".join(_parts))
        _includes.append(f'#include "{_header.relative_to(_SOURCES).as_posix()}"')
builder.set_source(
    "mne_ouspindles._kernel._native",
    "\n".join(_includes),
    sources=[path.as_posix() for path in sorted(_SOURCES.glob("*/*.c"))],
    depends=[path.as_posix() for path in _headers],
    include_dirs=[str(_SOURCES.resolve())],
    extra_compile_args=_MSVC_FLAGS if sys.platform == "win32" else _FLAGS,
    py_limited_api=True,
)

if __name__ == "__main__":
    _package = Path(__file__).resolve().parent
    with tempfile.TemporaryDirectory(dir=_package) as _folder:
        os.symlink(_SOURCES.resolve(), Path(_folder, _SOURCES))  # noqa: PTH211
        _built = Path(builder.compile(tmpdir=_folder))
        for _stale in _package.glob("_native*"):
            _stale.unlink()
        _built.replace(_package / _built.name)
