"""What the view shows and hides, and that its window cannot hold up a trigger."""

import io
import json
import os
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from mne_ouspindles import stream
from mne_ouspindles.cli import main
from tests.helpers import make_raw, require_module, require_tool
from tests.stream.signals import sleep

TIMES = np.arange(2500) / 250
RULES = {"target": "spindle", "latency": 0.02, "delayed": 0, "delay": (0.5, 1.5)}


def opened(sink, names=("C3",), **rules):
    names, bands = list(names), {"sigma": (11.0, 16.0)}
    units, tell = ["V"] * len(names), lambda text: None
    sink.open(
        stream.Stream(
            "a test", 250.0, names, units, bands, 60, 10, {}, True, tell,
            trigger=RULES | rules,
        )
    )  # fmt: skip
    return sink


def decision(condition, trial, at, status="ok", wait=0.03):
    sent = np.nan if condition == "sham" else at + wait
    times = at, at, at + wait, sent, at + wait + 0.02
    return stream.Decision("C3", "sigma", condition, status, trial, *times, 0, 1, 1, 13)


def texts(view):
    return [text.get_text() for ax in view.figure.axes for text in ax.texts]


def line(view, label):
    return next(x for x in view.figure.axes[0].lines if x.get_label() == label)


def test_the_gate_the_stimuli_and_their_count():
    view = opened(stream.LiveView())
    view.samples(sleep(10, 250, ())[np.newaxis], 0)
    for change in (0, False, "not NREM"), (1, True, "NREM"), (8, False, "arousal"):
        view.gate(*change)
    for each in (
        decision("stimulus", 0, 2),
        decision("stimulus", 0, 3),
        decision("off", 0, 3.5),
        decision("sham", 1, 4),
        decision("delayed", 2, 5, wait=1),
        decision("stimulus", 3, 7, "output failed"),
        decision("none", 4, 9, "muscle"),
    ):
        view.decision(each)
    view.close()
    assert "Gate closed: arousal" in texts(view)
    assert "Stimuli: 3\nShams: 1\nWithheld: 2\nLast: muscle" in texts(view)
    assert line(view, "Stimulus").get_xdata() == pytest.approx([2.05, 3.05])
    assert line(view, "Delayed").get_xdata() == pytest.approx([6.02])
    closed = [
        x.get_extents().intervalx
        for x in view.figure.axes[0].collections[-1].get_paths()
    ]
    np.testing.assert_allclose(closed, [[0, 1], [8, 10]])


def test_each_channel_is_judged():
    eeg = sleep(10, 250, ())
    faults = {
        "good": eeg + 0.05,
        "flat": np.where(TIMES > 9, 0, eeg),
        "clipped": np.minimum(eeg + 3e-4 * np.sin(20 * TIMES), 2e-4),
        "no signal": np.where(TIMES > 7, np.nan, eeg),
        "gaps": np.where(TIMES > 9.9, np.nan, eeg),
        "mains hum": eeg + 3e-4 * np.sin(2 * np.pi * 60 * TIMES),
        "over 1 mV": eeg + 2e-3 * np.sin(2 * np.pi * 3.1 * TIMES),
    }
    view = opened(stream.LiveView(), faults)
    view.samples(np.array(list(faults.values())), 0)
    view.close()
    assert texts(view)[: len(faults)] == list(faults)


def test_the_triggers_channel_is_in_view_and_the_rest_are_judged():
    data = np.array([sleep(20, 250, (), seed) for seed in range(12)])
    data[9] = 0
    raw, view = make_raw(data, 250), stream.LiveView()
    trigger = stream.Trigger(channels=raw.ch_names[11])
    source = stream.FileSource(raw, speed=None)
    stream.run(source, "sigma", sinks=[view], trigger=trigger, window=10)
    shown = [label.get_text() for label in view.figure.axes[0].get_yticklabels()]
    assert shown == raw.ch_names[:7] + raw.ch_names[11:]
    assert f"3 of 4 others good\nNot: {raw.ch_names[9]}" in texts(view)
    assert "Gate open: manual" in texts(view)


def test_waves_are_drawn_whole_and_on_time():
    slow, fast = (
        80 * np.cos(2 * np.pi * 0.8 * TIMES),
        30 * np.cos(2 * np.pi * 13 * TIMES),
    )
    view = opened(stream.LiveView(), target="slow_wave")
    view.samples(1e-6 * (slow + fast + 40_000)[np.newaxis], 0)
    view.close()
    assert "256 µV" in view.figure.axes[0].get_ylabel()
    for label, truth in ("C3", slow + fast), ("Slow waves", slow):
        drawn = 256 * line(view, label).get_ydata()[-2500:]
        np.testing.assert_allclose(drawn[250:-250], truth[250:-250], atol=2)


