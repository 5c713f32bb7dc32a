"""Whether the switching fit's numbers belong to the sleeper, on real sleep.

Data: those of ``confounds``, and "EEG and BIS raw data" (figshare 5589841). Name parts
to run only those: planted, reliability, twin, gain.
"""

import sys
import warnings
from collections.abc import Iterator

import mne
import numpy as np
import pandas as pd

import mne_ouspindles as ous
from benchmarks.common import data_dir, report
from benchmarks.confounds import Sleep, load
from tests.twin.signals import EPISODE_RATE, SLEEPERS, plant

FEATURES = ["duration", "amplitude", "freq"]
CENTRAL = ["C3", "Cz", "C4", "P3", "Pz", "P4"]
RELIABLE = 0.85


def asleep(night: Sleep, raw: mne.io.BaseRaw | None = None) -> mne.io.BaseRaw:
    """Return a night in which all but N2 and N3 is marked as bad."""
    raw = night.raw() if raw is None else raw
    if night.stages is not None:
        stages = night.stages
        if not isinstance(stages, mne.Annotations):
            stages = ous.read_hypnogram(stages)
        kept = stages[np.isin(stages.description, ["N2", "N3"])]
        starts, stops = np.r_[0, kept.onset + kept.duration], np.r_[kept.onset, 1e9]
        lengths = stops.clip(max=raw.duration) - starts
        raw.annotations.append(starts[lengths > 0.1], lengths[lengths > 0.1], "BAD")
    return raw


def switching(raw: mne.io.BaseRaw) -> ous.SwitchingFit:
    return ous.fit_ou(raw, "sigma", method="switching")


def backgrounds(
    nights: dict[str, Sleep], rng: np.random.Generator, lowest: float
) -> Iterator[Sleep]:
    """Yield real EEG that is scrambled in phase from ``lowest`` to 17 Hz."""
    for name in ("DREAMS 1", "DREAMS 2", "DREAMS 4", "DYNAM-O", "napview", "UCDDB"):
        night = nights[name]
        x = night.samples[: int((3 if name == "UCDDB" else 1) * 3600 * night.sfreq)]
        spectrum, freqs = np.fft.rfft(x), np.fft.rfftfreq(len(x), 1 / night.sfreq)
        sigma = (freqs > lowest) & (freqs < 17)
        spectrum[sigma] *= np.exp(2j * np.pi * rng.random(sigma.sum()))
        yield night._replace(samples=np.fft.irfft(spectrum, len(x)))
    stretches = np.load(data_dir() / "anesthesia" / "backgrounds.npy") * 1e-6
    yield Sleep(stretches.ravel(), 125, None, 300.0 * np.arange(1, len(stretches)))


def planted(nights: dict[str, Sleep]) -> None:
    """In half of the runs, real alpha and slow spindles under the band are left in."""
    rng, rows = np.random.default_rng(1), []
    for night in (
        one for low in (9, 9, 11, 11) for one in backgrounds(nights, rng, low)
    ):
        for sleeper, decay in ((name, d) for name in SLEEPERS for d in (1, 2, 5)):
            x = plant(night.samples, night.sfreq, sleeper, decay, rng)
            raw = asleep(night._replace(samples=x))
            for method in ("switching", "likelihood"):
                table = ous.fit_ou(raw, "sigma", method=method).to_data_frame()
                rows.append(table.assign(method=method, sleeper=sleeper, true=decay))
    table = pd.concat(rows).eval("ratio = decay / true")
    table["ok"] = table["status"] == "ok"
    table["holds"] = table.eval("decay_low <= true <= decay_high").where(table["ok"])
    steady, table = (table[table["method"] == m] for m in ("likelihood", "switching"))
    for (sleeper, decay), own in table.groupby(["sleeper", "true"], sort=False):
        ratio, ok, holds = own["ratio"].median(), own["ok"].mean(), own["holds"].mean()
        met = abs(ratio - 1) <= 0.15 and ok >= 0.85 and holds >= 0.9
        shown = f"{ratio:.2f} {ok:.2f} {holds:.2f}"
        what = f"{sleeper}, decay {decay}: median over it, ok, covered"
        report(what, shown, "0.15 0.85 0.9", met)
    report("all: share of ok intervals that hold the truth", table["holds"].mean())
    report("all: rate, median over it", table["episode_rate"].median() / EPISODE_RATE)
    holds = table.eval(
        f"episode_rate_low <= {EPISODE_RATE} <= episode_rate_high"
    ).mean()
    report("all: share of the rate's intervals that hold the truth", holds)
    for sleeper, own in table.groupby("sleeper", sort=False):
        kinds = np.array(SLEEPERS[sleeper][0])
        spread = np.sqrt(kinds[:, 0].var() + np.mean(kinds[:, 1] ** 2))
        freq, right = kinds[:, 0].mean(), np.mean(own["n_kinds"] == len(kinds))
        holds = np.mean((own["freq_low"] <= freq) & (freq <= own["freq_high"]))
        shown = f"{own['freq_spread'].median():.2f} {right:.2f} {holds:.2f}"
        report(f"{sleeper}: spread; kinds right; freq covered", shown, f"{spread:.2f}")
    wrong = float(np.mean(steady["holds"] == 0))
    report("steady fit: share that is ok and wrong", wrong, "<= 0.1", wrong <= 0.1)


