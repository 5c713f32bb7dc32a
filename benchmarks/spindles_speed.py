"""Speed of the detectors beside YASA's, on one thread, and how it scales."""

import hashlib
from collections.abc import Callable

import mne
import numpy as np
from threadpoolctl import threadpool_limits

import mne_ouspindles as ous
from benchmarks.common import best_time, report
from benchmarks.nights import as_raw
from benchmarks.spindles_accuracy import load_excerpts
from mne_ouspindles._util.parallel import thread_map
from mne_ouspindles.model._background import simulate_background

SFREQ = 200


def simulate_sleep(hours: float, seed: int = 0) -> np.ndarray:
    """Return a background with four spindles a minute, in volts."""
    rng, n_times = np.random.default_rng(seed), round(hours * 3600 * SFREQ)
    data = simulate_background(
        n_times, SFREQ, density=2e-12, exponent=1.8, knee=0.7, rng=rng
    )
    times = np.arange(round(1.5 * SFREQ)) / SFREQ
    for start in rng.integers(n_times - len(times), size=round(240 * hours)):
        wave = np.sin(2 * np.pi * rng.uniform(12, 14.5) * times)
        data[start : start + len(times)] += 25e-6 * np.hanning(len(times)) * wave
    return data


def thread_gain(run: Callable[[int], object]) -> float:
    """Return the time of ``run(1)`` over that of ``run(2)``."""
    return best_time(lambda: run(1), 5) / best_time(lambda: run(2), 5)


def machine_gain() -> float:
    """Return what two threads gain here on work that shares no lock and no memory."""
    block = bytes(2**18)

    def work(_: int) -> None:
        for _ in range(100):
            hashlib.sha512(block)

    return thread_gain(lambda jobs: thread_map(work, range(16), jobs))


def main() -> None:
    import yasa

    mne.set_log_level("ERROR")
    data = simulate_sleep(8)
    night, microvolts = as_raw(data, SFREQ), data * 1e6
    yasa.spindles_detect(microvolts[:200_000], SFREQ)  # numba compiles
    theirs = best_time(lambda: yasa.spindles_detect(microvolts, SFREQ), 2)
    report("YASA, one channel of 8 h at 200 Hz (s)", theirs)
    for method, least in (("contrast", 30), ("envelope", 10), ("wavelet", None)):
        ours = best_time(lambda m=method: ous.detect_spindles(night, method=m), 5)
        report(f"{method} (s)", ours)
        target, met = (f">= {least}", theirs / ours >= least) if least else ("", None)
        report("  times faster than YASA", theirs / ours, target, met)

    tenth = as_raw(data[: len(data) // 10], SFREQ)
    long, short = (
        best_time(lambda r=raw: ous.detect_spindles(r), 9) for raw in (night, tenth)
    )
    report(
        "contrast: time for 8 h over that for 48 min",
        long / short,
        "<= 11",
        long / short <= 11,
    )

    # YASA's time depends on the signal. Data: DREAMS (Devuyst et al., 2011).
    real = np.tile(load_excerpts()[1].raw.get_data()[0], 16)
    night, microvolts = as_raw(real, SFREQ), real * 1e6
    theirs = best_time(lambda: yasa.spindles_detect(microvolts, SFREQ), 2)
    gain = theirs / best_time(lambda: ous.detect_spindles(night), 5)
    what = "contrast: times faster on DREAMS excerpt 2, repeated to 8 h"
    report(what, gain, ">= 30", gain >= 30)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
