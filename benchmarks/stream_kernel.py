"""The streaming kernel's size, accuracy and speed, on simulated signals."""

import numpy as np

from benchmarks.common import best_time, report
from mne_ouspindles import OUProcess
from mne_ouspindles._kernel.streaming import StreamKernel, suppression_rules
from mne_ouspindles.model._background import simulate_background
from mne_ouspindles.recording import BANDS
from mne_ouspindles.stream import Tracker

# The Cramér–Rao bound on the SD of ln(decay) from 300 s of 4 to 20 Hz, by decay.
BOUNDS = {1: 0.086, 2: 0.073, 4: 0.068, 8: 0.075}
WINDOWS = 1000


def simulate(decay, duration, sfreq):
    rhythm = OUProcess(decay, 9.55, 8 * decay).simulate(duration, sfreq, rng=decay)
    options = {"density": 0.5, "exponent": 1.5, "knee": 0.05, "rng": 100 + decay}
    return rhythm + simulate_background(len(rhythm), sfreq, **options)


def size():
    edges = Tracker(250, 8, list(BANDS)).bands
    plain = {"methods": ["contrast"]}
    everything = {"methods": ["contrast", "envelope"], "phase": True, "trigger": True}
    everything |= {"suppressions": suppression_rules(None)}
    for label, options in {
        "": plain,
        ", all but a protocol": everything,
        ", with every option": everything | {"protocol": True},
    }.items():
        kernels = [StreamKernel(250, 8, band, **options) for band in edges.values()]
        most = max(kernel.state_bytes for kernel in kernels) // 8
        report(
            f"bytes per channel of 8, largest band{label}", most, "4096", most <= 4096
        )
    alone = Tracker(250, 1).state_bytes
    report("bytes for a single channel, alpha", alone, "4096", alone <= 4096)


def accuracy():
    for decay, bound in BOUNDS.items():
        tracker = Tracker(200, 1, step=60, method=None)
        fits = tracker.process(simulate(decay, 60 * WINDOWS, 200)).estimates
        errors = np.log([fit.decay / decay for fit in fits if fit.has_peak])
        ratio = float(np.sqrt(np.mean(errors**2)) / (bound * np.sqrt(300 / 60)))
        bias = float(100 * np.expm1(np.median(errors)))
        covered = np.mean([fit.decay_low < decay < fit.decay_high for fit in fits])
        report(f"decay {decay}: windows with a peak", f"{len(errors)}/{len(fits)}")
        report(
            f"decay {decay}: RMS error of ln(decay) / bound", ratio, "1.4", ratio <= 1.4
        )
        report(f"decay {decay}: median bias, %", bias, "under 10", abs(bias) < 10)
        report(f"decay {decay}: coverage of the 95 % interval", float(covered))
    noise = simulate_background(60 * WINDOWS * 200, 200, exponent=1.5, knee=0.05, rng=0)
    fits = Tracker(200, 1, step=60, method=None).process(noise).estimates
    report(
        "has_peak on 1/f noise alone, %",
        100 * float(np.mean([f.has_peak for f in fits])),
    )


def speed():
    signal = simulate(2, 1200, 250)
    data = np.array([np.roll(signal, 4001 * row) for row in range(64)])

    def track(size):
        tracker = Tracker(250, 64)
        for start in range(0, data.shape[1], size):
            tracker.process(data[:, start : start + size])

    for size in (2500, 250, 25):
        rate = data.size / best_time(lambda size=size: track(size)) / 1e6
        what = f"million samples a second, 64 channels, chunks of {size}"
        report(what, rate, "at least 20", rate >= 20)


if __name__ == "__main__":
    size()
    accuracy()
    speed()
