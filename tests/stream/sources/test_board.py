"""BrainFlow's own drivers: synthetic, playback, and Cyton on a pseudo-terminal."""

import threading
import time
from pathlib import Path

import numpy as np
import pytest

from mne_ouspindles import stream
from tests.helpers import require_module
from tests.stream.cyton import EmulatedCyton
from tests.stream.signals import Memory, sleep


@pytest.fixture(autouse=True)
def _brainflow():
    require_module("brainflow")


def recording(n_channels, duration, sfreq, onsets=()):
    rows = [sleep(duration, sfreq, onsets, seed) for seed in range(n_channels)]
    return np.array(rows) * 1e6 + 20_000


def assert_in_place(signal, microvolts, lost):
    """Every sample is where it was taken, and just the lost ones are missing."""
    expected = microvolts[:, : signal.shape[1]] * 1e-6
    for start, count in lost.items():
        expected[:, start : start + count] = np.nan
    np.testing.assert_allclose(signal, expected, rtol=0, atol=1e-11)


def test_synthetic_board_delivers_volts():
    sink = Memory()
    source = stream.BoardSource("synthetic", picks=["C3", "Fz"])
    summary = stream.run(source, sinks=[sink], duration=1)
    assert (summary.n_samples, summary.n_gaps, summary.duration) == (250, 0, 1)
    assert source.ch_names == ["C3", "Fz"]
    assert 1e-6 < sink.signal.std() < 1e-3


def test_playback_board_ends_with_its_file_and_finds_the_losses(tmp_path):
    microvolts, lost = recording(8, 4, 250), {200: 1, 300: 10, 400: 300}
    rows = np.zeros((1000, 24))
    rows[:, 0], rows[:, 1:9] = np.arange(1000) % 256, -microvolts.T
    rows[:, 22] = 1.7e9 + np.arange(1000) // 20 * 20 / 250  # in bunches
    missing = [i for start, n in lost.items() for i in range(start, start + n)]
    np.savetxt(tmp_path / "a.csv", np.delete(rows, missing, 0), "%.6f", "\t")
    source = stream.BoardSource(
        "playback_file", file=tmp_path / "a.csv", master_board="cyton"
    )
    sink = Memory()
    assert stream.run(source, sinks=[sink]).duration == 4
    assert sink.gaps == list(lost.items())
    assert_in_place(sink.signal, microvolts, lost)


def test_cyton_losses_become_gaps_and_the_spindle_keeps_its_time(tmp_path):
    lost = {100: 1, 200: 10, 900: 300}
    microvolts = recording(8, 9, 250, onsets=[6.5])
    with EmulatedCyton(tmp_path, microvolts, lose=lost, repeat=[50, 700]) as board:
        sink, source = Memory(), stream.BoardSource("cyton", serial_port=board.port)
        stream.run(source, "sigma", sinks=[sink], duration=8.4)
    assert sink.gaps == list(lost.items())
    assert_in_place(sink.signal, board.microvolts, lost)
    found = [s for u in sink.updates for s in u.spindles if abs(s.peak - 7) < 0.25]
    assert sorted(s.channel for s in found) == sorted(source.ch_names)


def test_daisy_in_bunches(tmp_path):
    lost = {150: 3}
    with EmulatedCyton(tmp_path, recording(16, 3, 125), lose=lost, bunch=60) as board:
        sink = Memory()
        source = stream.BoardSource("cyton_daisy", serial_port=board.port)
        stream.run(source, sinks=[sink], duration=2.5)
    assert sink.gaps == list(lost.items())
    assert_in_place(sink.signal, board.microvolts, lost)


def test_unplugged_cyton_is_reported_and_reconnected(tmp_path):
    ramp = np.tile(np.arange(250 * 40.0), (8, 1))  # a sample's value is its index
    sink, stop, moments = Memory(), threading.Event(), []

    def wait_for(condition):
        deadline = time.monotonic() + 25
        while not condition() and time.monotonic() < deadline:
            time.sleep(0.02)

    def pull_the_plug():
        wait_for(lambda: board.position > 250)
        board.unplug()
        moments.append(time.monotonic())
        wait_for(lambda: sink.messages)
        board.plug()
        wait_for(lambda: sink.gaps and sink.chunks[-1][0] > sum(sink.gaps[0]) + 100)
        stop.set()

    with EmulatedCyton(tmp_path, ramp) as board:
        hand = threading.Thread(target=pull_the_plug)
        hand.start()
        source = stream.BoardSource("cyton", serial_port=board.port)
        with pytest.warns(RuntimeWarning, match="No data from the board cyton"):
            stream.run(source, sinks=[sink], stop=stop)
        hand.join()
    assert sink.messages[0][0] - moments[0] < 5
    assert "back after" in sink.messages[1][1]
    assert len(sink.gaps) == 1
    signal = sink.signal[0] * 1e6
    assert signal[-1] == pytest.approx(len(signal) - 1, abs=12)


@pytest.mark.parametrize(
    ("board", "params", "error", "match"),
    [
        ("cytton", {}, ValueError, "no board 'cytton'"),
        ("cyton", {}, OSError, "serial port"),
        (
            "cyton",
            {"serial_port": str(Path("/no/such/port").absolute())},
            OSError,
            "no port .*no.such.port",
        ),
        ("cyton", {"port": "x"}, ValueError, "no parameter 'port'"),
        ("playback_file", {"file": "x"}, ValueError, "master_board"),
        ("playback_file", {"master_board": "cyton"}, OSError, "No file"),
    ],
)
def test_refusals(board, params, error, match):
    with pytest.raises(error, match=match):
        stream.run(stream.BoardSource(board, **params))
