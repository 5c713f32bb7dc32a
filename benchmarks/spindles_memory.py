"""Peak memory of detection in an unloaded FIF file of 64 channels and 8 h (1.5 GB).

Each detection runs in a process of its own, which reports its resident peak.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import mne
import numpy as np

import mne_ouspindles as ous
from benchmarks.common import report

SFREQ, CHANNELS = 200, 64


def write(folder: Path) -> None:
    """Write 48 min of simulated sleep, and ten copies of it joined."""
    from benchmarks.nights import as_raw
    from benchmarks.spindles_speed import simulate_sleep

    mne.set_log_level("ERROR")
    data = np.array([simulate_sleep(0.8, seed) for seed in range(CHANNELS)])
    as_raw(data, SFREQ).save(folder / "short_raw.fif")
    parts = [mne.io.read_raw_fif(folder / "short_raw.fif") for _ in range(10)]
    night = mne.concatenate_raws(parts).set_annotations(None)
    night.save(folder / "night_raw.fif")


def measure(path: Path, method: str) -> tuple[float, float]:
    mne.set_log_level("ERROR")
    start = time.perf_counter()
    ous.detect_spindles(mne.io.read_raw_fif(path), method=method).summary()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (
        1e9 if sys.platform == "darwin" else 1e9 / 1024
    ), time.perf_counter() - start


def main() -> None:
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        pool.submit(write, Path(folder)).result()
        for method in sys.argv[1:] or ("contrast", "envelope", "wavelet"):
            for name, length in (("short", "48 min"), ("night", "8 h")):
                path = Path(folder, f"{name}_raw.fif")
                peak, seconds = pool.submit(measure, path, method).result()
                what = (
                    f"{method}, 64 channels of {length}, in {seconds:.1f} s: peak (GB)"
                )
                report(what, peak, "< 1", peak < 1)


if __name__ == "__main__":
    main()
