"""From a sleep lab's EDF to the results, beside a YASA script.

The night is made of DREAMS excerpts (Devuyst et al., 2011): 8 h of six EEG channels
and two EOG at 256 Hz, chin and ECG at 512 Hz, belts at 32 Hz and SpO2 at 1 Hz.
"""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import best_time, report
from benchmarks.nights import dreams

EEG = ["F3-M2", "F4-M1", "C3-M2", "C4-M1", "O1-M2", "O2-M1"]
SENSORS = {"E1-M2": 256, "E2-M1": 256, "Chin": 512, "ECG": 512}
SENSORS |= {"Thorax": 32, "Abdomen": 32, "SpO2": 1}
_EXCERPTS = (1, 2, 4)  # the third has only 50 Hz
_HALF_HOURS = 16
_ANALYSES = [
    "detect_spindles",
    "detect_slow_waves",
    "check_hypnogram",
    "fit_ou",
    "project_ou",
    "track_ou",
    "burst_profile",
    "coupling_functions",
    "wavelet_power",
]
_BYTECODE = tempfile.TemporaryDirectory()

YASA = """
import sys, time
import mne, numpy as np, yasa

yasa.spindles_detect(np.random.default_rng(0).normal(0, 20, 9000), 100, verbose="error")
start = time.perf_counter()
raw = mne.io.read_raw_edf("night.edf", include=sys.argv[1:], preload=True)
codes = ["W N1 N2 N3 R".split().index(s) for s in open("night.txt").read().split()]
stages = np.repeat(codes, 30 * int(raw.info["sfreq"]))
found = yasa.spindles_detect(raw, hypno=stages, include=(2, 3))
seconds = time.perf_counter() - start
found.summary().to_csv("yasa.csv")
print(seconds)
"""
# A process's peak counts from its parent's size, so a small one starts each command.
_MEASURE = """
import json, resource, subprocess, sys, time

start = time.perf_counter()
done = subprocess.run(sys.argv[1:], check=True, stdout=subprocess.PIPE, text=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
megabytes = peak / 1e6 * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([time.perf_counter() - start, megabytes, done.stdout]))
"""


def write_night(folder: Path) -> None:
    """Write ``night.edf``, its hypnogram ``night.txt``, and its EEG as ``eeg.edf``."""
    import edfio
    from scipy.signal import resample_poly

    pieces, labels = [], []
    for one in map(dreams, _EXCERPTS):
        pieces.append(resample_poly(one.volts * 1e6, 256, one.sfreq)[: 1800 * 256])
        labels += one.every(5)[:360:6].tolist()
    night = np.resize(np.concatenate(pieces), _HALF_HOURS * 1800 * 256)
    rng = np.random.default_rng(0)

    def signal(name: str, rate: int, values: np.ndarray) -> edfio.EdfSignal:
        return edfio.EdfSignal(
            values.clip(-1000, 1000),
            rate,
            label=name,
            physical_dimension="%" if name == "SpO2" else "uV",
            physical_range=(-1000, 1000),
        )

    signals = [
        signal(name, 256, np.roll(night, 37 * i) + rng.normal(0, 0.5, len(night)))
        for i, name in enumerate(EEG)
    ]
    edfio.Edf(signals, annotations=[]).write(folder / "eeg.edf")
    signals += [
        signal(name, rate, rng.normal(0, 20, _HALF_HOURS * 1800 * rate))
        for name, rate in SENSORS.items()
    ]
    edfio.Edf(signals, annotations=[]).write(folder / "night.edf")
    (folder / "night.txt").write_text("\n".join(np.resize(labels, _HALF_HOURS * 60)))


def run(folder: Path, *arguments: str, **variables: str) -> tuple[float, float, str]:
    """Return the seconds, the peak MB and the output of a new Python process."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, *arguments]
    # As after an install by pip, modules are compiled once.
    environment = os.environ | {"PYTHONPYCACHEPREFIX": _BYTECODE.name} | variables
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return json.loads(subprocess.check_output(command, cwd=folder, env=environment))


def mixed_rates(folder: Path) -> None:
    """Time analyses of one channel in the study, and in a file of its EEG.

    Those with surrogates of bursts take minutes on a night, and are left out.
    """
    import mne_ouspindles as ous

    both = [ous.read_raw(folder / name) for name in ("night.edf", "eeg.edf")]
    for name in _ANALYSES:
        options = {"picks": "C3-M2", "hypnogram": folder / "night.txt"}
        calls = [partial(getattr(raw.ou, name), **options) for raw in both]
        times = [[best_time(call, 1) for call in calls] for _ in range(3)]
        mixed, alone = np.min(times, axis=0)
        what = f"{name}, {mixed:.2f} s: over its time on the EEG alone"
        report(what, mixed / alone, "<= 1.2", mixed / alone <= 1.2)


def main() -> None:
    import mne

    import mne_ouspindles as ous

    mne.set_log_level("WARNING")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_night(folder)
        run(folder, "-c", "import yasa, mne.report, mne_ouspindles.cli")
        script, peak, output = run(folder, "-c", YASA, *EEG)
        warm = float(output.split()[-1])
        report("YASA: read and detect, warm (s)", warm)
        report(f"YASA: the whole script, in {peak:.0f} MB (s)", script)

        for picks in (None, "eeg"):
            ours = best_time(
                lambda picks=picks: ous.detect_spindles(
                    ous.read_raw(folder / "night.edf", picks=picks),
                    hypnogram=folder / "night.txt",
                )
            )
            what = f"read_raw(picks={picks}) and detect, {ours:.2f} s: times faster"
            report(what, warm / ours, ">= 60", warm / ours >= 60)

        command = "-m mne_ouspindles analyze night.edf --hypnogram night.txt --out out"
        command += " --overwrite"
        cache = {"NUMBA_CACHE_DIR": str(folder / "numba")}
        first = run(folder, *command.split(), **cache)[0]
        for flags, least in (("", 5), (" --no-report", 8)):
            arguments = (command + flags).split()
            ours, peak, _ = min(run(folder, *arguments, **cache) for _ in range(2))
            what = f"analyze{flags}, {ours:.1f} s: times faster"
            report(what, script / ours, f">= {least}", script / ours >= least)
            report("  peak memory (MB)", peak, "< 500", peak < 500)
            if not flags:
                extra = first - ours
                report("  more for the first run (s)", extra, "<= 3", extra <= 3)
        mixed_rates(folder)


if __name__ == "__main__":
    main()
