"""The track under anaesthesia: a moving peak, suppressions, and the whole twin."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import welch

import mne_ouspindles as ous
from tests.anesthesia.signals import SFREQ, assert_planted, operation
from tests.helpers import make_raw, pink
from tests.twin.signals import (
    drifting,
    focus,
    on_background,
    ramp,
    recording,
    signal,
    stepped,
    suppressed,
)


def test_alpha_is_followed_and_a_band_in_hertz_is_kept_to():
    raw = make_raw(drifting(focus(4, 9.5, 30), ramp(8.4, 3000)), 100)
    table = ous.track_ou(raw, "alpha").to_data_frame()
    truth = 5.3 + 8.4 * (table["time"] - 30) / 3000
    assert (table["status"] == "ok").mean() > 0.95
    assert (table["freq"] - truth).abs().max() < 0.4
    for _, decays in table["decay"].groupby(truth // 3):
        assert decays.median() == pytest.approx(4, rel=0.15)
    kept = ous.track_ou(raw, {"alpha": (8, 12)}).to_data_frame()
    assert kept["freq"].dropna().between(8, 12).all()
    np.testing.assert_allclose(kept["band_power"], table["band_power"], rtol=0.15)
    moments = ous.track_ou(raw.crop(0, 300), method="moments", step=60).to_data_frame()
    assert moments["freq"].median() == pytest.approx(5.7, abs=0.4)


def test_a_knee_in_a_steep_background_is_no_peak():
    raw = recording(n_channels=4, duration=900, exponent=7, knee=7.5, density=3e-12)
    table = ous.track_ou(
        raw.apply_function(lambda x: x + pink(900, 200) / 2)
    ).to_data_frame()
    assert (table["status"] == "ok").mean() < 0.05
    assert table["status"].str.contains("shoulder").mean() > 0.1


def test_suppressions_pass_for_no_change_of_the_focus():
    whole = [signal(focus(1.5, 10, 60), duration=600, seed=seed) for seed in range(6)]
    gated = make_raw([suppressed(one, 200, 6, 4)[0] for one in whole], 200)
    between, across = (
        ous.track_ou(gated, suppressions=spared).to_data_frame()
        for spared in (True, False)
    )
    assert between["decay"].median() == pytest.approx(1.5, rel=0.12)
    assert between["variance"].median() == pytest.approx(60e-12, rel=0.12, abs=0)
    assert across["variance"].median() < 42e-12
    assert set(between["quality"]) == {"good"}
    assert between["suppression_ratio"].median() == pytest.approx(0.4, abs=0.03)
    assert across["suppression_ratio"].isna().all()
    deep = ous.track_ou(
        make_raw(suppressed(whole[0], 200, 2, 10)[0], 200)
    ).to_data_frame()
    assert set(deep["status"][:-2]) == {"mostly suppressed"}


def test_the_ratio_is_the_detectors_and_the_estimates_are_the_trackers():
    raw = make_raw(operation(), SFREQ)
    table, trend = (
        ous.track_ou(raw).to_data_frame(),
        raw.ou.detect_suppressions().ratio(),
    )
    pd.testing.assert_frame_equal(table[list(trend)], trend)
    live = ous.stream.Tracker(SFREQ, 1, suppressions=True).process(operation())
    np.testing.assert_array_equal(table["decay"], [e.decay for e in live.estimates])
    deep = make_raw(operation(), SFREQ, types="dbs")
    assert ous.track_ou(deep).to_data_frame()["suppression_ratio"].isna().all()
    table = ous.track_ou(deep, suppressions=0.8e-6).to_data_frame()
    pd.testing.assert_frame_equal(table[list(trend)], trend)


def test_the_spectral_edge_matches_scipy():
    data = stepped(focus(2, 9, 200), focus(6, 20, 50), duration=120)
    table = ous.track_ou(make_raw(data + 0.05, 200), step=60).to_data_frame()
    freqs, power = welch(data.reshape(4, -1), 200, nperseg=800)
    below = power[:, 2:121].cumsum(axis=1)
    expected = [np.interp(0.95 * row[-1], row, freqs[2:121] + 0.125) for row in below]
    np.testing.assert_allclose(table["spectral_edge"], expected, atol=0.01)


def test_the_twin_check_spares_a_known_focus_on_real_backgrounds(data_dir):
    backgrounds = np.load(data_dir / "anesthesia" / "backgrounds.npy") * 1e-6
    signals = [
        on_background(one, 125, decay, freq, 6, seed)
        for seed, one in enumerate(backgrounds)
        for decay, freq in ((3, 9), (7, 10.5), (3, 13))
    ]
    table = ous.track_ou(make_raw(signals, 125)).to_data_frame()
    checked = table[table["twin"] != "unchecked"]
    assert len(checked) > 150
    assert (checked["twin"] == "differs").mean() < 0.1
    assert list(table["drift"] != "") == list(table["twin"] == "differs")


def test_the_twin_follows_the_foci_and_the_background():
    first = signal(focus(2, 11, 30), focus(2, 2, 100), duration=600)
    second = signal(focus(6, 8, 60), duration=600, seed=1, exponent=0.7)
    data = np.r_[first, second]
    data[30000:34000] = np.nan
    track = ous.track_ou(make_raw([data, 0 * data], 200))
    twin = track.simulate(rng=0)
    assert (twin.n_times, twin.info["bads"]) == (len(data), ["E1"])
    drawn = twin.get_data()[0]
    assert abs(np.corrcoef(drawn[120000:], second)[0, 1]) < 0.1
    np.testing.assert_array_equal(drawn, track.simulate(rng=0).get_data()[0])
    for ours, theirs, truths in zip(
        drawn.reshape(2, -1),
        (first, second),
        ([(2, 2), (2, 11)], [(6, 8)]),
        strict=True,
    ):
        mine, real = (welch(x, 200, nperseg=200)[1][2:38] for x in (ours, theirs))
        assert np.abs(np.log(mine / real)).max() < 0.35
        peaks = ous.project_ou(make_raw(ours, 200)).to_data_frame()
        np.testing.assert_allclose(peaks[["decay", "freq"]], truths, rtol=0.35)


def test_the_twin_has_the_suppressions_in_place():
    twin = ous.track_ou(make_raw(operation(), SFREQ)).simulate(rng=0)
    assert_planted(ous.detect_suppressions(twin).to_data_frame(), within=0.7)


def test_the_monitor_shows_the_files_markers():
    raw = make_raw(operation(), SFREQ, first_samp=777)
    texts = ["Propofol $2^", "BAD_cautery", "Incision " * 9]
    raw.set_annotations(mne.Annotations([20, 80, 200], [0, 1, 0], texts)).crop(10)
    track = ous.track_ou(raw)
    figure = track.plot_monitor(raw.ou.detect_suppressions().annotate(raw))
    figure.canvas.draw()
    first, second = figure.axes[0].texts
    assert first.get_position()[0] == pytest.approx(10)
    assert len(second.get_text()) < 30
    assert [len(ax.images) for ax in track.plot_twin().axes[:2]] == [1, 1]


def test_a_track_of_the_first_release_has_a_monitor_but_no_twin():
    track = ous.read_result(Path(__file__).parents[2] / "formats/v1/ou_track.npz")
    assert "not measured" in track.plot_monitor().axes[1].texts[0].get_text()
    with pytest.raises(ValueError, match="Run track_ou again"):
        track.simulate()
