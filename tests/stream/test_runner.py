"""The runner, file replay and the sinks that need no network."""

import io
import json
import threading
import time

import mne
import numpy as np
import pandas as pd
import pytest

import mne_ouspindles as ous
from mne_ouspindles import stream
from mne_ouspindles.stream import _workers
from mne_ouspindles.stream._base import Tracked
from tests.helpers import make_raw
from tests.stream.signals import Memory, bursts, focus, join, sleep


class Script(stream.Source):
    """Delivers the given items, one at a time."""

    sfreq = 250.0

    def __init__(self, items, ch_names=("Cz",)):
        self.items, self.ch_names = iter(items), list(ch_names)
        self.units, self.closed = ["V"] * len(ch_names), False

    def open(self):
        pass

    def read(self):
        item = next(self.items, None)
        if isinstance(item, Exception):
            raise item
        return None if item is None else [item]

    def close(self):
        self.closed = True


def chunks(duration):
    return np.split(sleep(duration, 250, range(5, duration, 5)), duration * 10)


def read_tsv(path):
    return pd.read_csv(path, sep="\t", na_values="n/a")


@pytest.fixture(scope="module")
def raw():
    data = [
        focus(200, 250, seed=k) + bursts(200, 250, [30, 95], freq=10) for k in (0, 1)
    ]
    raw = make_raw(np.array(data) + 0.02, 250, ["C3", "=cmd(),$x$"], first_samp=777)
    marks = mne.Annotations([80, 150], [1.2, 2], "BAD_move", ch_names=[[], ["C3"]])
    return raw.set_annotations(marks)


def test_files_hold_the_run_and_agree_with_track_ou(raw, tmp_path):
    sinks = [
        stream.TableWriter(tmp_path),
        stream.RawWriter(tmp_path / "raw.vhdr"),
        stream.TwinCheck(tmp_path / "twin.tsv"),
        memory := Memory(),
    ]
    options = {"window": 30, "step": 5}
    summary = stream.run(stream.FileSource(raw, speed=None), sinks=sinks, **options)
    assert (summary.duration, summary.n_lost, summary.n_gaps) == (200, 300, 1)
    assert read_tsv(tmp_path / "gaps.tsv").to_numpy().tolist() == [[80, 1.2, 300]]
    described = json.loads((tmp_path / "stream.json").read_text(encoding="utf-8"))
    assert (described["bands"], described["window"]) == ({"alpha": [8, 12]}, 30)

    live = read_tsv(tmp_path / "estimates.tsv").merge(
        read_tsv(tmp_path / "twin.tsv").fillna({"drift": ""})
    )
    assert set(live["channel"]) == {"C3", "'=cmd(),$x$"}
    live = live[live["channel"] == "C3"]
    offline = ous.track_ou(raw, picks="C3", **options).to_data_frame()
    for column in ("time", "decay", "freq_low", "noise", "usable"):
        np.testing.assert_allclose(live[column], offline[column], rtol=1e-6)
    np.testing.assert_allclose(live["twin_pvalue"], offline["twin_pvalue"], atol=0.02)
    assert live["twin_pvalue"].notna().sum() > 10
    assert memory.messages[0][1].startswith("The twin agrees on")

    saved, spindles = ous.read_raw(tmp_path / "raw.vhdr"), join(memory.updates).spindles
    assert (saved.ch_names, saved.info["sfreq"]) == (raw.ch_names, 250)
    sound = np.isfinite(memory.signal)
    np.testing.assert_allclose(
        saved.get_data()[sound], raw.get_data()[sound], rtol=2e-7
    )
    marks = [
        (m["description"], tuple(m.get("ch_names", ())), m["onset"], m["duration"])
        for m in saved.annotations
    ]
    expected = [("spindle", (s.channel,), s.onset, s.duration) for s in spindles]
    assert sorted(marks) == sorted([("BAD_gap", (), 80, 1.2), *expected])
    assert len(read_tsv(tmp_path / "spindles.tsv")) == len(spindles) >= 4


def test_earlier_files_are_kept(tmp_path):
    stream.run(Script(chunks(1)), sinks=[stream.RawWriter(tmp_path / "a.vhdr")])
    stream.run(Script([]), sinks=[stream.TableWriter(tmp_path)])
    with pytest.raises(FileExistsError, match="overwrite"):
        stream.RawWriter(tmp_path / "a.vhdr")
    with pytest.raises(FileExistsError, match="overwrite"):
        stream.TableWriter(tmp_path)
    assert ous.read_raw(tmp_path / "a.vhdr").n_times == 250


def test_a_long_gap_and_a_boundary_keep_samples_in_place(tmp_path):
    first, second, third = chunks(1)[:3]
    items = [first, stream.Gap(0), second, stream.Gap(250 * 3600), third, stream.Gap(5)]
    stream.run(Script(items), sinks=[stream.RawWriter(tmp_path / "a.vhdr")])
    saved = ous.read_raw(tmp_path / "a.vhdr")
    assert list(saved.annotations.description) == ["EDGE boundary", "BAD_gap"]
    assert saved.annotations.onset.tolist() == [0.1, 0.2]
    np.testing.assert_allclose(
        saved.get_data(start=50 + 250 * 3600)[0], third, rtol=1e-6
    )


