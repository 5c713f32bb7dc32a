"""Playback files laid out as BrainFlow's drivers write them. Values are indices."""

import numpy as np
import pytest

from mne_ouspindles import read_raw, stream
from mne_ouspindles.io import describe_board, load_brainflow
from tests.helpers import require_module
from tests.stream.signals import Memory


@pytest.fixture(autouse=True)
def _brainflow():
    require_module("brainflow")


def rows_of(board, indices, counts, stamps):
    layout = describe_board(board)[1]
    rows = np.zeros((layout["num_rows"], len(indices)))
    rows[layout["eeg_channels"]] = indices
    rows[layout["package_num_channel"]] = counts
    rows[layout["timestamp_channel"]] = 1.7e9 + stamps
    return rows


def in_packets(board, numbers, sizes, lose=(), stall=None, spread=False):
    """Lay out packets, of which some are lost, and some wait out a stall."""
    ends = np.cumsum(sizes)
    arrivals = ends / describe_board(board)[1]["sampling_rate"]
    arrivals = arrivals + np.random.default_rng(0).exponential(0.002, len(ends))
    if stall:
        waiting = (arrivals > stall[0]) & (arrivals < stall[1])
        arrivals[waiting] = stall[1] + 1e-4 * np.arange(waiting.sum())
    parts, last = [], 0.0
    for packet in np.setdiff1d(np.arange(len(ends)), lose):
        size, now = sizes[packet], max(arrivals[packet], last)
        stamps = np.linspace(last if spread else now, now, size + 1)[1:]
        indices = np.arange(ends[packet] - size, ends[packet])
        parts.append(rows_of(board, indices, numbers[packet], stamps))
        last = now
    return np.hstack(parts)


def play(tmp_path, board, rows, **options):
    np.savetxt(tmp_path / "a.csv", rows.T, "%.6f", "\t")
    path, sink = tmp_path / "a.csv", Memory()
    source = stream.BoardSource(
        "playback", file=path, master_board=board, invert=False, **options
    )
    stream.run(source, sinks=[sink])
    return source, sink


@pytest.fixture
def hurried(monkeypatch):
    """Let the playback board deliver its file without pauses, five rows at a time."""
    shim, left = load_brainflow().BoardShim, []

    def start(self):
        rows = np.loadtxt(self.input_file).T
        left.extend(np.split(rows, np.arange(5, rows.shape[1], 5), axis=1)[::-1])

    made = shim.__init__

    def make(self, board, params):
        made(self, board, params)
        self.input_file = params.file

    monkeypatch.setattr(shim, "__init__", make)
    monkeypatch.setattr(shim, "start_stream", start)
    monkeypatch.setattr(shim, "get_board_data", lambda self: left.pop())
    monkeypatch.setattr("mne_ouspindles.stream.sources._board._POLL", 0)


def assert_in_place(sink, gaps, scale=1e-6):
    assert (sink.gaps, sink.messages) == (gaps, [])
    signal = sink.signal[0] / scale
    known = np.flatnonzero(np.isfinite(signal))
    np.testing.assert_allclose(signal[known], known, atol=1e-3)


def test_muse_through_the_real_playback_board(tmp_path):
    numbers = (65500 + np.arange(90)) % 65536
    rows = in_packets("muse_2", numbers, [12] * 90, [10, 35], (2, 3), spread=True)
    assert_in_place(play(tmp_path, "muse_2", rows)[1], [(120, 12), (420, 12)])


@pytest.mark.usefixtures("hurried")
@pytest.mark.parametrize("board", ["muse_s", "muse_2016_bled"])
def test_muse_dropout_and_a_counter_that_starts_again(tmp_path, board):
    numbers = np.r_[9000:9200, :100]
    rows = in_packets(board, numbers, [12] * 300, np.r_[50:95], (6, 8), spread=True)
    assert_in_place(play(tmp_path, board, rows)[1], [(600, 540)])


@pytest.mark.usefixtures("hurried")
@pytest.mark.parametrize(
    "cycle",
    [np.r_[:100], np.r_[100:200], np.r_[:101], np.r_[0, 101:201]],
    ids=["3, 18 bits", "3, 19 bits", "2, 18 bits", "2, 19 bits"],
)
def test_ganglion_of_each_firmware(tmp_path, cycle):
    numbers = np.tile(cycle, 12)
    sizes = np.where((numbers == 0) & (len(cycle) == 101), 1, 2)
    losses = [[30], [2 * len(cycle)], [3 * len(cycle) - 1], np.r_[520:650]]
    rows = in_packets("ganglion", numbers, sizes, np.concatenate(losses), (9, 10))
    gaps = [(sizes[: lost[0]].sum(), sizes[lost].sum()) for lost in losses]
    assert_in_place(play(tmp_path, "ganglion", rows)[1], gaps)


