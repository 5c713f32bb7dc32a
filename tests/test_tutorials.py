"""Every tutorial, and the README's Python, runs as written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import mne_ouspindles as ous
from mne_ouspindles.pipeline._demo import simulate_nap
from tests.stream.lsl import confine_lsl

ROOT = Path(__file__).parents[1]
TUTORIALS = sorted((ROOT / "tutorials").glob("*.py"))


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_tutorial(path, tmp_path):
    confine_lsl(tmp_path)
    env = os.environ | {
        "MPLBACKEND": "agg",
        "PYTHONPATH": str(Path(ous.__file__).parents[1]),
    }
    done = subprocess.run(
        [sys.executable, path], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout


def test_readme(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raw, labels = simulate_nap()
    raw.export("night.edf")
    Path("stages.txt").write_text("\n".join(labels))
    names = {}
    exec(
        re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[
            1
        ],
        names,
    )
    assert len(names["raw"].annotations) == len(names["spindles"].to_data_frame()) > 100
