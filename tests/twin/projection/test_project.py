import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import welch
from scipy.stats import linregress, wasserstein_distance

import mne_ouspindles as ous
from mne_ouspindles.report import _twin  # noqa: F401
from mne_ouspindles.report._section import describe
from tests.helpers import make_raw
from tests.twin.signals import focus, plant, recording, signal

FOCI = [focus(3, 2, 60), focus(2, 10, 30), focus(6, 20, 6)]


@pytest.fixture(scope="module")
def raw():
    return recording(*FOCI)


@pytest.fixture(scope="module")
def projection(raw):
    return ous.project_ou(raw)


def test_three_foci_are_counted_and_recovered():
    result = ous.project_ou(recording(*FOCI, n_channels=30))
    table = result.to_data_frame()
    assert (table.groupby("channel").size() == 3).mean() >= 0.9
    for name, truth in zip(["delta", "alpha", "beta"], FOCI, strict=True):
        for parameter in ("decay", "freq", "noise"):
            ratio = table[table["band"] == name][parameter] / getattr(truth, parameter)
            assert (ratio - 1).abs().median() < 0.1


def test_background_alone_gives_no_focus_and_its_knee():
    result = ous.project_ou(recording(n_channels=10, exponent=2.5, knee=6))
    table, background = result.to_data_frame(), result.background
    assert len(table) == 10
    assert not table["has_peak"].any()
    assert background["knee"].median() == pytest.approx(6, rel=0.05)
    assert background["knee_exponent"].median() == pytest.approx(2.5, rel=0.03)
    freqs = np.arange(2, 20.1, 0.25)
    slope = linregress(np.log(freqs), np.log(6**2.5 + freqs**2.5)).slope
    assert background["exponent"].median() == pytest.approx(slope, abs=0.02)
    assert background.eval("exponent_low < @slope < exponent_high").mean() >= 0.8
    assert background["density"].median() / 0.5e-12 == pytest.approx(1, abs=0.05)


def test_given_bands_are_not_biased_by_other_peaks(raw, projection):
    result = ous.project_ou(raw, ["alpha", (30, 35)])
    table = result.to_data_frame()
    assert list(table["band"]) == ["alpha", "30-35 Hz"]
    assert list(table["has_peak"]) == [True, False]
    (alpha,) = result.to_processes()
    assert alpha.decay == pytest.approx(projection.to_processes()[1].decay, rel=0.03)
    assert list(result.components(raw)) == ["alpha", "residual"]


def test_errors_slopes_and_residual(raw, projection):
    freqs, power = welch(raw.get_data()[0], 200, nperseg=800)
    spectra = projection.spectra.set_index("freq")
    inside = (freqs >= 7) & (freqs <= 14)
    model = spectra["model"][freqs[inside]].to_numpy()
    row = projection.band_errors((7, 14)).iloc[0]
    assert row["power_error"] == pytest.approx(
        1 - model.sum() / power[inside].sum(), abs=1e-6
    )
    assert row["wasserstein"] == pytest.approx(
        wasserstein_distance(freqs[inside], freqs[inside], power[inside], model),
        abs=1e-5,
    )
    inside = (freqs >= 1.8) & (freqs <= 4)
    line = linregress(np.log10(freqs[inside]), np.log10(power[inside]))
    row = projection.slopes().iloc[0]
    assert (row["slope"], row["intercept"]) == pytest.approx(line[:2], rel=1e-5)
    far = spectra.loc[25:]
    background = 0.5e-12 * (far.index / 10) ** -1.5
    assert (far["residual"] / background).mean() == pytest.approx(1, abs=0.1)
    with pytest.raises(ValueError, match="do not resolve"):
        projection.slopes((60, 70))


