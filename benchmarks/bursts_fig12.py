"""Fig. 12 of Duchet et al.: the passage and direct methods without smoothing.

An argument names an image file to write.
"""

import sys

import numpy as np
from scipy import stats

from benchmarks.common import report
from mne_ouspindles.bursts._fdr import adaptive_fdr
from mne_ouspindles.bursts.drift import _passage as passage
from mne_ouspindles.viz import new_figure
from tests.bursts.signals import MODELS

REPEATS = {100: 150, 250: 150, 450: 100, 700: 50, 1000: 50}  # by duration in seconds


def squared_errors(model, duration, seed):
    """Both methods' sums of squared errors, over the levels where both have a value."""
    pieces, sfreq = [model.simulate(duration, rng=[duration, seed])], 1 / model.dt
    levels = passage.passage_levels(pieces)
    bursts = passage.durations_and_counts(pieces, sfreq, levels)
    drifts = [
        passage.passage_drift(*bursts, levels, model.noise_sd, model.dt, smooth=False),
        passage.direct_drift(pieces, sfreq, levels, model.dt, smooth=False),
    ]
    errors = (drifts - model.drift(levels)) ** 2
    return errors[:, np.isfinite(errors).all(0)].sum(1)


def main():
    figure, axes = new_figure(1, 2, size=(8, 3.4))
    for ax, name in zip(axes[0], ("linear", "quintic"), strict=True):
        runs = [
            np.array([squared_errors(MODELS[name], duration, i) for i in range(n)])
            for duration, n in REPEATS.items()
        ]
        adjusted = adaptive_fdr(np.array([stats.ttest_ind(*r.T).pvalue for r in runs]))
        means = np.array([run.mean(0) for run in runs])
        for duration, (own, other), p in zip(REPEATS, means, adjusted, strict=True):
            label = f"{name}, {duration} s: passage {own:.4g}, direct {other:.4g}"
            report(f"{label}; ratio", own / other, f"FDR p = {p:.2g}")
        errors = np.array([stats.sem(run) for run in runs])
        for i, label in enumerate(("Passage ± SEM", "Direct ± SEM")):
            ax.errorbar(list(REPEATS), means[:, i], errors[:, i], label=label)
        ax.set(title=name, xlabel="Duration (s)", ylabel="Sum of squared errors (1/s²)")
        ax.legend()
    if sys.argv[1:]:
        figure.savefig(sys.argv[1])


if __name__ == "__main__":
    main()
