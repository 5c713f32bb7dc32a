"""Wilson–Cowan fits to their own simulated output, and to a motor cortex recording."""

import time
import warnings

import mne
import numpy as np

import mne_ouspindles as ous
from benchmarks.common import data_dir, report
from tests.bursts.signals import WILSON_COWAN, as_raw


def fit(signal, kind):
    profile, start = ous.burst_profile(as_raw(signal, 1000)), time.perf_counter()
    result = ous.fit_wilson_cowan(profile, model=kind, rng=0, n_jobs=2)
    return result.summary().iloc[0], time.perf_counter() - start


def main():
    mne.set_log_level("WARNING")
    for kind, model in WILSON_COWAN.items():
        row, seconds = fit(1e-4 * model.simulate(250, rng=0), kind)
        report(f"{kind}, its own 250 s: R2", row["r2"], "> 0.85", row["r2"] > 0.85)
        report("  time (s)", seconds, "<= 300", seconds <= 300)

    print("Motor cortex in Parkinson's disease, from Cole et al. (2017):")
    with warnings.catch_warnings(action="ignore"):  # the file has an old header
        cortex = 1e-6 * np.load(data_dir() / "beta" / "motor_cortex.npy")
    for kind in WILSON_COWAN:
        row, seconds = fit(cortex, kind)
        for column in ("r2", "r2_spectrum", "r2_duration", "r2_density", "bic"):
            report(f"{kind}: {column}", row[column])
        report("  time (s)", seconds, "<= 300", seconds <= 300)


if __name__ == "__main__":
    main()
