"""Cross-compile a wheel for every platform into ``dist``: ``make wheels``.

The one for this machine is installed outside the checkout, and runs the demo, as the
sources do with no compiler at hand. ``make windows`` runs the one for Windows.
"""

import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

from kernel import ROOT, TARGETS


def build(target: str) -> Path:
    """Return the wheel for one of the platforms."""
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
        if not Path(folder, "out", "simulated_report.html").is_file():
            sys.exit(f"The demo of {source} wrote no report.")


if __name__ == "__main__":
    for target in TARGETS:
        print(wheel := build(target), flush=True)
        system = {"linux": "manylinux", "darwin": "macosx"}.get(sys.platform, "win")
        if target.startswith(system) and target.endswith(platform.machine().lower()):
            run_demo(wheel)
    run_demo(ROOT)
