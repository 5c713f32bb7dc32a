import subprocess
import sys

import pytest

# A fresh process has one thread, which a worker of pytest has not.
SCRIPT = """
import os, sys, time, warnings
from functools import partial
from pathlib import Path
from mne_ouspindles._util.forks import shared_out

folder, fault, own = Path(sys.argv[1]), sys.argv[2], os.getpid()

def task(index):
    (folder / str(index)).write_text(str(os.getpid() == own))
    if index == 0 and fault == "warn":
        warnings.warn("careful")
    if index == 0 and fault == "raise":
        raise ValueError("broken")
    if fault == "die" and os.getpid() != own:
        os.kill(os.getpid(), 9)

with shared_out([partial(task, index) for index in range(300)], 2):
    while not (folder / "0").exists():
        time.sleep(0.01)
"""


def run(folder, fault):
    command = [sys.executable, "-c", SCRIPT, str(folder), fault]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done, {
        path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()
    }


pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks only on Linux")


def test_every_task_is_done_and_a_fork_takes_part(tmp_path):
    done, by_parent = run(tmp_path, "")
    assert (done.returncode, done.stderr) == (0, "")
    assert set(by_parent) == set(map(str, range(300)))
    assert by_parent["0"] == "False"


@pytest.mark.parametrize(
    ("fault", "code", "said"),
    [("warn", 0, "careful"), ("raise", 1, "broken"), ("die", 0, "")],
)
def test_what_goes_wrong_in_a_fork_is_done_again(tmp_path, fault, code, said):
    done, by_parent = run(tmp_path, fault)
    assert (done.returncode, by_parent["0"]) == (code, "True")
    assert code or len(by_parent) == 300
    assert said in done.stderr
