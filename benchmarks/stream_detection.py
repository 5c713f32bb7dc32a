"""Live detection on DREAMS: F1 against the delay of the announcement.

A hit is the first announcement inside a labelled spindle; every other announcement is
false. Counts are pooled over excerpts 1 to 4 and both scorers, of whom the first stops
at 1000 s. Data: DREAMS Sleep Spindles Database (Devuyst et al. 2011).
"""

import numpy as np

from benchmarks.common import report
from benchmarks.nights import RATES, dreams, marked_spindles
from mne_ouspindles.stream import Tracker

THRESHOLDS = (2.5, 3.0, 3.5, 4.0, 4.7, 5.5, 6.5, 8.0)


def load():
    """Return each excerpt's rate, samples, and pairs of labels and scored length."""
    labels = {n: zip(marked_spindles(n), (1000, 1800), strict=True) for n in RATES}
    return [(sfreq, dreams(n).volts, list(labels[n])) for n, sfreq in RATES.items()]


def score(excerpts, threshold=None):
    """Return F1, precision, recall and the median delay in seconds."""
    delays, announced, labelled = [], 0, 0
    for sfreq, samples, scorings in excerpts:
        update = Tracker(sfreq, 1, "sigma", threshold=threshold).process(samples)
        times = np.array([onset.detected_at for onset in update.onsets])
        for labels, scored in scorings:
            unused = list(times[times < scored])
            announced, labelled = announced + len(unused), labelled + len(labels)
            for onset, duration in labels:
                if inside := [t for t in unused if onset <= t <= onset + duration]:
                    unused.remove(inside[0])
                    delays.append(inside[0] - onset)
    hits = len(delays)
    f1 = 2 * hits / (announced + labelled)
    return f1, hits / announced, hits / labelled, float(np.median(delays))


def main():
    excerpts = load()
    f1, _, _, delay = score(excerpts)
    report("F1 at the default threshold", f1, "at least 0.55", f1 >= 0.55)
    report(
        "median delay from the labelled onset, s", delay, "at most 0.55", delay <= 0.55
    )
    print("\nthreshold     F1  precision  recall  delay (s)")
    for threshold in THRESHOLDS:
        row = "{:9.1f}  {:5.3f}  {:9.3f}  {:6.3f}  {:9.3f}"
        print(row.format(threshold, *score(excerpts, threshold)))


if __name__ == "__main__":
    main()
