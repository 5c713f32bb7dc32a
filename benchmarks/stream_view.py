"""What a window costs a trigger, and its memory over a night. Needs Linux and Tk.

xvfb-run -a python -m benchmarks.stream_view [timing] [memory]
"""

import os
import sys
import time
from pathlib import Path

import matplotlib as mpl
import numpy as np

import mne_ouspindles as ous
from benchmarks.common import best_time, report
from mne_ouspindles import stream

SFREQ, SECONDS, HOURS = 250, 60, 8
NAMES = ["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"]


def sleep(seconds):
    return ous.simulate_raw("night", seconds, SFREQ, ch_names=NAMES, rng=0).raw


def trigger():
    """Return one that fires often."""
    return stream.Trigger(0.0, latency=0.02, refractory=0.1, clean=0, seed=0)


class Slow(stream.LiveView):
    """A scribble in the figure makes each frame take a good part of a second."""

    def open(self, described):
        super().open(described)
        self.figure.add_artist(
            mpl.lines.Line2D(*np.random.default_rng(0).random((2, 3000)), alpha=0.05)
        )


class InProcess(Slow):
    """Not told of the trigger, it draws in the run's own process."""

    def open(self, described):
        super().open(type(described)(**vars(described) | {"trigger": None}))


def timing():
    import matplotlib.pyplot as plt

    raw = sleep(3600).crop(1800, 1800 + SECONDS)
    for name, sinks in (
        ("no window", []),
        ("a slow window", [slow := Slow()]),
        ("the same in the run's own process", [InProcess()]),
    ):
        rules = trigger()
        source = stream.FileSource(raw)
        stream.run(source, "sigma", trigger=rules, sinks=sinks, threshold=2)
        late = 1e3 * np.array([d.sent - d.planned for d in rules.decisions])
        late = late[np.isfinite(late)]
        lost = sum("late" in d.status or "old" in d.status for d in rules.decisions)
        report(f"{name}: stimuli", len(late))
        report("  withheld for being late", lost)
        report("  sent - planned, ms: median", float(np.median(late)))
        report("  the longest", float(late.max()))
        report("  % within 3 ms", round(100 * np.mean(late <= 3)))
        if slow in sinks:
            report("  s to draw a frame", best_time(slow.figure.canvas.draw))
        plt.close("all")


class Loop(stream.Source):
    """Half an hour of simulated sleep, again and again, at about 200 times its pace."""

    sfreq, ch_names, units, paced = SFREQ, NAMES, ["V"] * len(NAMES), False

    def open(self):
        self._chunks = np.split(sleep(3600).get_data()[:, -1800 * SFREQ :], 180, axis=1)
        self._count = 0

    def read(self):
        time.sleep(0.05)
        self._count += 1
        return [self._chunks[self._count % len(self._chunks)]]


class Gauge(stream.Sink):
    """Notes the most resident memory in each hour, in MiB: ours, and the window's."""

    def __init__(self, view):
        self.peaks, self._view = np.zeros((HOURS, 2)), view

    def samples(self, data, start):
        pages = [
            int(Path(f"/proc/{pid}/statm").read_text().split()[1])
            for pid in ("self", self._view._window._process.pid)
        ]
        peaks = self.peaks[start // (3600 * SFREQ)]
        peaks[:] = np.maximum(
            peaks, np.array(pages) * os.sysconf("SC_PAGESIZE") / 2**20
        )


def memory():
    rules, view = stream.Trigger(0.0, sham=0.3, seed=0), stream.LiveView()
    gauge = Gauge(view)
    stream.run(
        Loop(), "sigma", trigger=rules, sinks=[view, gauge], duration=HOURS * 3600
    )
    report(f"decisions in {HOURS} h", len(rules.decisions))
    for name, peaks in zip(("the run", "the window"), gauge.peaks.T, strict=True):
        growth = peaks[-1] - peaks[1]
        report(f"{name}: resident memory in the second hour, MiB", peaks[1])
        report("  its growth by the eighth", growth, "flat", growth < 10)


if __name__ == "__main__":
    mpl.use("TkAgg")
    for part in (timing, memory):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
