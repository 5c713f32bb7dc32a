"""Memory and threads on an unloaded EDF of 128 channels and 8 h at 500 Hz (3.7 GB)."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import report
from benchmarks.nights import dreams
from benchmarks.sleep_study import run
from benchmarks.spindles_speed import machine_gain

CHANNELS, SFREQ, PIECE, REPEATS = 128, 500, 600, 48

DETECT = """
import sys, time
import mne_ouspindles as ous

raw = ous.read_raw("dense.edf", reference=sys.argv[2] or None, verbose="error")
start = time.perf_counter()
ous.detect_spindles(raw, n_jobs=int(sys.argv[1]), verbose="error")
print(time.perf_counter() - start)
"""


def write(path: Path) -> None:
    """Repeat 10 min of DREAMS excerpt 2 (Devuyst et al., 2011), shifted by channel."""
    import edfio
    from scipy.signal import resample_poly

    values = dreams(2).volts * 1e6
    values = resample_poly(values, SFREQ, 200)[-PIECE * SFREQ :]
    signals = [
        edfio.EdfSignal(
            np.roll(values, 997 * i),
            SFREQ,
            label=f"E{i + 1}",
            physical_dimension="uV",
            physical_range=(-1000, 1000),
        )
        for i in range(CHANNELS)
    ]
    content, size = edfio.Edf(signals).to_bytes(), 256 * (CHANNELS + 1)
    with path.open("wb") as file:
        file.write(content[:236] + b"%-8d" % (PIECE * REPEATS) + content[244:size])
        file.writelines([content[size:]] * REPEATS)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        write(Path(name, "dense.edf"))
        seconds = {}
        for jobs, reference in ((2, "E128"), (1, ""), (2, "")):
            _, peak, output = run(Path(name), "-c", DETECT, str(jobs), reference)
            seconds[jobs] = float(output.split()[-1])
            what = (
                f"n_jobs={jobs}, reference={reference or None}, {seconds[jobs]:.1f} s"
            )
            report(f"{what}: peak (MB)", peak, "< 1000", peak < 1000)
    gain, hashing = seconds[1] / seconds[2], machine_gain()
    report("gain of two threads", gain)
    share = gain / hashing
    report(f"  over that of hashing, {hashing:.2f}", share, ">= 0.85", share >= 0.85)


if __name__ == "__main__":
    main()
