"""Cross-compile a wheel for every platform into ``dist``: ``make wheels``.

The one for this machine is installed outside the checkout, and runs the demo, as the
sources do with no compiler at hand. So does the one for ARM Linux, in emulation, given
QEMU and micromamba. ``make windows`` runs the one for Windows.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import foreign
from kernel import ROOT, TARGETS

# The processor of a Raspberry Pi 4.
_QEMU = "qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu"


def build(target: str) -> Path:
    """Return the wheel for one of the platforms."""
    shutil.rmtree(ROOT / "build", ignore_errors=True)  # it keeps removed modules
    command = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",  # zig keeps its libraries for as long as it stays in place
        "--outdir",
        ROOT / "dist",
        ROOT,
    ]
    environment = os.environ | {"OUSPINDLES_PLATFORM": target}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"No wheel for {target}:\n{done.stdout}\n{done.stderr}")
    return max(ROOT.glob(f"dist/*{target}.whl"), key=os.path.getmtime)


def run_demo(source: Path) -> None:
    """Install a wheel or a folder afresh, with no compiler on the PATH, and use it."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        scripts = Path(folder, "Scripts" if sys.platform == "win32" else "bin")
        environment = os.environ | {"PATH": str(scripts), "PYTHONPATH": "", "CC": ""}
        for name, *arguments in (
            ("pip", "install", "--quiet", source),
            ("ouspindles", "demo", "--out", "out"),
        ):
            command = [scripts / name, *arguments]
            subprocess.run(command, cwd=folder, env=environment, check=True)
        _check_report(folder, source)


def emulate_demo(wheel: Path) -> None:
    """Install the wheel for ARM Linux afresh, and use it under QEMU."""
    if not all(map(shutil.which, ("qemu-aarch64", "micromamba"))):
        return print("It was not run: that needs qemu-aarch64 and micromamba.")
    with tempfile.TemporaryDirectory() as folder:
        foreign.create(home := Path(folder, "python"), "linux-aarch64", "libstdcxx")
        platforms = [f"manylinux{x}_aarch64" for x in (2014, "_2_17", "_2_27", "_2_28")]
        foreign.install(
            home / f"lib/python{foreign.VERSION}/site-packages", platforms, wheel
        )
        command = [*_QEMU.split(), home / "bin/python"]
        command += ["-I", "-m", "mne_ouspindles", "demo", "--out", "out"]
        subprocess.run(command, cwd=folder, check=True)
        return _check_report(folder, wheel)


def _check_report(folder: str, source: Path) -> None:
    if not Path(folder, "out", "simulated_report.html").is_file():
        sys.exit(f"The demo of {source} wrote no report.")


if __name__ == "__main__":
    for target in TARGETS:
        print(wheel := build(target), flush=True)
        system = {"linux": "manylinux", "darwin": "macosx"}.get(sys.platform, "win")
        if target.startswith(system) and target.endswith(platform.machine().lower()):
            run_demo(wheel)
        elif system == "manylinux" and target.endswith("aarch64"):
            emulate_demo(wheel)
    run_demo(ROOT)
