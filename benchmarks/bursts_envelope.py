"""Envelope models on simulated data: theory, minimal fits and the passage method."""

import mne
import numpy as np

import mne_ouspindles as ous
from benchmarks.common import report
from mne_ouspindles.bursts._features import check_percentiles, mean_durations
from tests.bursts.signals import MODELS, drift_error, envelope_raw

SEEDS = range(10)


def theory():
    levels = np.linspace(0, 4, 9)
    table = ous.EnvelopeModel.tabulated(levels, MODELS["cubic"].drift(levels), 1.8)
    others = {"Rayleigh": ous.EnvelopeModel.rayleigh(10, 1), "tabulated": table}
    percentiles = check_percentiles(None)
    for name, model in (MODELS | others).items():
        paths = [model.simulate(5000, rng=seed) for seed in SEEDS]
        found = mean_durations(paths, 1000, percentiles, 0, smooth=False)
        error = np.abs(model.burst_durations() / found - 1).max()
        label = f"{name}: worst error of Eq. 10 against 50,000 s"
        report(label, error, "<= 0.03", error <= 0.03)


def minimal_models():
    for name, duration in [*((name, 250) for name in MODELS), ("linear", 1000)]:
        raws = (envelope_raw(MODELS[name], duration, seed) for seed in SEEDS)
        profiles = (ous.burst_profile(raw, None, picks="misc") for raw in raws)
        rows = [ous.fit_envelope_model(p, rng=0).summary().iloc[0] for p in profiles]
        least = min(row["r2"] for row in rows)
        label = f"{name}: least R2 of 10 fits to {duration} s"
        report(label, least, "> 0.95", least > 0.95)
        degrees = "".join(f"{row['degree']:g}" for row in rows)
        if name == "linear":
            report("  their degrees", degrees, "all 1", set(degrees) == {"1"})
        else:
            report("  their degrees", degrees)


def passage():
    quintic = MODELS["quintic"]
    quiet = ous.EnvelopeModel.polynomial(quintic.coefficients, 1.4)
    models = {
        "linear": MODELS["linear"],
        "quintic": quintic,
        "quintic, zeta 1.4": quiet,
    }
    for name, model in models.items():
        raws = (envelope_raw(model, 1000, seed) for seed in range(20))
        drifts = [ous.envelope_drift(raw, None, picks="misc") for raw in raws]
        errors = np.array([drift_error(model, drift) for drift in drifts])
        label, mean = f"{name}: mean error of 20 drifts from 1000 s", errors.mean()
        report(label, mean, "<= 0.15", mean <= 0.15)
        report("  the worst", errors.max())
        direct = np.mean([drift_error(model, drift, "direct") for drift in drifts])
        report("  the direct method's mean", direct)
        noise = np.array([drift.summary()["noise_sd"][0] for drift in drifts])
        report("  worst error of zeta", np.abs(noise / model.noise_sd - 1).max())


if __name__ == "__main__":
    mne.set_log_level("WARNING")
    theory()
    minimal_models()
    passage()
