"""The inference on one thread, and a simulated night of 19 channels on two.

Name parts to run only those: pair, within, power, and all (the 361 pairs, which are
left out by default). Each analysis of the night reads an unloaded FIF file in a process
of its own, which reports its resident peak.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import mne

import mne_ouspindles as ous
from benchmarks.common import best_time, report
from benchmarks.coupling_accuracy import report_pattern
from tests.coupling import reference
from tests.coupling.signals import (
    BACK,
    FRONT,
    MIDDLE,
    night,
    oscillators,
    scoring,
)

SFREQ, SECONDS = 200, 900
STAGES = ["W", "N1", "N2", "N2", "N3", "N3", "N2", "R"] * 4


def one_pair() -> None:
    phases = oscillators(8 * 3600, SFREQ)
    terms = ous.infer_coupling(*phases[:, : 60 * SFREQ], SFREQ).terms
    cpu = time.process_time()
    ours = best_time(lambda: ous.infer_coupling(*phases, SFREQ), repeats=3)
    cpu = (time.process_time() - cpu) / 3
    ratio = best_time(lambda: reference.infer(*phases, SFREQ, 30, terms)) / ours
    what = f"one pair of 8 h at 200 Hz: time (s), with {cpu:.2f} s of CPU"
    report(what, ours, "<= 1", ours <= 1)
    report("times faster than NumPy", ratio, ">= 5", ratio >= 5)


def write(path: Path) -> None:
    mne.set_log_level("ERROR")
    night(FRONT + MIDDLE + BACK, STAGES, SECONDS, SFREQ)[0].save(path)


def measure(path: Path, part: str) -> None:
    mne.set_log_level("ERROR")
    raw = mne.io.read_raw_fif(path)
    options = {"hypnogram": scoring(STAGES, SECONDS), "n_jobs": 2, "verbose": True}
    start, cpu = time.perf_counter(), time.process_time()
    if part == "power":
        ous.wavelet_power(raw, **options)
    else:
        result = ous.coupling_functions(raw, pairs=part, rng=0, **options)
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 1e9 if sys.platform == "darwin" else 1e9 / 1024
    what = f"19 channels of 8 h, {part}"
    report(
        f"{what}: time (s), with {cpu:.0f} s of CPU", seconds, "<= 180", seconds <= 180
    )
    report(f"{what}: peak (GB)", peak, "< 2", peak < 2)
    if part == "all":
        report_pattern("8 h", result)


def main() -> None:
    parts = sys.argv[1:] or ["pair", "within", "power"]
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        path = Path(folder, "night_raw.fif")
        for part in parts:
            if part == "pair":
                pool.submit(one_pair).result()
                continue
            if not path.exists():
                pool.submit(write, path).result()
            pool.submit(measure, path, part).result()


if __name__ == "__main__":
    main()
