"""Whether the tracked focus adds to band powers: for BIS, and to foretell suppression.

Each predictor is fitted on all patients but one, and scored on that one. Nothing is
tuned. A monitor's measures are the spectral edge and the two suppression ratios.
"""

import warnings

import mne
import numpy as np
import pandas as pd
from scipy import optimize, signal, special, stats

import mne_ouspindles as ous

from .common import report
from .operations import LABELLED, WITH_BIS, read, table_of

BANDS = ((0.5, 4), (4, 8), (8, 12), (12, 30), (30, 47))
WINDOW, RIDGE = 60, 0.01
BEFORE, AHEAD = 120, 180  # s without an iso-electric suppression, and to foretell one
POWERS = [f"power {low}" for low, _ in BANDS]
MONITOR = ["spectral_edge", "root_ratio", "root_alpha_ratio"]
FOCUS = ["ln_decay", "freq", "ln_noise", "has_peak", "ok"]
MODELS = {
    "the focus": FOCUS,
    "band powers": POWERS,
    "band powers and the focus": POWERS + FOCUS,
    "band powers and a monitor's": POWERS + MONITOR,
    "band powers and a monitor's and the focus": POWERS + MONITOR + FOCUS,
}


def features(name):
    """Return a row for each window that has a signal."""
    raw = read(name)
    table = ous.track_ou(raw, window=WINDOW).to_data_frame()
    table = table.dropna(subset="suppression_ratio").reset_index(drop=True)
    data, sfreq, times = raw.get_data()[0], raw.info["sfreq"], table["time"]
    windows = [data[round((t - WINDOW) * sfreq) : round(t * sfreq)] for t in times]
    # The median guards these powers against artefacts, as the kernel guards the focus.
    freqs, psd = signal.welch(
        np.array(windows), sfreq, nperseg=round(4 * sfreq), average="median"
    )
    for column, (low, high) in zip(POWERS, BANDS, strict=True):
        table[column] = np.log(psd[:, (freqs >= low) & (freqs < high)].sum(axis=1))
    if name in WITH_BIS:
        bis = table_of(name).astype(float).rename(columns={"onset": "time"})
        table["bis"] = pd.merge_asof(table[["time"]], bis, on="time", tolerance=5.0)[
            "bis"
        ]
    deep = ous.detect_suppressions(raw).to_data_frame().query("type == 'isoelectric'")
    begun, ended = (
        np.searchsorted(edges, [times - BEFORE, times, times + AHEAD])
        for edges in (deep["onset"], deep["onset"] + deep["duration"])
    )
    at_risk = (begun[1] == ended[0]) & (times + AHEAD <= raw.times[-1])
    return table.assign(
        ln_decay=np.log(table["decay"]),
        ln_noise=np.log(table["noise"]),
        ok=table["status"] == "ok",
        root_ratio=np.sqrt(table["suppression_ratio"]),
        root_alpha_ratio=np.sqrt(table["alpha_suppression_ratio"]),
        coming=pd.Series(begun[2] > begun[1], dtype=float).where(at_risk),
    )


def ridge(x, y):
    weights = np.linalg.solve(
        x.T @ x + RIDGE * len(x) * np.eye(x.shape[1]), x.T @ (y - y.mean())
    )
    return lambda new: new @ weights + y.mean()


def logistic(x, y):
    """Weigh the classes equally, so that no patient's rate shifts the scores."""
    share = np.where(y > 0, 0.5 / y.sum(), 0.5 / (1 - y).sum())

    def loss(w):
        odds = x @ w[1:] + w[0]
        errors = share * (special.expit(odds) - y)
        value = share @ (np.logaddexp(0, odds) - y * odds) + RIDGE * w[1:] @ w[1:]
        return value, np.r_[errors.sum(), x.T @ errors + 2 * RIDGE * w[1:]]

    w = optimize.minimize(loss, np.zeros(x.shape[1] + 1), jac=True).x
    return lambda new: new @ w[1:] + w[0]


def held_out(tables, columns, target, fit):
    """Predict each patient. Without a peak, a parameter takes its mean."""
    for index, test in enumerate(tables):
        train = pd.concat(tables[:index] + tables[index + 1 :])
        known, new = (t[columns].astype(float) for t in (train, test))
        x, new = (
            ((t - known.mean()) / known.std()).fillna(0).to_numpy()
            for t in (known, new)
        )
        yield fit(x, train[target].to_numpy())(new)


def bis(tables):
    tables = [t[t["bis"].between(1, 100)] for t in tables if "bis" in t]
    report(f"BIS: windows of {len(tables)} patients", sum(map(len, tables)))
    errors = {}
    for name, columns in {"nothing": [], **MODELS}.items():
        pairs = zip(held_out(tables, columns, "bis", ridge), tables, strict=True)
        errors[name] = np.array(
            [np.sqrt(((p - t["bis"]) ** 2).mean()) for p, t in pairs]
        )
        report(f"  RMS error from {name}", errors[name].mean())
        if (base := name.removesuffix(" and the focus")) != name:
            change = errors[name] - errors[base]
            interval = np.round(stats.ttest_1samp(change, 0).confidence_interval(), 2)
            report("    change by the focus", change.mean(), f"95 %: {interval}")


def auc(scores, labels):
    first, second = scores[labels > 0], scores[labels == 0]
    return stats.mannwhitneyu(first, second).statistic / len(first) / len(second)


def foretelling(tables):
    tables = [t for t in (t.dropna(subset="coming") for t in tables) if len(t)]
    labels = [t["coming"].to_numpy() for t in tables]
    report(f"suppression: windows of {len(tables)} patients", sum(map(len, labels)))
    report(f"  with one in the next {AHEAD} s", int(sum(map(np.sum, labels))))
    report("  patients who have those", sum(map(np.any, labels)))
    draws = np.random.default_rng(0).integers(len(tables), size=(500, len(tables)))
    draws = [range(len(tables)), *(d for d in draws if any(labels[i].any() for i in d))]
    areas = {}
    for name, columns in MODELS.items():
        scores = list(held_out(tables, columns, "coming", logistic))
        areas[name] = np.array(
            [
                auc(*(np.concatenate([x[i] for i in d]) for x in (scores, labels)))
                for d in draws
            ]
        )
        report(f"  AUC from {name}", areas[name][0])
        if (base := name.removesuffix(" and the focus")) != name:
            change = areas[name] - areas[base]
            interval = np.percentile(change[1:], [2.5, 97.5]).round(3)
            report("    change by the focus", change[0], f"95 %: {interval}")


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    patients = [features(name) for name in LABELLED + WITH_BIS]
    bis(patients)
    foretelling(patients)
