import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import butter, hilbert, sosfiltfilt

import mne_ouspindles as ous
from mne_ouspindles.report import _twin  # noqa: F401
from mne_ouspindles.report._section import describe
from mne_ouspindles.twin.track._check import check_window, measure_windows
from tests.helpers import make_raw
from tests.twin.signals import focus, recording, signal, stepped

FIELDS = ["time", "decay", "decay_low", "freq", "noise", "noise_high", "band_power"]


@pytest.fixture(scope="module")
def steady():
    return ous.track_ou(recording(focus(), n_channels=4, duration=3600))


def test_a_file_and_its_replay_agree():
    data = signal(focus(), focus(3, 2, 60), duration=1500)
    data[30000:30300], data[50000] = data[30000], np.nan
    data[70000:74000] = data[70000:74000].clip(-5e-6, 5e-6)
    track = ous.track_ou(make_raw(data, 200), ["delta", "alpha"]).to_data_frame()
    assert {"flat", "not finite", "clipped"} <= set(track["quality"])
    for band, table in track.groupby("band"):
        tracker = ous.stream.Tracker(200, 1, band=band)
        chunks = np.array_split(data[None], 97, axis=1)
        live = pd.DataFrame(e for c in chunks for e in tracker.process(c).estimates)
        np.testing.assert_array_equal(table[FIELDS], live[FIELDS])
        assert list(table["status"]) == list(live["status"])


def test_the_screen_for_artefacts_is_that_of_the_fit():
    data = signal(focus(), duration=180)
    data[20000:20200] += 3e-5 * np.random.default_rng(0).standard_normal(200)
    raw = make_raw(data, 200)
    marked = raw.copy().set_annotations(ous.annotate_artefacts(raw))
    table = ous.track_ou(raw).to_data_frame()
    same = ous.track_ou(marked, reject_artefacts=False).to_data_frame()
    np.testing.assert_array_equal(table[FIELDS], same[FIELDS])
    assert set(table["quality"]) == {"good", "artefact"}
    kept = ous.track_ou(raw, reject_artefacts=False).to_data_frame()
    live = pd.DataFrame(ous.stream.Tracker(200, 1).process(data).estimates)
    np.testing.assert_array_equal(kept[FIELDS], live[FIELDS])


def test_a_stationary_focus_raises_few_alarms(steady):
    summary = steady.summary()
    assert summary["regimes"].sum() <= 4 + 3
    assert 0.02 < summary["twin_differs"].mean() < 0.08
    assert summary["nonstationary"].mean() < 0.03
    table = steady.to_data_frame()
    for name in ("event_rate", "suppression_duration"):
        ratio = table[name].mean() / table[f"twin_{name}"].mean()
        assert ratio == pytest.approx(1, abs=0.03)
    assert steady.regimes["decay"].median() == pytest.approx(2, rel=0.05)


def test_a_step_of_decay_at_constant_power_is_found():
    data = [stepped(focus(2), focus(6, variance=9.6), seed) for seed in range(20)]
    track = ous.track_ou(make_raw(data, 200))
    regimes, table = track.regimes, track.to_data_frame()
    powers = table.groupby(table["time"] > 330)["band_power"].mean()
    assert powers[True] / powers[False] == pytest.approx(1, abs=0.05)
    after = regimes[(regimes["onset"] - 300).abs() < 60]
    assert after["channel"].nunique() >= 18
    assert after["decay"].median() == pytest.approx(6, rel=0.1)
    np.testing.assert_allclose(regimes.groupby("channel")["duration"].sum(), 600)
    assert table.query("time == 330")["nonstationary"].mean() > 0.5
    assert table.query("time == 360")["drift"].str.contains("decay up").mean() > 0.7


def test_a_sharp_change_makes_one_border_and_a_lost_peak_a_regime():
    data = np.r_[stepped(focus(1, 9), focus(1, 11)), signal(seed=5)]
    track = ous.track_ou(make_raw(data, 200))
    np.testing.assert_allclose(track.regimes["onset"], [0, 300, 600], atol=30)
    assert list(track.regimes["has_peak"]) == [True, True, False]
    assert "freq up" in track.to_data_frame().set_index("time")["drift"][360]


def test_bursts_with_a_steady_spectrum_differ_from_their_twin():
    gate = np.sin(2 * np.pi * np.arange(120000) / 200 / 12) > 0
    data = gate * focus(4, variance=80).simulate(600, 200, rng=0) + signal(duration=600)
    table = ous.track_ou(make_raw(data, 200)).to_data_frame()[6:]
    assert (table["twin"] == "differs").all()
    assert table["drift"].str.contains("suppression").mean() > 0.7


