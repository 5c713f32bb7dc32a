"""Run the demo and the tests on a Windows Python under Wine: ``make windows``.

It needs ``wine`` and ``micromamba``, and keeps its Python in ``.venv-windows``. The
arguments go to pytest.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import foreign
import wheels
from kernel import ROOT

HOME = ROOT / ".venv-windows"
PYTHON = HOME / "python"
SITE = PYTHON / "Lib/site-packages"
# The firmware's tests need Linux's tools.
LEFT_OUT = ["--ignore", "tests/firmware"]
# Wine 8 lacks CopyFile2. Its clock is finer than Windows's, whose ticks Dask waits for.
_START = """import _winapi; del _winapi.CopyFile2
import time; time.time = lambda ns=time.time_ns: ns() // 15_625_000 / 64
"""


def wine(*arguments: object, cwd: Path | str = ROOT) -> int:
    """Run a Windows program, and return its status."""
    environment = os.environ | {
        "WINEPREFIX": str(HOME / "wine"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree=;mshtml=;wbemprox=;ucrtbase=n,b",
        "WINEPATH": f"{PYTHON};{PYTHON / 'Library/bin'}",
        "PYTHONPATH": "",
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": r"C:\bytecode",
    }
    command = ["wine", *map(str, arguments)]
    # Under Wine, Python cannot start with a file as its output.
    pipes = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.STDOUT,
    }
    with subprocess.Popen(command, cwd=cwd, env=environment, **pipes) as process:
        process.stdin.close()
        while text := process.stdout.read1():
            os.write(sys.stdout.fileno(), text)
    return process.returncode


def main() -> int:
    """Set up what is missing, install the wheel, and test it."""
    if missing := [name for name in ("wine", "micromamba") if not shutil.which(name)]:
        sys.exit(f"This needs {' and '.join(missing)} on the PATH.")
    wheel, python = wheels.build("win_amd64"), PYTHON / "python.exe"
    if not (HOME / "ready").exists():
        foreign.create(PYTHON, "win-64")
        # pip takes these two for needless, going by the system that it runs on.
        package = f"mne-ouspindles[test] @ {wheel.as_uri()}"
        foreign.install(SITE, ["win_amd64"], package, "colorama", "tzdata")
        wine("winecfg", "-v", "win10")
        (HOME / "ready").touch()
    (SITE / "wine.pth").write_text(_START, encoding="ascii")
    foreign.install(SITE, ["win_amd64"], "--no-deps", wheel)
    with tempfile.TemporaryDirectory() as folder:
        if wine(python, "-m", "mne_ouspindles", "demo", "--out", "demo", cwd=folder):
            sys.exit("The demo failed.")
        parts = {part.name: part for part in ROOT.glob("[!.]*")}
        parts["mne_ouspindles"] = SITE / "mne_ouspindles"
        for name, part in parts.items():
            Path(folder, name).symlink_to(part)
        return wine(python, "-m", "pytest", *LEFT_OUT, *sys.argv[1:], cwd=folder)


if __name__ == "__main__":
    sys.exit(main())
