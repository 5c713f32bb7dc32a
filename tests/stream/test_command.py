"""``ouspindles stream``, also as a process that is interrupted or killed."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import mne_ouspindles as ous
from mne_ouspindles.cli import main
from tests.helpers import make_raw, require_module, require_tool
from tests.stream.cyton import EmulatedCyton
from tests.stream.signals import focus, sleep

COMMAND = [
    sys.executable,
    "-c",
    "import sys, mne_ouspindles.cli as c; sys.exit(c.main())",
]


@pytest.fixture
def recording(tmp_path):
    make_raw(focus(90, 250), 250).save(tmp_path / "a_raw.fif")
    return str(tmp_path / "a_raw.fif")


def test_synthetic_board(tmp_path, capsys):
    require_module("brainflow")
    arguments = f"stream --board synthetic --duration 1 --out {tmp_path}".split()
    assert main(arguments) == 0
    assert ous.read_raw(tmp_path / "raw.vhdr").get_data().shape == (16, 250)
    assert "Stopped after 1.0 s" in capsys.readouterr().out
    assert main(arguments) == 1
    assert "--overwrite" in capsys.readouterr().err


def test_a_second_run_into_one_folder_is_refused(recording, tmp_path, capsys):
    command = f"stream --file {recording} --speed max --overwrite --out {tmp_path}/o"
    codes = []

    class Intruder(ous.stream.Sink):
        def open(self, stream):
            codes.append(main(command.split()))

    sinks = [ous.stream.TableWriter(tmp_path / "o"), Intruder()]
    ous.stream.run(ous.stream.FileSource(recording, speed=None), "alpha", sinks=sinks)
    assert codes == [1]
    assert "Another run is writing" in capsys.readouterr().err
    assert len(pd.read_csv(tmp_path / "o" / "estimates.tsv", sep="\t")) == 4
    assert main(command.split()) == 0


def test_replay_with_two_bands_and_the_twin_check(recording, tmp_path, capsys):
    options = "--speed max --band alpha 13-30 --window 30 --twin-check --no-raw"
    assert main(f"stream --file {recording} {options} --out {tmp_path}/o".split()) == 0
    assert "The twin agrees on" in capsys.readouterr().out
    estimates = pd.read_csv(tmp_path / "o" / "estimates.tsv", sep="\t")
    assert estimates["band"].value_counts().to_dict() == {"alpha": 7, "13-30": 7}
    assert not (tmp_path / "o" / "raw.vhdr").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--band 100-130", "Nyquist"),
        ("--window 0.5", "too short"),
        ("--duration -1", "duration"),
        ("--picks Oz", "No channel is named"),
        ("--serial-port x", "needs --board"),
    ],
)
def test_refusals_are_one_line_and_write_nothing(
    recording, tmp_path, capsys, options, cause
):
    assert main(f"stream --file {recording} --out {tmp_path}/o {options}".split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "o").exists()


@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT", "SIGTERM"])
def test_all_but_the_last_second_survives(tmp_path, how):
    require_module("brainflow")
    microvolts = 1e6 * np.array([sleep(60, 250, [4], seed) for seed in range(8)])
    folder, until = tmp_path / "out", 1500 if how == "SIGKILL" else 300
    with EmulatedCyton(tmp_path, microvolts, lose={100: 10}) as board:
        options = (
            f"--board cyton --serial-port {board.port} --band sigma --out {folder}"
        )
        with subprocess.Popen([*COMMAND, "stream", *options.split()]) as process:
            while board.position < until and process.poll() is None:
                time.sleep(0.02)
            sent = board.position
            process.send_signal(getattr(signal, how))
    assert process.returncode == (-9 if how == "SIGKILL" else 0)
    saved = ous.read_raw(folder / "raw.vhdr")
    assert saved.n_times >= sent - 250
    expected = board.microvolts[:, 110 : saved.n_times] * 1e-6
    np.testing.assert_allclose(saved.get_data(start=110), expected, atol=1e-10)
    labels = list(saved.annotations.description)
    assert labels.count("BAD_gap") == 1
    if how == "SIGKILL":
        assert labels.count("spindle") >= 8
        assert len(pd.read_csv(folder / "spindles.tsv", sep="\t")) >= 8


def test_view_runs_on_a_screen(recording):
    script = (
        "import sys; from mne_ouspindles import stream\n"
        "frames = []\n"
        "class View(stream.LiveView):\n"
        "    def open(self, s):\n"
        "        super().open(s)\n"
        "        self.figure.canvas.mpl_connect('draw_event', \n"
        "            lambda _: frames.append(self.figure.axes[0].get_xlim()))\n"
        "stream.run(stream.FileSource(sys.argv[1], speed=20), sinks=[View()])\n"
        "print(len(set(frames)))"
    )
    require_module("tkinter")
    done = subprocess.run(
        [require_tool("xvfb-run"), "-a", sys.executable, "-c", script, recording],
        env=os.environ | {"MPLBACKEND": "TkAgg"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert int(done.stdout.split()[-1]) >= 2
