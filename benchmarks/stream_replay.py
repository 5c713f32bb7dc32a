"""Memory over a replay of 8 h of 8 simulated channels, into every sink on disk."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import report
from benchmarks.stream_kernel import simulate
from mne_ouspindles import stream

SFREQ, CHANNELS, HOURS = 250, 8, 8


class Loop(stream.Source):
    """Ten minutes, again and again."""

    sfreq, paced = SFREQ, False

    def open(self):
        self.ch_names = [f"E{number}" for number in range(CHANNELS)]
        self.units = ["V"] * CHANNELS
        signal = 1e-6 * simulate(2, 600, SFREQ)
        self._data = np.array([np.roll(signal, 9001 * row) for row in range(CHANNELS)])

    def read(self):
        return [self._data]


class Gauge(stream.Sink):
    """Notes the most resident memory in each hour, in MiB. Needs Linux."""

    def __init__(self):
        self.peaks = {}

    def samples(self, data, start):
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        hour, size = start // (3600 * SFREQ), pages * os.sysconf("SC_PAGESIZE") / 2**20
        self.peaks[hour] = max(self.peaks.get(hour, 0.0), size)


def main():
    with tempfile.TemporaryDirectory() as name, Path(os.devnull).open("w") as nowhere:
        folder, gauge = Path(name), Gauge()
        night = folder / "night.vhdr"
        stream.run(Loop(), sinks=[stream.RawWriter(night)], duration=HOURS * 3600)
        sinks = [
            stream.Terminal(nowhere),
            stream.TableWriter(folder),
            stream.RawWriter(folder / "copy.vhdr"),
            stream.TwinCheck(folder / "twin.tsv"),
            stream.LiveView(),
            gauge,
        ]
        began = time.perf_counter()
        summary = stream.run(stream.FileSource(night, speed=None), sinks=sinks)
        seconds = time.perf_counter() - began
    growth = gauge.peaks[HOURS - 1] - gauge.peaks[1]
    report("hours replayed", summary.duration / 3600)
    report("wall time, s", seconds)
    report("resident memory in the second hour, MiB", gauge.peaks[1])
    report("its growth by the eighth, MiB", growth, "flat", growth < 10)


if __name__ == "__main__":
    main()
