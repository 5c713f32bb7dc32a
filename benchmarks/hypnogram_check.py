"""``check_hypnogram`` on real sleep, with true, shifted and miscoded stages."""

import time
from collections import Counter
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy.signal import resample_poly

from mne_ouspindles.sleep import check_hypnogram

from .common import data_dir, report

SFREQ, STEP = 100, 5  # Hz; seconds per label
NAMES = np.array(["S4", "S3", "N2", "N1", "R", "W"])
# What a guess at the codes makes of each true stage.
MISCODINGS = {
    "UCD": {"W": "W", "R": "N1", "N1": "N2", "N2": "N3", "S3": "N3", "S4": "R"},
    "UCD, no stage 4": {
        "W": "W",
        "R": "N1",
        "N1": "N2",
        "N2": "N3",
        "S3": "N3",
        "S4": "N3",
    },
    "AccuSleep": {"W": "N2", "R": "N1"} | dict.fromkeys(NAMES[:4], "N3"),
}
Night = tuple[np.ndarray, np.ndarray]


def load_nights(folder: Path) -> dict[str, Night]:
    """Return the signal and the labels of DYNAM-O's example, and of DREAMS joined."""
    signals, labels = [], []
    for number, rate in enumerate((100, 200, 50, 200), 1):
        values = pd.read_csv(folder / f"dreams/excerpt{number}.txt").to_numpy()[:, 0]
        signals.append(resample_poly(values, SFREQ, rate))
        codes = pd.read_csv(folder / f"dreams/Hypnogram_excerpt{number}.txt")
        labels.append(NAMES[codes.to_numpy(int)[:, 0]])
    values = pd.read_csv(folder / "sleep/dynamo_eeg.csv", header=None).to_numpy()[:, 0]
    table = pd.read_csv(folder / "sleep/dynamo_stages.csv")
    middles = (np.arange(len(values) // SFREQ // STEP) + 0.5) * STEP
    codes = table["Stage"].to_numpy()[np.searchsorted(table["Time"], middles) - 1]
    return {
        "DREAMS": (np.concatenate(signals), np.concatenate(labels)),
        "DYNAM-O": (values, NAMES[codes]),
    }


def check(values: np.ndarray, labels: np.ndarray, offset: float = 0.0):
    info = mne.create_info(["C3"], SFREQ, "eeg")
    raw = mne.io.RawArray(values[None] * 1e-6, info, verbose="error")
    edges = np.r_[0, np.flatnonzero(labels[1:] != labels[:-1]) + 1, len(labels)]
    stages = mne.Annotations(
        edges[:-1] * STEP + offset, np.diff(edges) * STEP, labels[edges[:-1]].tolist()
    )
    return check_hypnogram(raw, stages, verbose="error")


def main() -> None:
    nights = load_nights(data_dir())
    for name, (values, labels) in nights.items():
        verdict = check(values, labels).verdict
        report(f"{name}: true stages", verdict, "agrees", verdict == "agrees")
        shifts = [s * 60 + 7 for m in range(10, 41, 2) for s in (m, -m - 1)]
        errors = np.array([abs(check(values, labels, s).shift + s) for s in shifts])
        found = f"{np.sum(errors <= 90)} of {len(errors)}"
        report(f"{name}: shifts found to 90 s", found, "all", errors.max() <= 90)
        report(f"{name}: largest error (s)", errors.max())
        for title, wrong in MISCODINGS.items():
            verdict = check(values, np.array([wrong[s] for s in labels])).verdict
            report(
                f"{name}: codes of {title}",
                verdict,
                "disagrees",
                verdict == "disagrees",
            )
        verdicts = Counter(
            check(
                values[first * STEP * SFREQ : (first + count) * STEP * SFREQ],
                labels[first : first + count],
            ).verdict
            for count in (360, 540, 720)
            for first in range(0, len(labels) - count + 1, 36)
        )
        report(f"{name}: true stages, stretches of 30-60 min", dict(verdicts))
        (other,) = (night[1] for key, night in nights.items() if key != name)
        verdicts = Counter(
            check(values, np.roll(other, 40 * i)).verdict for i in range(25)
        )
        report(f"{name}: the other's stages, rotated", dict(verdicts))
    values, labels = (np.tile(part, 4) for part in nights["DREAMS"])
    start = time.process_time()
    check(values, labels)
    report("8 h at 100 Hz, CPU time (s)", time.process_time() - start)


if __name__ == "__main__":
    main()
