"""The switching fit on its own simulations and on beta, and its speed.

Data: DREAMS excerpts 1–4 (Devuyst, Dutoit, Stenuit and Kerkhofs, 2011), the example
night of pyDYNAM-O (Prerau lab), and motor cortex in Parkinson's disease (Cole et al.,
2017). Name parts to run only those: simulated, stationary, speed, beta.
"""

import sys

import mne
import numpy as np

import mne_ouspindles as ous
from benchmarks.common import best_time, data_dir, report
from benchmarks.nights import as_raw, sleepers

NAMES = ["decay", "freq", "noise", "episode_rate", "episode_duration"]
RUNS = 20


def fit(raw: mne.io.BaseRaw, stages: mne.Annotations | None = None, **more: object):
    chosen = {} if stages is None else {"hypnogram": stages, "stages": "N2"}
    return ous.fit_ou(raw, "sigma", method="switching", **chosen | more)


def simulated(nights: dict) -> None:
    """Fit half an hour of each recording's twin, background included."""
    errors, covered = [], []
    for index, (raw, stages) in enumerate(nights.values()):
        fitted = fit(raw, stages)
        truth = fitted.to_data_frame().iloc[0][NAMES].to_numpy(float)
        for run in range(RUNS):
            row = (
                fit(fitted.simulate(1800, rng=RUNS * index + run))
                .to_data_frame()
                .iloc[0]
            )
            value, low, high = (
                row[[name + end for name in NAMES]].to_numpy(float)
                for end in ("", "_low", "_high")
            )
            errors.append(np.log(value / truth))
            covered.append((low <= truth) & (truth <= high))
    for name, error, share in zip(
        NAMES, np.nanmean(errors, axis=0), np.mean(covered, axis=0), strict=True
    ):
        bias = float(np.expm1(error))
        report(f"{name}: bias", bias, "within 0.1", abs(bias) < 0.1)
        report(f"{name}: coverage", float(share), "0.90 to 0.98", 0.9 <= share <= 0.98)


def stationary(_: dict) -> None:
    preferred = []
    for run in range(2 * RUNS):
        decay, peak = (1, 3, 7, 12)[run % 4], (2, 5, 20, 100, 0.01)[run % 5]
        focus = ous.OUProcess(decay, 13, peak * 1e-12 * decay**2 / 2)
        raw = ous.simulate_raw(focus, 1200, 100, rng=run).raw
        preferred.append(fit(raw).to_data_frame()["evidence"][0] < 0)
    share = float(np.mean(preferred))
    report("stationary focus: share preferred as such", share, ">= 0.9", share >= 0.9)


def speed(nights: dict) -> None:
    """Time 8 h of six channels at 256 Hz: the excerpts in turn, with their stages."""
    parts = [nights[f"DREAMS {n}"] for n in (1, 2, 4, 1, 2, 1)]
    signals = [raw.copy().resample(256).get_data()[0] for raw, _ in parts]
    order = np.arange(16) % 6
    data = [np.concatenate([signals[(i + c) % 6] for i in order]) for c in range(6)]
    raw = as_raw(np.array(data), 256)
    stages = [s for i in order for s in parts[i][1].description[::6]]
    for jobs in (1, 2):
        seconds = best_time(
            lambda jobs=jobs: fit(
                raw, hypnogram=stages, stages=["N2", "N3"], n_jobs=jobs
            )
        )
        report(
            f"N2 and N3 of a night, {jobs} thread(s), s", seconds, "<= 2", seconds <= 2
        )


def beta(_: dict) -> None:
    raw = ous.read_raw(data_dir() / "beta" / "motor_cortex.npy", sfreq=1000, unit="AU")
    fitted = ous.fit_ou(raw, "beta", method="switching")
    print(fitted.to_data_frame().iloc[0].to_string())


if __name__ == "__main__":
    mne.set_log_level("error")
    sleep = {name: (one.raw, one.stages) for name, one in sleepers().items()}
    for part in (simulated, stationary, speed, beta):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part(sleep)