def test_replay_of_joined_recordings_has_a_boundary_and_takes_its_time():
    raw = mne.concatenate_raws([make_raw(focus(1, 250), 250) for _ in range(2)])
    began, sink = time.monotonic(), Memory()
    stream.run(stream.FileSource(raw, speed=4), sinks=[sink])
    assert time.monotonic() - began >= 0.5
    assert sink.gaps == [(250, 0)]
    np.testing.assert_array_equal(sink.signal, raw.get_data())


def test_stuck_and_failing_callbacks_lose_nothing():
    source, sink, slow, calls = Script(chunks(60)), Memory(), [], []
    through = threading.Event()

    class End(stream.Sink):
        def samples(self, data, start):
            if start + data.shape[1] == 15000:
                through.set()

    def stuck(update):
        assert through.wait(30)  # returns only once every sample has gone by
        slow.append(update)

    def broken(update):
        calls.append(update)
        raise KeyError("oops")

    with pytest.warns(RuntimeWarning, match="broken failed .KeyError") as caught:
        stream.run(source, "sigma", sinks=[sink, End()], callbacks=[stuck, broken])
    assert len(caught) == 1
    assert sink.signal.shape == (1, 15000)
    assert join(slow) == join(calls) == join(sink.updates)
    assert len(slow) <= 3 < len(join(slow).spindles)


def test_a_failing_sink_is_dropped_and_reported():
    class Full(stream.Sink):
        def samples(self, data, start):
            raise OSError("No space left on device")

    sink, text = Memory(), io.StringIO()
    with pytest.raises(RuntimeError, match=r"Full has stopped .*No space"):
        stream.run(Script(chunks(5)), sinks=[stream.Terminal(text), Full(), sink])
    assert sink.signal.shape == (1, 1250)
    assert "No space" in text.getvalue()


def test_a_stuck_sink_cannot_fill_the_memory(monkeypatch):
    monkeypatch.setattr(_workers, "_MAX_BACKLOG", 10_000)
    release = threading.Event()

    class Stuck(stream.Sink):
        def samples(self, data, start):
            release.wait(30)

    with pytest.warns(RuntimeWarning), pytest.raises(RuntimeError, match="behind"):
        stream.run(Script(chunks(5)), sinks=[Stuck()])
    release.set()


def test_a_failing_source_leaves_complete_files(tmp_path):
    source = Script([sleep(10.7, 250, [10]), OSError("gone")])
    with pytest.raises(OSError, match="gone"):
        stream.run(source, "sigma", sinks=[stream.TableWriter(tmp_path)])
    assert source.closed
    assert read_tsv(tmp_path / "spindles.tsv")["status"].iloc[-1] == "interrupted"


def test_terminal_shows_microvolts_and_no_control_characters():
    text = io.StringIO()
    items = [sleep(20, 250, [10]), stream.Gap(10), focus(60, 250, freq=13)]
    stream.run(Script(items, ["\x1b[2JCz"]), "sigma", sinks=[stream.Terminal(text)])
    text = text.getvalue()
    for part in (
        "spindle starts",
        " µV, 13.",
        "0:00:20.00  Gap of 10 samples",
        "[gap; ",
    ):
        assert part in text
    assert "\x1b" not in text


def test_a_device_that_tracks_feeds_the_same_sinks(tmp_path):
    update = stream.Tracker(250, 1, ch_names=["Cz"]).process(focus(70, 250))
    source, view = Script([Tracked(update, 17500)]), stream.LiveView()
    source.has_samples = False
    summary = stream.run(source, sinks=[stream.TableWriter(tmp_path), view])
    assert summary.duration == 70
    assert read_tsv(tmp_path / "estimates.tsv")["time"].tolist() == [60, 70]
    assert view.figure.axes[1].lines[0].get_xdata().tolist() == [60, 70]


def test_view_draws_signal_spindles_and_trends(raw):
    view, sink = stream.LiveView(), Memory()
    source = stream.FileSource(raw, speed=None)
    stream.run(source, ["alpha", "beta"], sinks=[view, sink], duration=100)
    view.figure.canvas.draw()
    top, decay = view.figure.axes[:2]
    assert top.get_xlim() == pytest.approx((90, 100), abs=0.01)
    assert "µV" in top.get_ylabel()
    boxes = [path.get_extents() for path in top.collections[0].get_paths()]
    assert sum(box.x0 < 95.5 < box.x1 for box in boxes) >= 2
    fits = [e for e in join(sink.updates).estimates if e[:2] == ("C3", "alpha")]
    np.testing.assert_array_equal(decay.lines[0].get_ydata(), [e.decay for e in fits])


def test_a_sink_that_lags_is_heard_by_those_after_it():
    class Late(stream.Sink):
        def open(self, described):
            self.tell = described.tell

        def samples(self, data, start):
            time.sleep(0.3)
            self.tell("late")

    source = stream.FileSource(make_raw(focus(2, 250), 250), speed=None)
    stream.run(source, sinks=[Late(), memory := Memory()])
    assert [text for _, text in memory.messages] == ["late"]
