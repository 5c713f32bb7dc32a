"""Print what users install, each pinned to the lower bound of ``pyproject.toml``."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
needed = project["dependencies"]
for extra, requirements in project["optional-dependencies"].items():
    if extra not in ("test", "dev", "wheels", "bench"):
        needed += requirements
for requirement in needed:
    name, bound = requirement.split(">=")
    print(f"{name}=={bound}")
