"""Agreement with the two scorers of the DREAMS excerpts, beside YASA and A7.

Data: DREAMS Sleep Spindles Database (Devuyst, Dutoit, Stenuit and Kerkhofs, 2011).
A detector gets a whole excerpt and no hypnogram. Its events are matched one to one to
each scorer's at an intersection over union of 0.2, and all counts are pooled.
"""

import importlib.util
import itertools
import logging
import warnings
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd
from scipy import signal
from scipy.optimize import linear_sum_assignment

import mne_ouspindles as ous
from benchmarks.common import report
from benchmarks.nights import RATES, as_raw, dreams, marked_spindles
from mne_ouspindles.dsp._resampling import get_front
from mne_ouspindles.io import open_recording
from mne_ouspindles.model._background import simulate_background
from mne_ouspindles.spindles.detectors import contrast as _contrast
from mne_ouspindles.spindles.detectors._features import FIELDS
from mne_ouspindles.spindles.detectors._settings import Settings

SCORED_UNTIL = (1000.0, np.inf)  # the first scorer stopped early
THRESHOLDS = (1.0, 1.25, 1.5, 1.75, 2.0, 2.25, 2.5, 3.0, 3.5, 4.0)
GRID = [
    _contrast.Rules(*values)
    for values in itertools.product(
        (2.5, 3.0, 3.5), (0.09, 0.125, 0.16), (0.5, 1.0, 2.0)
    )
]


class Excerpt(NamedTuple):
    raw: mne.io.BaseRaw
    labels: list[np.ndarray]  # per scorer: onset and duration


def load_excerpts() -> list[Excerpt]:
    return [Excerpt(dreams(n).raw, marked_spindles(n)) for n in RATES]


