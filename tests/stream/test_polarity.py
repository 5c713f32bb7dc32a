"""A Cyton as shipped is upside down: live, in its files, and in ours."""

import numpy as np
import pytest

from mne_ouspindles import read_raw
from mne_ouspindles.cli import main
from tests.helpers import require_module
from tests.stream.cyton import EmulatedCyton
from tests.stream.signals import sleep

SCALP = np.array([1e6 * sleep(2, 250, (), seed) for seed in range(8)])  # µV
NOTICE = "upside down"


def stream_and_save(folder, options):
    assert main(f"stream {options} --duration 1 --out {folder}".split()) == 0
    return 1e6 * read_raw(folder / "raw.vhdr").get_data()


@pytest.mark.parametrize(
    ("flag", "sign"), [("", 1), ("--invert", 1), ("--no-invert", -1)]
)
def test_a_live_cyton_is_turned_once(tmp_path, capsys, flag, sign):
    require_module("brainflow")
    with EmulatedCyton(tmp_path, SCALP) as board:
        options = f"--board cyton --serial-port {board.port} {flag}"
        saved = stream_and_save(tmp_path / "a", options)
    np.testing.assert_allclose(saved, sign * SCALP[:, :250], atol=0.02)
    assert ("cyton (inverted)" in capsys.readouterr().out) == (sign == 1)
    again = stream_and_save(tmp_path / "b", f"--file {tmp_path}/a/raw.vhdr --speed max")
    np.testing.assert_array_equal(again, saved)
    assert NOTICE not in "".join(capsys.readouterr())


def gui_file(folder, board="CytonSerial"):
    header = "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n"
    header += f"%Board = OpenBCI_GUI$Board{board}"
    rows = np.c_[np.arange(500) % 256, -SCALP.T, np.zeros((500, 3))]
    np.savetxt(
        path := folder / f"{board}.txt", rows, "%.4f", ", ", header=header, comments=""
    )
    return path


def test_a_file_is_turned_on_request_and_asks_for_it(tmp_path, capsys):
    def read(path, **options):
        raw = read_raw(path, verbose="warning", **options)
        return raw, NOTICE in "".join(capsys.readouterr())

    raw, told = read(gui_file(tmp_path))
    assert told
    np.testing.assert_allclose(1e6 * raw.get_data(), -SCALP, atol=1e-3)
    raw, told = read(gui_file(tmp_path), invert=True)
    assert not told
    np.testing.assert_allclose(1e6 * raw.get_data(), SCALP, atol=1e-3)
    raw.save(tmp_path / "upright_raw.fif")
    assert not read(tmp_path / "upright_raw.fif")[1]
    assert not read(gui_file(tmp_path, "BrainFlowSynthetic"))[1]


@pytest.mark.parametrize(("flag", "sign"), [("", -1), ("--invert", 1)])
def test_a_replay(tmp_path, capsys, flag, sign):
    options = f"--file {gui_file(tmp_path)} --speed max {flag}"
    saved = stream_and_save(tmp_path / "out", options)
    np.testing.assert_allclose(saved, sign * SCALP[:, :250], atol=1e-3)
    assert (NOTICE in "".join(capsys.readouterr())) == (flag == "")
