"""Accuracy, speed and memory of fit_ou, on simulated signals."""

import subprocess
import sys
import tempfile
from pathlib import Path

import mne
import numpy as np
from scipy.signal import welch

import mne_ouspindles as ous
from tests.twin.signals import focus, recording, signal

from .common import best_time, report

SEEDS = 200
BOUNDS = {1: 0.086, 2: 0.073, 4: 0.068, 8: 0.075}  # Cramér–Rao, on the SD of ln decay
# VmHWM starts afresh with the program, whereas ru_maxrss inherits the parent's peak.
PEAK_MEMORY = """
import re, sys, mne, mne_ouspindles as ous
ous.fit_ou(mne.io.read_raw_fif(sys.argv[1], verbose="error"), verbose="error")
print(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1])
"""


def accuracy():
    for decay, bound in BOUNDS.items():
        truth, case = focus(decay), f"decay {decay}:"
        raw = recording(truth, n_channels=SEEDS, seed=decay)
        table = ous.fit_ou(raw).to_data_frame()
        for name in ("decay", "noise"):
            bias = 100 * (table[name].median() / getattr(truth, name) - 1)
            report(f"{case} median bias of {name}, %", bias, "under 5", abs(bias) < 5)
        error = np.sqrt((np.log(table["decay"] / decay) ** 2).mean()) / bound
        report(f"{case} error of ln decay / bound", error, "under 1.2", error < 1.2)
        for name in ("decay", "freq", "noise"):
            low, high = table[f"{name}_low"], table[f"{name}_high"]
            cover = (
                100
                * ((low < getattr(truth, name)) & (getattr(truth, name) < high)).mean()
            )
            report(
                f"{case} coverage of {name}, %", cover, "90 to 98", 90 <= cover <= 98
            )
        # The same draws, with a focus of 50 times the variance added at 2 Hz.
        raw = recording(truth, focus(3, 2, 400), n_channels=SEEDS, seed=decay)
        moved = 100 * (ous.fit_ou(raw).to_data_frame()["decay"] / table["decay"] - 1)
        shift = moved.median()
        report(
            f"{case} median shift by a delta focus, %",
            shift,
            "under 10",
            abs(shift) < 10,
        )
        report(f"{case} median size of that shift, %", moved.abs().median())
        for method in ("moments", "lorentzian"):
            raw = recording(truth, n_channels=40, seed=decay)
            found = ous.fit_ou(raw, method=method).to_data_frame()["decay"].median()
            report(f"{case} median estimate / truth by {method}", found / decay)
    for exponent, knee in ((1, 0), (2, 0), (2, 3), (3, 8)):
        raw = recording(
            n_channels=SEEDS, exponent=exponent, knee=knee, seed=knee + exponent
        )
        share = 100 * (1 - ous.fit_ou(raw).to_data_frame()["has_peak"].mean())
        what = f"no peak at exponent {exponent}, knee {knee} Hz, %"
        report(what, share, "95 or more", share >= 95)


def speed():
    raw = recording(focus(), duration=8 * 3600)
    data = raw.get_data()[0]
    ours = best_time(lambda: ous.fit_ou(raw))
    report("fit of 8 h at 200 Hz, s", ours)
    for name, options in (("4 s", {"nperseg": 800}), ("default", {})):
        ratio = ours / best_time(lambda options=options: welch(data, 200, **options))
        report(f"in calls of welch with {name} segments", ratio, "under 2", ratio < 2)


def memory():
    hour = np.tile(signal(focus(), duration=3600), (64, 1))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hour_raw.fif"
        mne.io.RawArray(hour, mne.create_info(64, 200, "eeg")).save(path)
        night = mne.concatenate_raws([mne.io.read_raw_fif(path) for _ in range(8)])
        night.save(path := Path(folder) / "night_raw.fif")
        command = [sys.executable, "-c", PEAK_MEMORY, path]
        peak = int(subprocess.check_output(command)) / 1024
    report(
        "peak memory for 64 channels of 8 h, unloaded, MB",
        peak,
        "under 1000",
        peak < 1000,
    )


if __name__ == "__main__":
    mne.set_log_level("warning")
    accuracy()
    speed()
    memory()
