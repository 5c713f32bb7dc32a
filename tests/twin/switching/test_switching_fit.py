import dataclasses

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest

import mne_ouspindles as ous
from tests.helpers import make_raw

TRUE = ous.SwitchingOU(2.5, 13.4, 3e-10, 0.15, 1.0, ous.OUProcess(8, 13.4, 3e-12))
NAMES = ["decay", "freq", "noise", "episode_rate", "episode_duration"]


def fit(raw, band="sigma", **options):
    return ous.fit_ou(raw, band, method="switching", **options)


def row_of(raw, **options):
    return fit(raw, **options).to_data_frame().iloc[0]


@pytest.fixture(scope="module")
def simulated():
    return ous.simulate_raw(TRUE, 3000, 100, exponent=2.5, rng=0)


@pytest.fixture(scope="module")
def fitted(simulated):
    return fit(simulated.raw)


def test_the_parameters_come_back_within_their_intervals(fitted):
    row = fitted.to_data_frame().iloc[0]
    assert row["status"] == "ok"
    assert row["evidence"] > 100
    for name in NAMES:
        reach = row[f"{name}_high"] - row[f"{name}_low"]
        assert abs(row[name] - getattr(TRUE, name)) < reach / 2 < 0.3 * row[name]
    assert fitted.to_process().decay == row["decay"]


def test_the_probability_marks_the_true_episodes_on_time(simulated, fitted):
    chance = fitted.episode_probability()["Cz"].dropna()
    edges = simulated.events[["onset", "duration"]].to_numpy().cumsum(axis=1).ravel()

    def agreement(shift):
        inside = np.searchsorted(edges, chance.index + shift) % 2
        return np.corrcoef(inside, chance)[0, 1]

    assert agreement(0) > max(0.8, agreement(-0.25), agreement(0.25))


def test_the_twin_has_the_recording_s_spindles_and_spectrum(simulated, fitted):
    twin = fitted.simulate(rng=1)
    assert twin.ch_names == ["Cz"]
    assert twin.duration == pytest.approx(3000, rel=0.01)
    measures = ["density", "duration", "amplitude"]
    one, other = (ous.detect_spindles(r).summary() for r in (simulated.raw, twin))
    np.testing.assert_allclose(other[measures], one[measures], rtol=0.15)
    one, other = (
        r.compute_psd(fmin=2, fmax=45, n_fft=100).data for r in (simulated.raw, twin)
    )
    np.testing.assert_allclose(other, one, rtol=0.3)


@pytest.mark.parametrize("foci", [[], [ous.OUProcess(3, 13, 1e-10)]])
def test_noise_and_a_steady_rhythm_have_no_episodes(foci):
    result = fit(ous.simulate_raw(foci, 900, 100, rng=2).raw)
    row = result.to_data_frame().iloc[0]
    assert row["evidence"] < 0
    assert row["status"].startswith("no episodes")
    assert row[NAMES].isna().all()
    with pytest.raises(ValueError, match=r"no twin.*method='likelihood'"):
        result.simulate(10)
    plt.close(result.plot(show=False))


def test_bursts_of_muscle_are_not_taken_for_episodes(simulated, fitted):
    rng, data = np.random.default_rng(3), simulated.raw.get_data()[0]
    for start in rng.integers(0, len(data) - 200, 150):
        data[start : start + 150] += rng.normal(0, 15e-6, 150) * np.hanning(150)
    row = row_of(make_raw(data, 100), reject_artefacts=False)
    clean = fitted.to_data_frame().iloc[0]
    np.testing.assert_allclose(*(r[NAMES].to_numpy(float) for r in (row, clean)), 0.15)


