"""A program written against a release runs, and finds its columns and its files."""

import json
import os
import subprocess
import sys
from pathlib import Path

import mne_ouspindles as ous

HERE = Path(__file__).parent


def test_the_first_release_s_program_finds_all_that_it_found(tmp_path):
    done = subprocess.run(
        [sys.executable, HERE / "program.py", tmp_path],
        env=os.environ | {"PYTHONPATH": str(Path(ous.__file__).parents[1])},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    now = json.loads(done.stdout)
    for name, fields in json.loads(
        (HERE / "expected.json").read_text(encoding="utf-8")
    ).items():
        assert name in now, f"{name} is promised to users."
        promised, present = fields.split(), now[name].split()
        if name.startswith("stream."):  # users unpack these records
            assert present == promised, name
        else:
            assert [field for field in present if field in promised] == promised, name
