"""Build the C kernel. Run this file to rebuild it in place.

The kernel is a plain library that cffi opens, so it needs no headers of Python's. On
x86-64 it is built once for each width of vector, and the package picks one as it loads.

Python sees what stands between the comments ``cffi: begin`` and ``cffi: end`` in the
headers, where the only preprocessor lines allowed are ``#define NAME integer``.
"""

import os
import platform
import re
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = Path("mne_ouspindles", "_kernel")
# The platforms of wheels, and zig's names for them.
TARGETS = {
    "manylinux_2_17_x86_64": "x86_64-linux-gnu.2.17",
    "manylinux_2_17_aarch64": "aarch64-linux-gnu.2.17",
    "win_amd64": "x86_64-windows-gnu",
    "macosx_11_0_x86_64": "x86_64-macos.11.0",
    "macosx_11_0_arm64": "aarch64-macos.11.0",
}
WHEEL = os.environ.get("OUSPINDLES_PLATFORM")  # one of these, to cross-compile

# Fused multiply-adds would give other bits on other processors.
_FLAGS = (
    "-std=c99 -O3 -ffp-contract=off -fno-math-errno -fno-trapping-math -fPIC -shared"
)
_AVX2 = "-mavx2 -mfma -mbmi -mbmi2"
_AVX512 = "-mavx512f -mavx512dq -mavx512bw -mavx512vl -mprefer-vector-width=512"
_LEVELS = ["", _AVX2, f"{_AVX2} {_AVX512}"]  # as ous_vector_level counts them
_EXPOSED = re.compile(r"/\* cffi: begin \*/(.*?)/\* cffi: end \*/", re.DOTALL)


def _works(command: list[str]) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.c").write_text("#include <math.h>\nint a;\n", encoding="ascii")
        try:
            probe = [*command, "-shared", "a.c", "-o", "a.so", "-lm"]
            return not subprocess.run(probe, cwd=folder, capture_output=True).returncode
        except OSError:
            return False


def own_compiler() -> list[str] | None:
    """Return this machine's GCC or Clang, if it has one that serves."""
    if WHEEL:
        return None
    # MSVC lacks the vector code, and MinGW's GCC misaligns it on the stack.
    names = [] if sys.platform == "win32" else ["cc", "gcc", "clang"]
    if sys.platform == "darwin" and subprocess.call(
        ["/usr/bin/xcode-select", "-p"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ):
        names = []  # they are stubs, which would open a dialogue
    stated = shlex.split(os.environ.get("CC", ""), posix=sys.platform != "win32")
    commands = [stated] * bool(stated) + [[name] for name in names]
    return next(filter(_works, commands), None)


def _target() -> str:
    if WHEEL:
        return TARGETS[WHEEL]
    machine = platform.machine().lower()
    if sys.platform == "win32":  # Python may be emulated
        machine = sysconfig.get_platform().removeprefix("win-")
    libc = "gnu.2.17" if platform.libc_ver()[0] == "glibc" else "musl"
    systems = {"win32": "windows-gnu", "darwin": "macos.11.0", "linux": f"linux-{libc}"}
    machine = {"amd64": "x86_64", "arm64": "aarch64"}.get(machine, machine)
    return f"{machine}-{systems.get(sys.platform, sys.platform)}"


def _declare(path: Path) -> None:
    from cffi import FFI

    ffi, headers = FFI(), [ROOT / "csrc/ouspindles.h", *sorted(ROOT.glob("csrc/*/*.h"))]
    texts = [header.read_text(encoding="utf-8") for header in headers]
    # cffi needs each type before its use, so headers that include another come last.
    for text in sorted(texts, key=lambda text: '#include "' in text):
        ffi.cdef("\n".join(_EXPOSED.findall(text)))
    ffi.set_source(path.stem, None)
    ffi.emit_python_code(str(path))


def build(folder: Path) -> None:
    """Write the libraries and their declarations into a package's folder."""
    target = _target()
    zig = [sys.executable, "-m", "ziglang", "cc", "-target", target, "-s"]
    command = (own_compiler() or zig) + _FLAGS.split()
    command += shlex.split(os.environ.get("CFLAGS", ""))
    sources = [str(path.relative_to(ROOT)) for path in sorted(ROOT.glob("csrc/*/*.c"))]
    suffix = ".dll" if "windows" in target else ".so"
    levels = _LEVELS if target.startswith("x86_64") else _LEVELS[:1]
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as name:
        work = Path(name).resolve()

        def compile_level(level: int) -> Path:
            path = work / f"_level{level}{suffix}"
            rest = [*levels[level].split(), *sources, "-o", str(path), "-lm"]
            subprocess.run(command + rest, cwd=ROOT, check=True)
            return path

        with ThreadPoolExecutor() as pool:
            built = list(pool.map(compile_level, range(len(levels))))
        _declare(declarations := work / "_declarations.py")
        for stale in (*folder.glob("_level*"), *folder.glob("_native*")):
            stale.unlink()
        for path in (*built, declarations):
            path.replace(folder / path.name)


if __name__ == "__main__":
    build(ROOT / PACKAGE)
