"""A Python for another system, from conda-forge, and packages for it."""

import subprocess
import sys
from pathlib import Path

VERSION = "3.12"


def create(folder: Path, system: str, *packages: str) -> None:
    """Unpack that Python, without running it. ``system`` is conda's name."""
    command = f"micromamba create -q -y --platform {system} -c conda-forge".split()
    subprocess.run([*command, "-p", folder, f"python={VERSION}", *packages], check=True)


def install(site: Path, platforms: list[str], *arguments: object) -> None:
    """Put wheels for any of these platforms into its ``site-packages``."""
    options = f"--quiet --upgrade --only-binary=:all: --python-version {VERSION}"
    command = [sys.executable, "-m", "pip", "install", *options.split()]
    command += [f"--platform={name}" for name in platforms]
    subprocess.run([*command, "--target", site, *map(str, arguments)], check=True)
