"""``check_hypnogram`` on real sleep: true, shifted, miscoded and foreign stages."""

import time
import warnings
from collections import Counter
from pathlib import Path

import mne
import numpy as np
from scipy.signal import resample_poly

from mne_ouspindles import check_hypnogram, read_hypnogram

from .common import data_dir, report
from .nights import RATES, SCORED, dreams, dynamo, ucddb

SFREQ, STEP = 100, 5  # Hz; seconds per label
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
    "AccuSleep": {"W": "N2", "R": "N1"} | dict.fromkeys(SCORED[:4], "N3"),
}
OTHER_NIGHTS = {  # and their codes
    "SC4001EC-Hypnogram.edf": None,
    "learn-nsrr01.xml": None,
    "nsrr_100022_Compumedics_2014-10-14.xml": None,
    "sub-1_task-Sleep_acq-psg_events.tsv": None,
    "yasa_data_full_6hrs_100Hz_hypno_30s.txt": "yasa",
    "noxturnal_events_example_unicode.csv": None,
}
SHIFTS = [
    s * sign for s in (90, 107, 120, 180, 240, 360, 607, 1500, 2400) for sign in (1, -1)
]
Night = tuple[np.ndarray, np.ndarray]


def load_nights() -> dict[str, Night]:
    """Return the signal and the labels of a whole night, and of two shorter ones."""
    nights = {
        "UCDDB": [ucddb()],
        "DREAMS": [*map(dreams, RATES)],
        "DYNAM-O": [dynamo()],
    }
    return {
        name: (
            np.concatenate(
                [resample_poly(n.volts * 1e6, SFREQ, n.sfreq) for n in parts]
            ),
            np.concatenate([n.every(STEP, merged=False) for n in parts]),
        )
        for name, parts in nights.items()
    }


def load_other_stages(folder: Path) -> list[np.ndarray]:
    """Return the labels of other people's nights, from 10 min before their sleep."""
    found = []
    for name, codes in OTHER_NIGHTS.items():
        runs = read_hypnogram(folder / "hypnograms" / name, codes=codes)
        times = np.arange(STEP / 2, (runs.onset + runs.duration).max(), STEP)
        labels = np.array(runs.description.tolist())[
            np.searchsorted(runs.onset, times) - 1
        ]
        asleep = np.flatnonzero(np.isin(labels, ["N1", "N2"]))
        found.append(labels[max(asleep[0] - 600 // STEP, 0) : asleep[-1]])
    return found


def check(values: np.ndarray, labels: np.ndarray, offset: float = 0.0):
    info = mne.create_info(["C3"], SFREQ, "eeg")
    raw = mne.io.RawArray(values[None] * 1e-6, info, verbose="error")
    edges = np.r_[0, np.flatnonzero(labels[1:] != labels[:-1]) + 1, len(labels)]
    stages = mne.Annotations(
        edges[:-1] * STEP + offset, np.diff(edges) * STEP, labels[edges[:-1]].tolist()
    )
    return check_hypnogram(raw, stages, verbose="error")


def main() -> None:
    nights = load_nights()
    with warnings.catch_warnings(action="ignore"):
        others = load_other_stages(data_dir())
    for name, (values, labels) in nights.items():
        verdict = check(values, labels).verdict
        report(f"{name}: true stages", verdict, "agrees", verdict == "agrees")
        errors = np.array([abs(check(values, labels, s).shift + s) for s in SHIFTS])
        found = f"{np.sum(errors <= 30)} of {len(errors)}"
        report(f"{name}: shifts found to 30 s", found, "all", errors.max() <= 30)
        report(f"{name}: largest error (s)", errors.max())
        for title, wrong in MISCODINGS.items():
            verdict = check(
                values, np.array([wrong[s.replace("N3", "S3")] for s in labels])
            ).verdict
            report(
                f"{name}: codes of {title}",
                verdict,
                "disagrees",
                verdict == "disagrees",
            )
        for offset in (0, 120):
            verdicts = Counter(
                check(
                    values[first * STEP * SFREQ : (first + count) * STEP * SFREQ],
                    labels[first : first + count],
                    offset,
                ).verdict
                for count in (360, 720, 1440, 2880)
                for first in range(0, len(labels) - count + 1, 120)
            )
            report(f"{name}: stretches of 0.5-4 h, {offset} s late", dict(verdicts))
        verdicts = Counter(
            check(values, np.roll(other, -360 * turn)).verdict
            for other in others
            for turn in range(5)
        )
        met = set(verdicts) == {"disagrees"}
        report(f"{name}: other nights' stages", dict(verdicts), "disagrees", met)
    values, labels = (np.tile(part, 4) for part in nights["DREAMS"])
    start = time.process_time()
    check(values, labels)
    report("8 h at 100 Hz, CPU time (s)", time.process_time() - start)


if __name__ == "__main__":
    main()