def test_rate_scale_offset_and_hum_change_nothing(simulated):
    raw = simulated.raw.copy().crop(0, 900)
    data = raw.copy().resample(487.5).get_data()[0]
    data += 0.05 + 1e-4 * np.sin(2 * np.pi * 50 * np.arange(len(data)) / 487.5)
    with pytest.warns(RuntimeWarning, match="implausible"):
        other = row_of(make_raw(data * 1e6, 487.5))[NAMES].to_numpy(float)
    own = row_of(raw)[NAMES].to_numpy(float)
    np.testing.assert_allclose(other / [1, 1, 1e12, 1, 1], own, rtol=0.05)


def test_stages_bad_spans_and_channels_are_kept_apart(simulated, tmp_path):
    data = simulated.raw.get_data()[0, :120_000]
    data = np.array([data, np.random.default_rng(0).normal(0, 1e-5, len(data))])
    data[0, 30_000:31_000] *= 1000
    raw = mne.io.RawArray(data, mne.create_info(["C3", "O1"], 100, "eeg"))
    raw.set_annotations(mne.Annotations(300, 10, "BAD"))
    result = fit(raw, hypnogram=["N2"] * 39 + ["N3"])
    table = result.to_data_frame().set_index(["channel", "stage"])
    assert table.loc[("C3", "N2"), "decay"] == pytest.approx(2.5, rel=0.3)
    assert table.loc[("C3", "N3"), "status"].startswith("too little")
    chance = result.episode_probability()
    assert chance.loc[300:309.8, "C3"].isna().all()
    assert chance.loc[311:1160, "C3"].notna().mean() > 0.99
    with pytest.raises(ValueError, match="Pass stage"):
        result.simulate(10)
    with pytest.warns(RuntimeWarning, match="leaves out O1"):
        assert result.simulate(10, stage="N2").ch_names == ["C3"]

    raw.save(tmp_path / "a_raw.fif", fmt="double")
    again = fit(mne.io.read_raw(tmp_path / "a_raw.fif"), hypnogram=["N2"] * 39 + ["N3"])
    again.save(tmp_path / "fit.npz")
    again = ous.read_result(tmp_path / "fit.npz")
    np.testing.assert_allclose(again.to_data_frame()["decay"], table["decay"], 1e-3)
    figure = again.plot(raw, show=False)
    titles = [ax.get_title("left").split(":")[0] for ax in figure.axes[:2]]
    assert titles == ["Recording", "Simulated twin"]
    plt.close(figure)


def test_beta_bursts_and_episodes_beside_the_band():
    bursts = ous.SwitchingOU(8, 20, 3e-9, 0.8, 0.4)
    raw = ous.simulate_raw(bursts, 400, 250, rng=4).raw
    row = row_of(raw, band="beta")
    for name in NAMES:
        assert row[name] == pytest.approx(getattr(bursts, name), rel=0.25)
    *words, freq, _ = row_of(raw, band=(14, 19))["status"].split()
    assert "outside" in words
    assert float(freq) == pytest.approx(20, abs=1)


def test_a_simulation_without_a_background_is_not_called_ok():
    bare = dataclasses.replace(TRUE, quiet=None)
    row = row_of(ous.simulate_raw(bare, 600, 100, background=1e-15, rng=0).raw)
    assert row["status"].startswith("no background")


def test_epochs_and_faults_cost_only_their_own_time(simulated):
    raw = simulated.raw.copy().crop(0, 900, include_tmax=False)
    data, whole = raw.get_data()[0], row_of(raw)[NAMES].to_numpy(float)
    data[1000], data[5000:6000] = np.nan, 0
    epochs = mne.make_fixed_length_epochs(raw, 30.0)
    for inst, minutes in ((make_raw(data, 100), 14.8), (epochs, 15)):
        row = row_of(inst)
        assert row["minutes"] == pytest.approx(minutes, abs=0.05)
        np.testing.assert_allclose(row[NAMES].to_numpy(float), whole, rtol=0.1)


def test_a_narrow_band_in_short_epochs_is_fitted(simulated):
    epochs = mne.make_fixed_length_epochs(simulated.raw, 4.0)
    assert row_of(epochs, band=(12.4, 14.4))["freq"] == pytest.approx(13.4, abs=0.2)
