"""Whether the tracked focus predicts BIS better than band powers alone.

Data: "EEG and BIS raw data", figshare record 5589841. Each model is a ridge
regression, fitted on four cases and scored on the fifth. Nothing is tuned.
"""

import mne
import numpy as np
import pandas as pd
from scipy.signal import welch

import mne_ouspindles as ous

from .common import data_dir, report

CASES = (1, 2, 5, 7, 18)
BANDS = ((0.5, 4), (4, 8), (8, 12), (12, 30), (30, 47))
WINDOW, RIDGE = 60, 0.01


def read_case(number):
    folder = data_dir() / "anesthesia"
    bis = pd.read_csv(folder / f"case{number}_bis.tsv", sep="\t")
    return ous.read_raw(folder / f"case{number}.edf").load_data(), bis


def features(number):
    """Return, per window, log band powers, the alpha focus, and BIS at its end."""
    raw, bis = read_case(number)
    track = ous.track_ou(raw, window=WINDOW).to_data_frame()
    track["bis"] = pd.merge_asof(
        track[["time"]],
        bis.astype(float),
        left_on="time",
        right_on="onset",
        tolerance=5.0,
    )["bis"]
    track = track[track["bis"].between(1, 100) & track["band_power"].notna()]
    data, sfreq = raw.get_data()[0], raw.info["sfreq"]
    windows = [
        data[round((t - WINDOW) * sfreq) : round(t * sfreq)] for t in track["time"]
    ]
    # The median guards these powers against artefacts, as the kernel guards the focus.
    freqs, psd = welch(
        np.array(windows), sfreq, nperseg=round(4 * sfreq), average="median"
    )
    powers = [
        psd[:, (freqs >= low) & (freqs < high)].sum(axis=1) for low, high in BANDS
    ]
    focus = [
        np.log(track["decay"]),
        track["freq"],
        np.log(track["noise"]),
        track["has_peak"],
    ]
    return np.column_stack([*np.log(powers), *focus, track["bis"]]).astype(float)


def held_out_errors(cases, columns):
    """Return the RMS error on each case. Without a peak, a parameter takes its mean."""
    errors = []
    for index, test in enumerate(cases):
        train = np.vstack(cases[:index] + cases[index + 1 :])
        mean, spread = np.nanmean(train, axis=0), np.nanstd(train, axis=0) + 1e-12
        x, new = (np.nan_to_num((a - mean) / spread)[:, columns] for a in (train, test))
        gram = x.T @ x + RIDGE * len(x) * np.eye(len(columns))
        weights = np.linalg.solve(gram, x.T @ (train[:, -1] - mean[-1]))
        errors.append(np.sqrt(np.mean((new @ weights + mean[-1] - test[:, -1]) ** 2)))
    return np.array(errors)


if __name__ == "__main__":
    mne.set_log_level("warning")
    cases = [features(number) for number in CASES]
    powers, focus = [0, 1, 2, 3, 4], [5, 6, 7, 8]
    models = {
        "the mean of the other cases": [],
        "band powers": powers,
        "the focus": focus,
        "band powers and the focus": powers + focus,
    }
    with_peak = [case[case[:, 8] == 1] for case in cases]
    for title, rows in (("all windows", cases), ("windows with a peak", with_peak)):
        report(title, sum(map(len, rows)))
        errors = {name: held_out_errors(rows, used) for name, used in models.items()}
        for name, each in errors.items():
            report(f"  RMS error of BIS from {name}", each.mean(), str(each.round(1)))
        wins = (errors["band powers and the focus"] < errors["band powers"]).sum()
        report("  cases in which adding the focus helps", f"{wins} of {len(CASES)}")