def seen(decisions, blind):
    """Return the pixels at 5.5 s and at the end, and the terminal's lines."""
    view = opened(stream.LiveView(blind=blind), delayed=0.3)
    terminal = opened(stream.Terminal(file := io.StringIO(), blind=blind), delayed=0.3)
    signal, pictures = sleep(10, 250, ())[np.newaxis], []
    for start, stop in (0, 1375), (1375, 2500):
        view.samples(signal[:, start:stop], start)
        for each in sorted(decisions, key=lambda d: d.planned):
            if start <= 250 * each.planned < stop:
                view.decision(each)
                terminal.decision(each)
        view._panels.show(view._frame())
        view.figure.canvas.draw()
        pictures.append(bytes(view.figure.canvas.buffer_rgba()))
    terminal.close()
    plt.close(view.figure)
    return *pictures, file.getvalue()


@pytest.mark.parametrize("blind", [True, False])
def test_blind_output_does_not_depend_on_the_conditions(blind):
    refused = decision("none", 3, 5.2, "refractory")
    shams = [decision("sham", trial, at) for trial, at in enumerate([1, 3, 5])]
    real = [
        decision("stimulus", 0, 1),
        decision("off", 0, 1.4),
        decision("stimulus", 1, 3, "output failed"),
        decision("stimulus", 1, 4),
        decision("delayed", 2, 5, wait=1.2),
    ]
    one, other = seen([*shams, refused], blind), seen([*real, refused], blind)
    assert [a == b for a, b in zip(one, other, strict=True)] == [blind] * 3
    assert "trial 3" in one[2]


def test_a_blind_command_leaves_the_truth_in_its_files(tmp_path, capsys):
    signal = sleep(120, 250, np.arange(10, 115, 5))
    make_raw(signal, 250).save(file := tmp_path / "a_raw.fif")
    options = f"--file {file} --speed max --out {tmp_path}/out --view --blind"
    assert main(f"stream {options} --trigger sham=0.5 seed=4711".split()) == 0
    printed = capsys.readouterr().out.replace("no stimulus", "")
    assert not [word for word in ("sham", "stimulus", "4711") if word in printed]
    log = pd.read_csv(tmp_path / "out" / "decisions.tsv", sep="\t").query(
        "status == 'ok'"
    )
    assert set(log["condition"]) == {"sham", "stimulus"}
    assert f"trial {len(log)}" in printed.splitlines()[-1]


# The window's process is stopped, killed, or made to close by an artist in the figure.
SCRIPT = """
import json, os, signal, sys, threading, time
from mne_ouspindles import stream
from tests.stream.test_view import Typist, make_raw, sleep

how, events, messages, fired = sys.argv[1], [], [], []

class View(stream.LiveView):
    def open(self, described):
        super().open(described)
        for name in ("key_press_event", "close_event", "draw_event"):
            self.figure.canvas.mpl_connect(name, lambda e: events.append(e.name))
        if how == "close":
            self.figure.add_artist(Typist())

    def message(self, time, text):
        messages.append(text)

class Source(stream.FileSource):
    def read(self):
        if not fired:
            fired.append(time.monotonic())
            if how != "close":
                os.kill(view._window._process.pid, getattr(signal, how))
        while how != "SIGSTOP" and not ("close_event" in events or messages):
            assert time.monotonic() < fired[0] + 60
            time.sleep(0.05)
        return super().read()

view, trigger = View(), stream.Trigger()
source = Source(make_raw(sleep(60, 250, range(10, 60, 5)), 250), speed=None)
stream.run(source, "sigma", sinks=[view], trigger=trigger)
counts = [t.get_text() for t in view.figure.axes[-1].texts]
print(json.dumps([events[:2], messages, counts, view._window._process.returncode]))
"""


class Typist(plt.Artist):
    """Presses q, which closes a window, after it has first been drawn."""

    def draw(self, renderer):
        from matplotlib.backend_bases import KeyEvent

        self.draw = lambda renderer: None  # a second drawing may come before the end
        canvas = self.figure.canvas
        event = KeyEvent("key_press_event", canvas, "q")
        canvas.get_tk_widget().after(200, canvas.callbacks.process, event.name, event)


@pytest.mark.parametrize("how", ["SIGSTOP", "SIGKILL", "close"])
def test_a_window_that_hangs_dies_or_is_closed_stops_no_stimulus(how):
    require_module("tkinter")
    done = subprocess.run(
        [require_tool("xvfb-run"), "-a", sys.executable, "-c", SCRIPT, how],
        env=os.environ | {"MPLBACKEND": "TkAgg"},
        cwd=__file__.rpartition("tests")[0],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    events, messages, counts, code = json.loads(done.stdout.splitlines()[-1])
    assert counts[-1].startswith("Stimuli: 10")
    assert code is not None
    assert any("window has failed" in text for text in messages) == (how == "SIGKILL")
    if how == "close":
        assert events == ["key_press_event", "close_event"]