def test_twin_has_the_fitted_foci_and_answers_what_if(projection):
    fitted = projection.to_processes()
    twin = projection.simulate(3000, factors={"decay": 1.2}, band="alpha", rng=0)
    assert twin.info["description"].startswith("Simulated")
    again = ous.project_ou(twin).to_processes()
    ratios = [new.decay / old.decay for new, old in zip(again, fitted, strict=True)]
    np.testing.assert_allclose(ratios, [1, 1.2, 1], atol=0.07)
    plain = projection.simulate(3000, rng=0)
    assert np.corrcoef(plain.get_data(), twin.get_data())[0, 1] > 0.99


def test_components_add_up_and_follow_the_true_foci():
    paths = [one.simulate(300, 200, rng=seed) for seed, one in enumerate(FOCI)]
    data = sum(paths) + signal(seed=9) + 0.05
    data += 5e-5 * np.sin(2 * np.pi * 50 * np.arange(len(data)) / 200)
    data[1000], data[5000:5200] = np.nan, 0.1
    raw = make_raw(data, 200, first_samp=77)
    parts = ous.project_ou(raw).components(raw)
    assert list(parts) == ["delta", "alpha", "beta", "residual"]
    assert parts["alpha"].first_samp == 77
    total = sum(part.get_data()[0] for part in parts.values())
    np.testing.assert_allclose(total, data, atol=1e-15, rtol=0)
    for part, path in zip(parts.values(), paths, strict=False):
        assert np.var(part.get_data()[0] - path) < 0.35 * path.var()


def test_components_of_stages_and_of_epochs():
    raw = make_raw(
        np.r_[signal(focus(1, 6, 40)), signal(focus(1, 14, 40), seed=1)], 200
    )
    stages = mne.Annotations([0, 300], 300, ["R", "N2"])
    result = ous.project_ou(raw, hypnogram=stages)
    sigma = result.components(raw)["sigma"].get_data()[0]
    assert not sigma[:60000].any()
    assert sigma[60000:].var() / 40e-12 == pytest.approx(1, abs=0.2)
    with pytest.raises(ValueError, match="Pass stage"):
        result.simulate(10)
    epochs = mne.make_fixed_length_epochs(raw.crop(300), 3.0, preload=True)
    parts = ous.project_ou(epochs).components(epochs)
    total = sum(part.get_data() for part in parts.values())
    np.testing.assert_allclose(total, epochs.get_data(), atol=1e-15, rtol=0)
    assert parts["sigma"].get_data().var() / 40e-12 == pytest.approx(1, abs=0.2)


