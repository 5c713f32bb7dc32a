"""What real EEG has: curved backgrounds, drift, and rhythms side by side."""

import mne
import numpy as np
import pytest
from scipy.signal import welch

import mne_ouspindles as ous
from tests.helpers import make_raw
from tests.twin.signals import drifting, focus, ramp, recording, signal, wander


def fit(inst, *args, **options):
    return ous.fit_ou(inst, *args, **options).to_data_frame()


def covers(table, decay):
    return ((table["decay_low"] < decay) & (decay < table["decay_high"])).mean()


def curved(one, count, duration=300):
    """A focus over a background that is level to 7 Hz and then falls steeply."""
    return recording(
        one, n_channels=count, duration=duration, sfreq=100.0, exponent=4, knee=8
    )


@pytest.mark.parametrize(
    "path",
    [
        lambda s: ramp(1),
        lambda s: ramp(3),
        lambda s: wander(0.5, s),
        lambda s: wander(1, s),
    ],
    ids=["ramp", "long ramp", "wander", "wide wander"],
)
def test_drift_is_not_taken_for_decay(path):
    paths = [path(seed) for seed in range(10)]
    raw = make_raw([drifting(focus(2), p, seed) for seed, p in enumerate(paths)], 100)
    table = fit(raw, (7, 13))
    assert (table["status"] == "ok").all()
    assert (table["n_peaks"] == 1).all()
    assert table["decay"].median() == pytest.approx(2, rel=0.12)
    assert covers(table, 2) >= 0.8
    assert table["variance"].median() / 8e-12 == pytest.approx(1, abs=0.1)
    np.testing.assert_allclose(table["freq_spread"], np.std(paths, axis=1), rtol=0.25)
    np.testing.assert_allclose(table["freq"], 9.55 + np.mean(paths, axis=1), atol=0.2)


def test_a_changing_background_or_a_fading_rhythm_is_no_drift():
    gate = np.repeat([0, 1, 1, 0, 1], 12000)
    options = {"duration": 600, "sfreq": 100.0}
    data = [
        gate * focus(2, variance=20).simulate(600, 100, rng=seed)
        + np.where(
            gate,
            signal(seed=seed, **options),
            signal(seed=seed, exponent=0.5, density=2e-12, **options),
        )
        for seed in range(6)
    ]
    table = fit(make_raw(data, 100))
    assert table["freq_spread"].median() < 0.2
    assert table["decay"].median() == pytest.approx(2, rel=0.15)


def test_the_twin_of_a_drifting_rhythm_drifts(tmp_path):
    raw = make_raw(drifting(focus(2), wander(0.5, 0, 1200)), 100)
    ous.project_ou(raw).save(tmp_path / "twin.npz")
    projection = ous.read_result(tmp_path / "twin.npz")
    first = projection.to_data_frame().iloc[0]
    again = fit(projection.simulate(2400, rng=0)).iloc[0]
    for name, tolerance in (("decay", 0.15), ("freq_spread", 0.3), ("variance", 0.1)):
        assert again[name] / first[name] == pytest.approx(1, abs=tolerance)
    assert projection.background["misfit"][0] < 1.5


def test_the_twin_of_a_fit_has_the_recording_s_spectrum():
    data = curved(focus(5, 10, 5), 1, duration=1200).get_data()[0]
    result = ous.fit_ou(make_raw([data, 0 * data], 100))
    twin = result.simulate(rng=0)
    assert twin.info["bads"] == ["E1"]
    ours, theirs = (
        welch(x, 100, nperseg=100)[1][3:20] for x in (twin.get_data()[0], data)
    )
    np.testing.assert_allclose(ours, theirs, rtol=0.12)
    assert result.simulate(5, channel="E0").get_data().shape == (1, 500)


def test_a_curved_background_leaves_one_decay():
    raw = curved(focus(5, 10, 5), 12)
    tables = [fit(raw, fit_range=one) for one in ((6, 16), (4, 20), (1, 20))]
    tables.append(ous.project_ou(raw, "alpha").to_data_frame())
    tables.append(ous.track_ou(raw, window=300).to_data_frame())
    decays = np.array([table["decay"] for table in tables])
    assert np.median(decays.max(axis=0) / decays.min(axis=0)) < 1.2
    np.testing.assert_allclose(np.median(decays, axis=1), 5, rtol=0.15)
    assert min(covers(table, 5) for table in tables) > 0.8


