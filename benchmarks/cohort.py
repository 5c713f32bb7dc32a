"""Time and memory of ``ouspindles batch`` on 10 and on 100 simulated nights."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import mne_ouspindles as ous
from benchmarks.common import report

STAGES = ("W\n" * 20 + "N2\n" * 100 + "N3\n" * 40 + "R\n" * 32) * 5


def write_night(path: Path, seed: int) -> None:
    """Write one channel of 8 h at 100 Hz, with about three spindles a minute."""
    driven = np.random.default_rng(seed).random(48_001) < 0.04
    focus = ous.VaryingOU(3.0, 13.0, lambda t: 1.2e-9 * driven[(t / 0.6).astype(int)])
    ous.simulate_raw(focus, 8 * 3600, 100, rng=seed).raw.save(path, verbose="error")


def measure(folder: Path, out: Path) -> tuple[float, float]:
    """Return the seconds, and the peak MiB of the command and its workers together."""
    command = [sys.executable, "-m", "mne_ouspindles", "batch", folder, "--out", out]
    start, peak = time.perf_counter(), 0
    with psutil.Popen([*command, "--n-jobs", "2"], stdout=subprocess.DEVNULL) as batch:
        while batch.poll() is None:
            try:
                tree = [batch, *batch.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in tree))
            except psutil.Error:
                pass
            time.sleep(0.1)
    if batch.returncode:
        sys.exit("The batch failed.")
    return time.perf_counter() - start, peak / 2**20


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, out, measured = Path(name, "nights"), Path(name, "out"), {}
        folder.mkdir()
        for count in (10, 100):
            for seed in range(len(list(folder.glob("*.fif"))), count):
                write_night(folder / f"night{seed:03}_raw.fif", seed)
                (folder / f"night{seed:03}.eannot").write_text(STAGES)
            shutil.rmtree(out, ignore_errors=True)
            measured[count] = seconds, memory = measure(folder, out)
            report(f"{count} nights on two processes, s", seconds)
            report(f"{count} nights, peak memory, MiB", memory)
        slower, larger = np.divide(measured[100], measured[10])
        report("time for 100 over time for 10", slower, "at most 11", slower <= 11)
        report(
            "memory for 100 over memory for 10", larger, "at most 1.2", larger <= 1.2
        )
        report("rerun of 100 finished nights, s", measure(folder, out)[0])


if __name__ == "__main__":
    main()