def test_bad_arguments(raw, projection):
    for call, message in [
        (lambda: ous.project_ou(raw, []), "at least one band"),
        (lambda: ous.project_ou(raw, 10), "A band is"),
        (lambda: ous.project_ou(raw, {"residual": "alpha"}), "needs a name"),
        (lambda: ous.project_ou(raw, max_foci=9), "at most 8"),
        (lambda: projection.simulate(1e9), "at most"),
        (lambda: projection.simulate(factors={"width": 2}), "key of factors"),
        (lambda: projection.simulate(factors={"freq": 6}), "Nyquist"),
        (lambda: projection.simulate(band="theta"), "band must be one of"),
        (lambda: projection.components(make_raw([0.0], 200, ["X"])), "lack channels"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_saved_projection_with_a_dead_channel(tmp_path):
    data = recording(*FOCI, n_channels=5, duration=60).get_data()
    data[4] = 0
    result = ous.project_ou(make_raw(data, 200, ["O1", "O2", "Cz", "Fz", "C3"]))
    result.save(tmp_path / "twin.npz")
    again = ous.read_result(tmp_path / "twin.npz")
    pd.testing.assert_frame_equal(again.spectra, result.spectra)
    assert again.band_errors().query("channel == 'C3'")["power"].isna().all()
    assert again.simulate(5, rng=0).info["bads"] == ["C3"]
    assert len([panel.draw() for panel in describe(again, None).panels]) == 2
    assert again.plot(channel="C3").axes[0].texts[0].get_text() == "No signal"


@pytest.mark.parametrize("exponent", [2.5, 3, 4])
@pytest.mark.parametrize("noise", [0, 2e-11])
@pytest.mark.filterwarnings("ignore:The spectrum of .* shows a filter")
def test_a_background_that_bends_twice_gives_no_false_peak(exponent, noise):
    freqs = np.fft.rfftfreq(360_000, 1 / 200)
    psd = 5e-10 / (0.3 + freqs**exponent) + 1e-11 / (1 + (freqs / 10) ** 5)
    psd += noise * ous.OUProcess(3, 13, 1).psd(freqs)
    gain = np.sqrt(100 * psd / (1 + (freqs / 25) ** 4))  # an amplifier's low-pass
    white = np.random.default_rng(0).normal(size=(3, 360_000))
    raw = make_raw(np.fft.irfft(np.fft.rfft(white) * gain), 200)
    table = ous.project_ou(raw, fit_range=(1, 40)).to_data_frame()
    found = table.query("status == 'ok'")
    np.testing.assert_allclose(found["freq"], [13] * 3 if noise else [], atol=0.2)
    np.testing.assert_allclose(found["decay"], 3, rtol=0.3)
    fit = ous.fit_ou(raw, "sigma").to_data_frame()
    np.testing.assert_allclose(fit["freq"], 13 if noise else np.nan, atol=0.3)


def test_rounding_does_not_steer_the_search():
    slow_hump = focus(4, 0, 60)
    raw = recording(slow_hump, focus(6, 10, 30), n_channels=40, exponent=4.5, knee=11)
    scaled = make_raw(raw.get_data() * 3, 200)
    first, second = (ous.project_ou(one).to_data_frame() for one in (raw, scaled))
    columns = ["decay", "freq", "misfit"]
    pd.testing.assert_frame_equal(first[columns], second[columns], rtol=1e-4)


def rows_of(data, sfreq=200, **options):
    table = ous.project_ou(make_raw(data, sfreq), **options).to_data_frame()
    return table.set_index("band")


def test_a_harmonic_is_told_from_a_rhythm_at_twice_the_frequency():
    path = focus(2, 10, 30).simulate(300, 200, rng=1, analytic=True)
    doubled = rows_of(signal() + path.real + 0.4 * (path**2 / np.abs(path)).real)
    assert list(doubled["status"]) == ["ok", "a harmonic of the rhythm at 10.0 Hz"]
    assert set(rows_of(signal(focus(2, 10, 30), focus(4, 20, 5)))["status"]) == {"ok"}


def test_a_lone_steady_rhythm_beside_the_alpha_band_is_alpha():
    assert list(rows_of(signal(focus(5, 13, 20))).index) == ["alpha"]
    assert list(rows_of(signal(focus(5, 13, 20)), hypnogram=["N2"] * 10).index) == [
        "sigma"
    ]
    assert list(rows_of(signal(focus(2, 13, 20), focus(2, 9, 20))).index) == [
        "alpha",
        "sigma",
    ]
    spindles = plant(signal(), 200, "one frequency", 3, np.random.default_rng(0))
    assert list(rows_of(spindles).index) == ["sigma"]


def test_a_peak_whose_flank_is_cut_off_says_so():
    (status,) = rows_of(signal(focus(8, 38.5, 2)))["status"]
    assert "edge of the fitted range" in status


@pytest.mark.parametrize(
    ("name", "alpha"),
    [("anesthesia/case1", 9.5), ("anesthesia/case2", 10), ("suppression/op02", 10.8)],
)
def test_whole_operations(data_dir, name, alpha):
    with warnings.catch_warnings(action="ignore"):
        table = ous.project_ou(ous.read_raw(data_dir / f"{name}.edf")).to_data_frame()
    assert table.query("band == 'alpha'")["freq"].item() == pytest.approx(
        alpha, abs=0.5
    )
    assert (table.query("freq > 14")["status"] != "ok").all()