def test_the_tallest_peak_wins_over_a_pedestal():
    table = fit(recording(focus(25, 10, 40), focus(2, 11.5, 8), n_channels=6))
    np.testing.assert_allclose(table["freq"], 11.5, atol=0.15)
    assert table["decay"].median() == pytest.approx(2, rel=0.25)


def test_two_rhythms_in_a_band_are_told_apart():
    raw = recording(focus(2, 11.5), focus(2, 13.5), n_channels=6, sfreq=100.0)
    assert (fit(raw, "sigma")["n_peaks"] == 2).all()
    for table in (fit(raw, "sigma"), ous.track_ou(raw, "sigma").to_data_frame()):
        apart = (table["freq"] - 12.5).abs().between(0.8, 1.2)
        assert apart.mean() > 0.9
        assert table["decay"].median() == pytest.approx(2, rel=0.15)


def test_exponent_is_the_slope_and_has_an_interval():
    raw = recording(focus(), n_channels=20, duration=120, sfreq=100.0, exponent=2)
    result = ous.fit_ou(raw)
    assert result.params["exponent_range"] == [2, 20]
    for table in (result.to_data_frame(), ous.project_ou(raw).background):
        assert table["exponent"].median() == pytest.approx(2, abs=0.03)
        assert table.eval("exponent_low < 2 < exponent_high").mean() >= 0.8
        assert table.eval("exponent_high - exponent_low").median() < 0.3


def test_a_number_in_doubt_is_kept_and_says_what_to_do():
    raw = recording(focus(1, variance=20), n_channels=10, duration=12)
    result = ous.fit_ou(raw)
    for one, factor in ((result, 2), (ous.track_ou(raw, window=12), 3)):
        table = one.to_data_frame()
        wide = table["decay_high"] > factor * table["decay"]
        assert wide.sum() >= 2
        assert table["has_peak"][wide].all()
        assert (table["status"][wide] != "ok").all()
        assert table["status"][wide].str.contains("uncertain.*: ").any()
    doubted = result.to_data_frame().query("has_peak and status != 'ok'").iloc[0]
    with pytest.warns(RuntimeWarning, match="in doubt"):
        assert result.to_process(doubted["channel"]).decay == doubted["decay"]


@pytest.mark.parametrize("noise", [0.01, 0.3])
def test_a_signal_generator_is_a_tone_and_has_no_decay(noise):
    sine = np.sin(63 * np.arange(12000) / 100)
    raw = make_raw(2e-5 * np.random.default_rng(0).normal(sine, noise), 100)
    for table in (fit(raw), ous.track_ou(raw).to_data_frame()):
        assert table["status"].str.contains("steady tone").all()
        assert (table["decay_high"] > table["decay"]).all()
        np.testing.assert_allclose(table["freq"], 63 / (2 * np.pi), atol=0.1)


def test_a_whole_case_is_usable_only_near_the_decay_of_its_windows(data_dir):
    statuses = []
    for number in (1, 2, 5, 18):
        raw = ous.read_raw(data_dir / "anesthesia" / f"case{number}.edf").load_data()
        whole, windows = fit(raw).iloc[0], ous.track_ou(raw).to_data_frame()
        windows = windows[windows["status"] == "ok"]
        statuses.append(whole["status"])
        if whole["status"] == "ok":
            # A pooled spectrum weighs each window by its power.
            powers = windows["noise"] / windows["decay"]
            usual = np.average(np.log(windows["decay"]), weights=powers)
            assert abs(np.log(whole["decay"]) - usual) < 0.3
    assert statuses.count("ok") >= 3


def test_the_visible_peak_of_anaesthesia_is_the_one_reported(data_dir):
    raw = mne.io.read_raw_edf(data_dir / "anesthesia" / "case7.edf", verbose="error")
    row = fit(raw.copy().crop(5300, 5600)).iloc[0]
    assert row["status"] == "ok"
    assert 11 < row["freq"] < 12
    assert 3 < row["decay"] < 7
    whole, windows = fit(raw).iloc[0], ous.track_ou(raw).summary().iloc[0]
    (projected,) = ous.project_ou(raw, "alpha").to_processes()
    assert whole["decay"] == pytest.approx(windows["decay"], rel=0.25)
    assert whole["decay"] == pytest.approx(projected.decay, rel=0.1)
    assert 0.4 < whole["freq_spread"] < 1.2