def test_window_statistics_match_scipy():
    data = signal(focus(), duration=300)
    sos = butter(4, (8, 12), "bandpass", fs=200, output="sos")
    passed = sosfiltfilt(sos, data)
    envelope = np.abs(hilbert(passed)) / passed.std()
    high, low = envelope > 1.5, envelope < 0.5
    rates = [(np.diff(state.astype(int)) > 0).sum() / 300 for state in (high, low)]
    measured = measure_windows(data[None] + 0.05, 200, (8, 12))[0]
    expected = [passed.var(), rates[0], low.mean(), rates[1]]
    np.testing.assert_allclose(measured, expected, rtol=0.04)


def test_one_window_is_checked_as_in_a_track():
    data = stepped(focus(1), focus(8), duration=60)
    table = ous.track_ou(make_raw(data, 200)).to_data_frame()
    twin, now = table.iloc[0].to_dict(), table.iloc[6].to_dict()
    found = check_window(data[12000:], 200, (8, 12), twin, now)
    assert found["twin"] == "differs"
    pd.testing.assert_series_equal(
        pd.Series(found), pd.Series(now)[list(found)], rtol=1e-3
    )


@pytest.mark.parametrize("method", ["moments", "lorentzian", "events"])
def test_other_estimators_are_those_of_fit_ou(method):
    raw = recording(focus(), duration=240)
    options = {"method": method, "rng": 0}
    track = ous.track_ou(raw, window=120, step=120, **options).to_data_frame()
    whole = ous.fit_ou(raw.crop(120), **options).to_data_frame()
    rel = 0.3 if method == "events" else 0.03
    assert track["decay"][1] == pytest.approx(whole["decay"][0], rel=rel)
    assert track["variance"][1] / whole["variance"][0] == pytest.approx(1, rel=rel)


def test_bad_spans_boundaries_and_stages():
    raw = recording(focus(), duration=400)
    raw.set_annotations(mne.Annotations([100, 205], [5, 0], ["BAD", "EDGE"]))
    table = ous.track_ou(raw).to_data_frame()
    assert not table["time"].between(205, 265, inclusive="neither").any()
    spoiled = raw.copy()
    spoiled[0, 20000:21000] = 1.0
    pd.testing.assert_frame_equal(ous.track_ou(spoiled).to_data_frame(), table)
    hypnogram = mne.Annotations([0, 205], [205, 195], ["W", "N2"])
    staged = ous.track_ou(raw, hypnogram=hypnogram, stages="N2").to_data_frame()
    np.testing.assert_array_equal(staged[FIELDS], table.query("time > 205")[FIELDS])


def test_regimes_annotate_a_cropped_raw():
    raw = make_raw(stepped(focus(1, 9), focus(1, 11)), 200).crop(100)
    track = ous.track_ou(raw)
    for annotated in (
        track.annotate(raw.copy()),
        raw.set_annotations(track.to_annotations()),
    ):
        assert list(annotated.annotations.description) == [
            "regime/alpha/1",
            "regime/alpha/2",
        ]
        np.testing.assert_allclose(annotated.annotations.onset, [100, 300], atol=20)


def test_epochs_short_data_and_filters():
    raw = recording(focus(), duration=120)
    epochs = mne.make_fixed_length_epochs(raw, 40.0, preload=True)
    track = ous.track_ou(epochs, window=30)
    assert list(track.to_data_frame()["time"]) == [30, 40, 70, 80, 110, 120]
    with pytest.raises(ValueError, match=r"Each epoch is too short.*60 s"):
        ous.track_ou(epochs)
    with pytest.warns(RuntimeWarning, match="biases the decay"):
        ous.track_ou(raw.copy().filter(8, 12))
    raw.set_annotations(mne.Annotations([40, 80], 0, "EDGE"))
    with pytest.warns(RuntimeWarning, match="No stretch"):
        empty = ous.track_ou(raw)
    assert list(empty.to_data_frame()) == list(track.to_data_frame())
    assert len(empty.summary()) == len(empty.to_annotations()) == 0
    assert len([panel.draw() for panel in describe(empty, raw).panels]) == 2


def test_saved_track_with_a_dead_channel(tmp_path):
    data = recording(focus(), n_channels=5, duration=130).get_data()
    data[4] = 0
    track = ous.track_ou(make_raw(data, 200, ["O1", "O2", "Cz", "Fz", "C3"]))
    track.save(tmp_path / "track.npz")
    again = ous.read_result(tmp_path / "track.npz")
    pd.testing.assert_frame_equal(again.summary(), track.summary())
    assert (again.to_data_frame().query("channel == 'C3'")["status"] != "ok").all()
    assert len([panel.draw() for panel in describe(again, None).panels]) == 3
    assert again.plot(channel="C3").axes[0].texts[0].get_text() == "No peak"