@pytest.mark.usefixtures("hurried")
def test_explore_whose_counter_is_shared_with_other_packets(tmp_path):
    numbers = (np.arange(200) * 2.28).astype(int) % 256
    board = "explore_8_chan"
    rows = in_packets(board, numbers, [16] * 200, np.r_[120:150], (4, 5), spread=True)
    ((start, lost),) = play(tmp_path, board, rows)[1].gaps
    assert (start, lost) == (1920, pytest.approx(480, abs=2))


@pytest.mark.usefixtures("hurried")
def test_an_unknown_counter_of_packets_is_learned(tmp_path):
    rows = in_packets("brainbit", np.arange(1700, 2300) % 2048, [2] * 600, [200])
    assert_in_place(play(tmp_path, "brainbit", rows)[1], [(400, 2)])


@pytest.mark.usefixtures("hurried")
@pytest.mark.parametrize(("unit", "scale"), [(None, 1), ("mV", 1e-3)])
def test_ant_neuro_is_in_volts_and_at_the_rate_given(tmp_path, unit, scale):
    indices, board = np.arange(3000), "ant_neuro_ee_411"
    rows = rows_of(board, indices, indices, indices / 500)
    source, sink = play(tmp_path, board, rows, unit=unit, sfreq=500)
    assert source.sfreq == 500
    assert_in_place(sink, [], scale)


def test_a_rate_that_a_command_sets_is_followed(monkeypatch):
    shim = load_brainflow().BoardShim
    monkeypatch.setattr(shim, "get_board_sampling_rate", lambda _: 500, raising=False)
    source = stream.BoardSource("synthetic", commands=["~5"])
    source.open()
    source.close()
    assert source.sfreq == 500
    monkeypatch.delattr(shim, "get_board_sampling_rate")  # an older BrainFlow
    source = stream.BoardSource("synthetic", commands=["sampling_rate:1000"])
    source.open()
    source.close()
    assert source.sfreq == 1000


@pytest.mark.usefixtures("hurried")
def test_derivations_and_a_flat_electrode(tmp_path):
    rows = rows_of(
        "cyton", np.zeros(1000), np.arange(1000) % 256, np.arange(1000) / 250
    )
    rows[1:9] = np.random.default_rng(0).normal(size=(8, 1000)).round(5)
    rows[8, 500:700] = 7  # O2
    eeg, flat = rows[1:9] * 1e-6, np.r_[562:700]
    with pytest.warns(RuntimeWarning, match="O2 is flat"):
        source, sink = play(tmp_path, "cyton", rows, picks="C3", reference=["O1", "O2"])
    expected = eeg[2] - eeg[6:].mean(axis=0)
    expected[flat] = np.nan
    assert source.ch_names == ["C3-O1+O2"]
    np.testing.assert_allclose(sink.signal, [expected], atol=1e-15)
    with pytest.warns(RuntimeWarning, match="no part of the average"):
        source, sink = play(tmp_path, "cyton", rows, picks="C3", reference="average")
    eeg[7, flat] = np.nan
    np.testing.assert_allclose(sink.signal[0], eeg[2] - np.nanmean(eeg, 0), atol=1e-15)


def test_a_crown_stamps_in_milliseconds(tmp_path, monkeypatch):
    """They are made so after the playback, which would wait as many seconds."""
    shim = load_brainflow().BoardShim
    read, stamps = shim.get_board_data, describe_board("crown")[1]["timestamp_channel"]

    def in_milliseconds(self):
        rows = read(self)
        rows[stamps] *= 1000
        return rows

    monkeypatch.setattr(shim, "get_board_data", in_milliseconds)
    indices = np.delete(np.arange(1024), np.s_[512:640])
    _, sink = play(
        tmp_path, "crown", rows_of("crown", indices, indices % 32, indices / 256)
    )
    assert sink.gaps == [(512, 128)]
    np.testing.assert_allclose(sink.signal[0, indices], 1e-6 * indices)


def test_the_driver_of_a_pieeg_is_refused(tmp_path):
    (file := tmp_path / "a.csv").write_text(
        ("\t".join("1" * 11) + "\n") * 9, encoding="utf-8"
    )
    for attempt in (
        lambda: stream.BoardSource("pieeg"),
        lambda: stream.BoardSource("playback", file=file, master_board="PIEEG_BOARD"),
        lambda: read_raw(file, board="pieeg"),
    ):
        with pytest.raises(ValueError, match=r"rectifies.*ouspindles-pi --spi"):
            attempt()