def measures(raw: mne.io.BaseRaw) -> dict[str, float]:
    """Return medians over the channels: of all counts, and of the fits that are ok."""
    found = {}
    fitted = [
        "decay",
        "freq",
        "freq_spread",
        "noise",
        "episode_rate",
        "episode_duration",
    ]
    for name, table, columns in (
        ("switching", switching(raw).to_data_frame(), fitted),
        ("spindle", ous.detect_spindles(raw).summary(), ["density", *FEATURES]),
        ("slow wave", ous.detect_slow_waves(raw).summary(), ["density", "amplitude"]),
    ):
        rows = table[table["status"] == "ok"] if name == "switching" else table
        found |= {f"{name} {c}": rows[c].median() for c in columns}
    return found | {"minutes": table["minutes"].median()}


def halves(raw: mne.io.BaseRaw) -> pd.DataFrame:
    rows = []
    for first in (0, 60):
        onsets, half = np.arange(first, raw.duration - 1, 120), raw.copy()
        half.annotations.append(onsets, np.minimum(60, raw.duration - onsets), "BAD")
        rows.append(measures(half))
    return pd.DataFrame(rows)


def intraclass(pairs: np.ndarray) -> float:
    between, within = (
        2 * pairs.mean(axis=1).var(ddof=1),
        np.mean(np.diff(pairs) ** 2) / 2,
    )
    return float((between - within) / (between + within))


def reliability(nights: dict[str, Sleep]) -> None:
    """Compare alternate minutes. All but frequencies and densities are logarithms."""
    raws = [asleep(night) for name, night in nights.items() if name != "ml_nrem"]
    long, files = len(raws), sorted((data_dir() / "scalp_sleep").glob("*_N2.edf"))
    raws += [ous.read_raw(file, picks=CENTRAL).load_data() for file in files]
    found = [halves(raw) for raw in raws]
    minutes = np.array([2 / (1 / own["minutes"]).sum() for own in found])
    print(
        "Intraclass correlations: sleepers of 14 min or more; all (n); minutes needed"
    )
    for name in found[0].columns.drop("minutes"):
        pairs = np.array([own[name] for own in found])
        if "freq" not in name and "density" not in name:
            pairs = np.log(pairs)
        whole = np.isfinite(pairs).all(axis=1)
        first = whole & (np.arange(len(pairs)) < long)
        errors = np.diff(pairs[first])[:, 0] ** 2 / 2
        between = pairs[first].mean(axis=1).var(ddof=1) - errors.mean() / 2
        needed = np.mean(errors * minutes[first]) / between * RELIABLE / (1 - RELIABLE)
        one, other = intraclass(pairs[first]), intraclass(pairs[whole])
        shown = f"{one:.2f} ({first.sum()}) {other:.2f} ({whole.sum()}) {needed:4.0f}"
        target = (f">= {RELIABLE}", min(one, other) >= RELIABLE) * (
            name == "switching decay"
        )
        report(name, shown, *target)


def spindles(raw: mne.io.BaseRaw) -> tuple[pd.DataFrame, np.ndarray]:
    found = ous.detect_spindles(raw)
    events, density = found.to_data_frame(), found.summary()["density"][0]
    means = events[["duration", "amplitude"]].mean()
    return events, np.r_[density, means, events["freq"].std()]


def separation(own: pd.DataFrame, twin: pd.DataFrame) -> float:
    """Return the AUC of a logistic regression with squares, on left-out minutes."""
    from sklearn import linear_model, model_selection, pipeline, preprocessing

    events = pd.concat([own, twin])
    model = pipeline.make_pipeline(
        preprocessing.StandardScaler(),
        preprocessing.PolynomialFeatures(2),
        linear_model.LogisticRegression(class_weight="balanced"),
    )
    labels = np.arange(len(events)) < len(own)
    folds = model_selection.PredefinedSplit(events["onset"] // 60 % 2)
    x = np.log(events[FEATURES])
    return model_selection.cross_val_score(
        model, x, labels, cv=folds, scoring="roc_auc"
    ).mean()


def twin(nights: dict[str, Sleep]) -> None:
    ratios, areas = [], []
    for name, night in nights.items():
        if name != "ml_nrem" and (fit := switching(asleep(night))).kinds.size:
            own, other = (
                spindles(asleep(night)),
                spindles(fit.simulate(4 * 3600, rng=0)),
            )
            ratios.append(other[1] / own[1])
            areas.append(separation(own[0], other[0]))
            print(name, fit, len(own[0]), ratios[-1].round(2), f"AUC {areas[-1]:.2f}")
    errors = np.abs(np.array(ratios) - 1).T
    names = ("density", "duration", "amplitude", "SD of frequency")
    for name, own in zip(names, errors, strict=True):
        middle = float(np.median(own))
        what = f"twin's {name}: median error (worst {own.max():.2f})"
        report(what, middle, "<= 0.1", middle <= 0.1)
    middle = float(np.median(areas))
    report(f"AUC: median (worst {max(areas):.2f})", middle, "<= 0.65", middle <= 0.65)


def gain(nights: dict[str, Sleep]) -> None:
    """Double the signal from a third of the way on, or from two thirds."""
    changes = []
    for name, night in nights.items():
        count, rows = len(night.samples), []
        for step in (count, count // 3, 2 * count // 3) * (name != "ml_nrem"):
            x = night.samples * (1 + (np.arange(count) >= step))
            table = switching(asleep(night._replace(samples=x))).to_data_frame()
            rows.append(table[["decay", "episode_rate"]].to_numpy()[0])
        changes += [row / rows[0] - 1 for row in rows[1:]]
    for name, own in zip(("decay", "rate"), np.abs(changes).T, strict=True):
        what = (
            f"a step of gain: worst change of {name} (median {np.nanmedian(own):.3f})"
        )
        report(what, np.nanmax(own), "< 0.1", np.nanmax(own) < 0.1)


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    sleep = load()
    for part in (planted, reliability, twin, gain):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part(sleep)