def match(
    labels: np.ndarray, events: pd.DataFrame, until: float, overlap: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return hits, detections and labels, and the errors of the hits' two borders."""
    found = events[["onset", "duration"]].to_numpy(float).cumsum(axis=1)
    found, marked = found[found[:, 0] < until], labels.cumsum(axis=1)
    (a, b), (c, d) = found.T[:, :, None], marked.T
    ratio = (np.minimum(b, d) - np.maximum(a, c)) / (
        np.maximum(b, d) - np.minimum(a, c)
    )
    gain = (ratio >= overlap) * (1 + ratio / 1000)
    ours, theirs = linear_sum_assignment(gain, maximize=True)
    hit = gain[ours, theirs] > 0
    return np.array([hit.sum(), *gain.shape]), found[ours[hit]] - marked[theirs[hit]]


def count(excerpt: Excerpt, events: pd.DataFrame) -> np.ndarray:
    """Return hits, detections and labels, without the product's own matching."""
    pairs = zip(excerpt.labels, SCORED_UNTIL, strict=True)
    return sum(match(labels, events, until, 0.2)[0] for labels, until in pairs)


def f1(counts: np.ndarray) -> np.ndarray:
    return 2 * counts[..., 0] / (counts[..., 1] + counts[..., 2])


def at_100_hz_or_more(raw: mne.io.BaseRaw) -> tuple[np.ndarray, float]:
    data, sfreq = raw.get_data()[0] * 1e6, raw.info["sfreq"]
    return (
        (signal.resample_poly(data, 2, 1), 2 * sfreq) if sfreq < 100 else (data, sfreq)
    )


def run_yasa(raw: mne.io.BaseRaw, **options: object) -> pd.DataFrame:
    import yasa

    found = yasa.spindles_detect(*at_100_hz_or_more(raw), verbose="error", **options)
    rows = [] if found is None else found.summary()[["Start", "Duration"]].to_numpy()
    return pd.DataFrame(rows, columns=["onset", "duration"])


def run_a7(raw: mne.io.BaseRaw) -> pd.DataFrame:
    signal.tukey = signal.windows.tukey  # Wonambi imports it from its old place
    from wonambi.detect import DetectSpindle
    from wonambi.detect.spindle import detect_Lacourse2018

    data, sfreq = at_100_hz_or_more(raw)
    times, options = np.arange(len(data)) / sfreq, DetectSpindle("Lacourse2018")
    events = detect_Lacourse2018(data, sfreq, times, options)[0]
    rows = [(event["start"], event["end"] - event["start"]) for event in events]
    return pd.DataFrame(rows, columns=["onset", "duration"])


def candidates(excerpt: Excerpt, rules: _contrast.Rules) -> pd.DataFrame:
    front = get_front(excerpt.raw.info["sfreq"], (11.0, 16.0), True)
    recording = open_recording(excerpt.raw)
    scope = recording.scope(front.min_span)
    settings = Settings(front, (0, 0), (0.5, 5.0), None, "signal", 13.0)
    (rows,) = recording.map(
        lambda one: _contrast.detect_contrast(one, one.spans(scope), settings, rules)
    )
    return pd.DataFrame(rows.rows, columns=FIELDS).eval("duration = end - onset")


def grid_counts(excerpts: list[Excerpt]) -> np.ndarray:
    """Return counts by rules, threshold and excerpt."""
    counts = np.zeros((len(GRID), len(THRESHOLDS), len(excerpts), 3), int)
    for e, excerpt in enumerate(excerpts):
        for r, rules in enumerate(GRID):
            events = candidates(excerpt, rules)
            for t, threshold in enumerate(THRESHOLDS):
                counts[r, t, e] = count(excerpt, events[events["score"] >= threshold])
    return counts


def against_first(excerpt: Excerpt, edge: float, overlap: float) -> tuple:
    events = candidates(excerpt, _contrast.Rules(edge=edge))
    events = events[events["score"] >= _contrast.THRESHOLD]
    return match(excerpt.labels[0], events, SCORED_UNTIL[0], overlap)


def report_borders(excerpts: list[Excerpt]) -> None:
    """Compare with the first scorer, since the second's marks nearly all last 1 s."""
    edge = _contrast.Rules().edge
    loose, errors = zip(*(against_first(e, edge, 0.2) for e in excerpts), strict=True)
    strict = f1(sum(against_first(e, edge, 0.5)[0] for e in excerpts))
    pooled = np.concatenate(errors)
    bias = float(np.diff(pooled).mean())
    report("scorer 1: bias of duration, s", bias, "within 0.05", abs(bias) < 0.05)
    report("  by excerpt", ", ".join(f"{np.diff(e).mean():+.2f}" for e in errors))
    report("  bias of onset, end, s", "{:+.3f}, {:+.3f}".format(*pooled.mean(axis=0)))
    report("  mean absolute errors, s", "{:.3f}, {:.3f}".format(*abs(pooled).mean(0)))
    report("  F1 at an overlap of 0.5", strict, ">= 0.60", strict >= 0.6)
    report("  F1 at an overlap of 0.2", f1(sum(loose)))
    excess = [
        [np.diff(against_first(e, edge, 0.2)[1]).ravel() for e in excerpts]
        for edge in np.arange(0.3, 0.6, 0.02)
    ]
    left_out = [
        min(excess, key=lambda own: abs(np.concatenate(own[:e] + own[e + 1 :]).mean()))[
            e
        ]
        for e in range(len(excerpts))
    ]
    report(
        "  bias of duration, leaving one excerpt out", np.concatenate(left_out).mean()
    )


def left_out_f1(counts: np.ndarray) -> float:
    """Choose the best setting on three excerpts, and count it on the fourth."""
    counts = counts.reshape(-1, *counts.shape[-2:])
    best = f1(counts.sum(axis=1, keepdims=True) - counts).argmax(axis=0)
    return float(f1(counts[best, np.arange(len(best))].sum(axis=0)))


def main() -> None:
    mne.set_log_level("ERROR")
    excerpts = load_excerpts()

    def score(detector):
        return np.array([count(excerpt, detector(excerpt.raw)) for excerpt in excerpts])

    def ours(method):
        return score(
            lambda raw: ous.detect_spindles(raw, method=method).to_data_frame()
        )

    counts = ours("contrast")
    hits, detections, labels = total = counts.sum(axis=0)
    report("contrast: F1 at its defaults", f1(total), ">= 0.68", f1(total) >= 0.68)
    report("  precision, recall", f"{hits / detections:.3f}, {hits / labels:.3f}")
    report("  F1 by excerpt", ", ".join(f"{value:.2f}" for value in f1(counts)))
    report_borders(excerpts)
    grid = grid_counts(excerpts)
    own = grid[GRID.index(_contrast.Rules())]
    report("  leave one excerpt out, choosing the threshold", left_out_f1(own))
    report("  leave one excerpt out, choosing all four constants", left_out_f1(grid))
    best = f1(grid.sum(axis=2)).max(axis=1)
    report(
        f"  {len(GRID)} settings, each at its best threshold",
        f"{best.min():.3f} to {best.max():.3f}",
    )
    for threshold, total in zip(THRESHOLDS, own.sum(axis=1), strict=True):
        shown = "{:.2f}, {:.2f}, {:.3f}".format(*total[0] / total[1:], f1(total))
        report(f"  threshold {threshold:g}: precision, recall, F1", shown)
    noise = as_raw(simulate_background(200 * 36000, 200, density=1e-12, rng=0), 200)
    rate = ous.detect_spindles(noise).summary()["density"].item()
    report(
        "contrast: events a minute on simulated 1/f noise", rate, "< 0.3", rate < 0.3
    )
    for method in ("wavelet", "envelope"):
        report(f"{method}: F1", f1(ours(method).sum(axis=0)))

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    for name, package, detector in [
        ("A7 (Wonambi)", "wonambi", run_a7),
        ("YASA at its defaults", "yasa", run_yasa),
        ("YASA at 11-16 Hz", "yasa", lambda raw: run_yasa(raw, freq_sp=(11, 16))),
    ]:
        if importlib.util.find_spec(package):
            report(f"{name}: F1", f1(score(detector).sum(axis=0)))
        else:
            report(f"{name}: F1", "not installed")


if __name__ == "__main__":
    main()
