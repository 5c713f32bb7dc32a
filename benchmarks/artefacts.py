"""What the artefact screen prevents, and what it costs."""

import mne
import numpy as np
from scipy import signal

import mne_ouspindles as ous
from benchmarks.common import report
from benchmarks.spindles_accuracy import count, f1, load_excerpts
from tests.bursts.signals import as_raw, bistable, linear

SFREQ, DURATION, TRIALS = 125.0, 250, 20


def with_muscle(data: np.ndarray, seed: int) -> np.ndarray:
    """Add three bursts of 2 s at 15–55 Hz, with five times the signal's SD."""
    rng = np.random.default_rng([seed, 1])
    band = signal.butter(2, (15, 55), "band", fs=SFREQ, output="sos")
    noise = signal.sosfilt(band, rng.normal(size=len(data)))
    gate = np.zeros(len(data))
    for start in rng.integers(len(data) - 2 * SFREQ, size=3):
        gate[start : start + round(2 * SFREQ)] = 1
    return data + 5 * data.std() * gate * noise / noise.std()


def called_nonlinear(make, screen: bool) -> float:
    trials = [with_muscle(make(DURATION, SFREQ, i), i) for i in range(TRIALS)]
    result = ous.burst_nonlinearity(
        as_raw(trials, SFREQ), reject_artefacts=screen, rng=0, n_jobs=-1
    )
    return float((result.to_data_frame()["pvalue"] <= 0.05).mean())


def main() -> None:
    mne.set_log_level("ERROR")
    what = "linear focus with muscle: trials called non-linear"
    report(f"{what}, unscreened", called_nonlinear(linear, False))
    share = called_nonlinear(linear, True)
    report(what, share, "<= 0.1", share <= 0.1)
    share = called_nonlinear(bistable, True)
    report("bistable envelope with muscle: the same", share, ">= 0.8", share >= 0.8)

    scores = {}
    for screen in (False, True):
        total = np.zeros(3, int)
        for excerpt in load_excerpts():
            found = ous.detect_spindles(excerpt.raw, reject_artefacts=screen)
            total += count(excerpt, found.to_data_frame())
        scores[screen] = float(f1(total))
    least = f">= {scores[False]:.4g}"
    report("F1 on DREAMS, screened", scores[True], least, scores[True] >= scores[False])


if __name__ == "__main__":
    main()
