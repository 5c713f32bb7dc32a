import numpy as np
import pytest
from scipy.special import erfinv

import mne_ouspindles as ous
from mne_ouspindles import EnvelopeModel
from mne_ouspindles.bursts._features import mean_durations
from mne_ouspindles.bursts.drift._passage import durations_and_counts
from mne_ouspindles.bursts.envelope._analysis import analytic_durations
from tests.bursts.signals import MODELS, as_raw, drift_error, envelope_raw, linear

PERCENTILES = np.arange(20.0, 100, 5)
KINDS = {
    "ou": EnvelopeModel.ou(10, 2),
    "rayleigh": EnvelopeModel.rayleigh(10, 2),
    "polynomial": EnvelopeModel.polynomial([14, -32, 24, -7], 2.5),
    "tabulated": EnvelopeModel.tabulated([0, 1, 1.5, 3], [12, 0, -1, -20], 2),
}


def profile_of(model, duration, seed=0, **options):
    raw = envelope_raw(model, duration, seed)
    return ous.burst_profile(raw, None, picks="misc", **options)


def drift_of(raw, **options):
    return ous.envelope_drift(raw, None, picks="misc", **options)


def test_closed_forms():
    rank = PERCENTILES / 100
    equation_12 = np.pi * np.sqrt(2e-4) * (1 - rank) * np.exp(erfinv(2 * rank - 1) ** 2)
    np.testing.assert_allclose(KINDS["ou"].burst_durations(), equation_12, rtol=1e-3)
    model = EnvelopeModel.from_focus(ous.OUProcess(10, 20, 2))
    assert model == KINDS["rayleigh"]
    levels = np.sqrt(-0.4 * np.log(1 - rank))
    np.testing.assert_allclose(model.thresholds(), levels, rtol=2e-3)
    expected = np.sqrt(2e-3 * np.pi) * 2 / (20 * levels)
    np.testing.assert_allclose(model.burst_durations(), expected, rtol=3e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_theory_matches_simulation(kind):
    model = KINDS[kind]
    path = model.simulate(5000, rng=0)
    assert path.min() >= 0
    found = np.percentile(path[::10], PERCENTILES)
    np.testing.assert_allclose(found, model.thresholds(), rtol=0.02)
    found = mean_durations([path], 1000, PERCENTILES, 0, smooth=False)
    np.testing.assert_allclose(found, model.burst_durations(), rtol=0.03)
    found = mean_durations([path], 1000, PERCENTILES, 0.1, smooth=False)
    theory = analytic_durations(model, PERCENTILES, 0.1)
    np.testing.assert_allclose(found, theory, rtol=0.04)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: EnvelopeModel.polynomial([1, 1], 1), "without bound"),
        (lambda: EnvelopeModel.polynomial([np.nan, -1], 1), "finite"),
        (lambda: EnvelopeModel.tabulated([1, 0], [1, -1], 1), "must rise"),
        (lambda: EnvelopeModel.ou(0, 1), "decay"),
        (lambda: EnvelopeModel.ou(1, 1).simulate(1e9), "steps"),
        (lambda: EnvelopeModel.polynomial([0, 0, 0, -9], 9, dt=1).simulate(99), "dive"),
    ],
)
def test_bad_models(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_linear_envelope_gets_degree_one_and_its_parameters():
    fit = ous.fit_envelope_model(profile_of(MODELS["linear"], 500), rng=0)
    assert fit.to_data_frame()["degree"].tolist() == [1]
    assert fit.summary()["r2"][0] > 0.95
    model = fit.to_model()
    assert model.coefficients == pytest.approx(MODELS["linear"].coefficients, rel=0.2)
    assert model.noise_sd == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("name", ["cubic", "quintic"])
def test_the_minimal_model_reproduces_a_curved_profile(name):
    profile = profile_of(MODELS[name], 500)
    fit = ous.fit_envelope_model(profile, rng=0)
    table = fit.to_data_frame()
    assert len(table) > 1
    assert (table["r2"].iloc[:-1] <= 0.95).all()
    assert table["r2"].iloc[-1] > 0.95
    assert table["selected"].idxmax() == table["bic"].idxmin() == len(table) - 1
    data, again = (
        profile.to_data_frame(),
        profile_of(fit.to_model(), 3000).to_data_frame(),
    )
    error = np.mean((again["duration"] - data["duration"]) ** 2)
    assert error < 0.08 * np.var(data["duration"])
    assert again["threshold"].mean() == pytest.approx(data["threshold"].mean(), rel=0.2)


def test_a_missed_target_is_said():
    profile = profile_of(MODELS["cubic"], 200)
    fit = ous.fit_envelope_model(profile, max_degree=1, rng=0)
    assert not fit.summary()["reached"][0]
    assert "under the target" in repr(fit)


@pytest.mark.parametrize("name", ["linear", "quintic"])
def test_the_passage_method_recovers_drift_and_noise(name):
    model = MODELS[name]
    drift = drift_of(envelope_raw(model, 2000, 0))
    assert drift_error(model, drift) < 0.15
    assert drift_error(model, drift, "direct") < 0.15
    row = drift.summary().iloc[0]
    assert row["noise_sd"] == pytest.approx(model.noise_sd, rel=0.01)
    assert min(row["r2"], row["r2_levels"]) > 0.95
    assert name != "linear" or row["slope"] == pytest.approx(-7, rel=0.1)
    assert (row["linearity"] > 0.98) == (name == "linear")
    table = drift.to_data_frame()
    table = table[table["level"].between(*drift.to_model().thresholds([10, 90]))]
    scores = (table["drift"] - model.drift(table["level"])) / table["drift_sem"]
    assert 0.2 < scores.abs().median() < 2


def test_cut_bursts_do_not_bias_the_passage_method():
    model = MODELS["linear"]
    path, levels = model.simulate(500, rng=0), model.thresholds([10, 50, 90])
    whole, _ = durations_and_counts([path], 1000, levels)
    pieces, _ = durations_and_counts(np.split(path, 2500), 1000, levels)
    np.testing.assert_allclose(pieces, whole, rtol=0.015)


def test_the_drift_of_a_filtered_rhythm_returns_its_bursts():
    row = ous.envelope_drift(as_raw(linear(250, 100, 0), 100)).summary().iloc[0]
    assert row["dt"] == pytest.approx(0.05)
    assert min(row["r2"], row["r2_levels"]) > 0.95
