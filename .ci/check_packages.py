"""Install the package in each supported way, and run its demo outside the checkout."""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DEMO = """
import sys
sys.path.insert(0, sys.argv[1])
import mne_ouspindles
assert mne_ouspindles.__file__.startswith(sys.argv[1]), mne_ouspindles.__file__
from importlib.metadata import distributions
(package,) = distributions(path=[sys.argv[1]])
sys.exit(package.entry_points["ouspindles"].load()(["demo", "--out", sys.argv[2]]))
"""


def run(*command: object, cwd: Path) -> None:
    """Run a command, and show its output only if it fails."""
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout}\n{done.stderr}")


def main() -> None:
    """Check a folder, a wheel, an sdist and a git URL of the last commit."""
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        run("git", "clone", ROOT, "clone", cwd=work)
        run(sys.executable, "-m", "build", "--outdir", "dist", "clone", cwd=work)
        sources = {
            "folder": work / "clone",
            "wheel": next(work.glob("dist/*abi3*.whl")),
            "sdist": next(work.glob("dist/*.tar.gz")),
            "git": f"git+{(work / 'clone').as_uri()}",
        }
        for kind, source in sources.items():
            target, out = work / kind, work / f"{kind}-out"
            install = ("-m", "pip", "install", "--no-deps", "--target", target, source)
            run(sys.executable, *install, cwd=work)
            run(sys.executable, "-c", DEMO, target, out, cwd=work)
            if not (out / "simulated_report.html").is_file():
                sys.exit(f"The demo of the {kind} wrote no report.")
            print(f"{kind}: installs and runs the demo")


if __name__ == "__main__":
    main()
