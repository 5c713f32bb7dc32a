"""The three detectors on signals whose spindles are known."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import resample_poly

import mne_ouspindles as ous
from mne_ouspindles.spindles.detectors import wavelet
from mne_ouspindles.spindles.detectors.envelope import segment_array
from tests.helpers import make_raw, pink
from tests.spindles.signals import METHODS, bursts, detect, night, strong

CENTRES = np.arange(6.0, 115, 9)
each_method = pytest.mark.parametrize("method", METHODS)


@each_method
def test_planted_spindles_are_found_and_measured(method):
    data = night(120, 200, CENTRES, noise=0.1, freq=13.5, chirp=-0.8)
    data += 8e-6 * np.cos(2 * np.pi * (np.arange(len(data)) / 200 - 6) * 7 / 9 + 1)
    table = strong(detect(data, 200, method=method))
    np.testing.assert_allclose(table["peak"], CENTRES, atol=0.05)
    np.testing.assert_allclose(table["amplitude"], 30e-6, rtol=0.04)
    np.testing.assert_allclose(table["freq"], 13.5, atol=0.06)
    np.testing.assert_allclose(table["chirp"].median(), -0.8, atol=0.1)
    np.testing.assert_allclose(table["symmetry"].median(), 0.5, atol=0.05)
    np.testing.assert_allclose(table["waxing"] + table["waning"], table["duration"])
    np.testing.assert_allclose(table["so_phase"].median(), 1, atol=0.15)
    np.testing.assert_allclose(table["so_amplitude"].median(), 8e-6, rtol=0.1)
    cycles = (table["trough"] - CENTRES) * 13.5
    np.testing.assert_allclose(cycles, np.round(cycles), atol=0.03)
    if method == "contrast":  # the width of Hann's window at 48 % of its height
        width = 1.5 * 2 / np.pi * np.arccos(0.48**0.5)
        assert table["duration"].median() == pytest.approx(width, abs=0.02)
    else:
        assert 0.8 < table["duration"].median() < 1.8


@pytest.mark.parametrize("freq", [11.5, 15.5])
def test_contrast_measures_right_near_the_edges_of_the_band(freq):
    table = strong(detect(night(120, 100, CENTRES, freq=freq)))
    assert len(table) == len(CENTRES)
    assert table["amplitude"].mean() == pytest.approx(30e-6, rel=0.03)
    assert table["freq"].mean() == pytest.approx(freq, abs=0.05)


def test_types_follow_the_sixty_percent_rule():
    data = night(60, 100, [10, 20], noise=0.05, freq=[12, 14.2])
    data += bursts(60, 100, [30], freq=13, chirp=2)
    assert detect(data).to_data_frame()["type"].tolist() == ["slow", "fast", "mixed"]
    moved = detect(data, split_freq=15.5)
    assert moved.summary()["slow"].item() == 1
    assert detect(data, band="alpha").params["split_freq"] == 10


@pytest.mark.parametrize("exponent", [1.0, 2.0])
def test_contrast_is_nearly_silent_on_aperiodic_noise(exponent):
    spindles = detect(pink(3600, 100, exponent=exponent, knee=0))
    assert spindles.summary()["density"].item() < 0.3


def test_contrast_rejects_alpha_beta_spikes_and_muscle():
    data = night(200, 200, [20, 40, 60], noise=1, freq=[13, 9.5, 18])
    data[80 * 200] += 2e-3
    rng = np.random.default_rng(0)
    for start in (100, 120, 140):
        data[start * 200 :][:400] += 60e-6 * rng.standard_normal(400)
    np.testing.assert_allclose(
        detect(data, 200).to_data_frame()["peak"], [20], atol=0.2
    )


@pytest.mark.filterwarnings("ignore:The spectrum of E0 shows a filter")
def test_contrast_finds_abrupt_bursts_without_any_background():
    times = np.arange(6000) / 100
    data = 30e-6 * np.sin(2 * np.pi * 13 * times) * (np.abs(times % 10 - 5) < 0.5)
    table = detect(data + 1e-4 * pink(60, 100)).to_data_frame()
    np.testing.assert_allclose(table["onset"], np.arange(4.5, 60, 10), atol=0.12)
    np.testing.assert_allclose(table["duration"], 1, atol=0.22)


def test_a_higher_threshold_keeps_exactly_the_higher_scores():
    data = night(600, 100, np.arange(5.0, 595, 6), noise=1, amplitude=7e-6)
    loose = detect(data, threshold=0).to_data_frame()
    strict = detect(data, threshold=2.2).to_data_frame()
    assert 5 < len(strict) < len(loose)
    pd.testing.assert_frame_equal(
        strict, loose.query("score >= 2.2").reset_index(drop=True)
    )


def test_contrast_follows_a_background_that_changes():
    gain = np.repeat([1.0, 10.0], 60000)
    centres = np.arange(5.0, 1200, 10)
    table = detect(
        night(1200, 100, centres, noise=1, amplitude=20e-6) * gain
    ).to_data_frame()
    away = np.abs(centres - 600) > 60
    peaks = table["peak"][np.abs(table["peak"] - 600) > 60]
    np.testing.assert_allclose(peaks, centres[away], atol=0.4)


@each_method
@pytest.mark.parametrize("sfreq", [50, 128, 250, 487.5, 2048])
def test_the_sampling_rate_does_not_matter(method, sfreq):
    data = night(120, 100, CENTRES, noise=1)
    other = resample_poly(data, int(2 * sfreq), 200, window=("kaiser", 10))
    ours, theirs = (
        strong(detect(*x, method=method)) for x in [(data,), (other, sfreq)]
    )
    assert len(ours) == len(CENTRES)
    for column in ("onset", "duration", "freq"):
        np.testing.assert_allclose(theirs[column], ours[column], atol=0.03)
    np.testing.assert_allclose(theirs["amplitude"], ours["amplitude"], rtol=0.005)


@pytest.mark.parametrize("method", ["contrast", "envelope"])
def test_offset_slow_wave_and_hum_change_nothing(method):
    data, times = night(120, 250, CENTRES, noise=1), np.arange(30000) / 250
    extra = 0.05 + 1e-4 * np.sin(5 * times + 1) + 3e-4 * np.sin(100 * np.pi * times + 2)
    clean, dirty = (
        detect(x, 250, method=method).to_data_frame() for x in (data, data + extra)
    )
    np.testing.assert_allclose(dirty["onset"], clean["onset"], atol=0.02)
    np.testing.assert_allclose(dirty["amplitude"], clean["amplitude"], rtol=0.005)


def test_the_wavelets_blocks_leave_no_trace(monkeypatch):
    data = night(900, 100, np.arange(4.0, 897, 3.7), noise=1, amplitude=12e-6)
    data[[20000, 20600, 51234]] = np.nan
    whole = detect(data, method="wavelet").to_data_frame()
    monkeypatch.setattr(wavelet, "_BLOCK", 1024)
    pieces = detect(data, method="wavelet").to_data_frame()
    assert len(whole) > 100
    pd.testing.assert_frame_equal(pieces, whole, rtol=1e-3, atol=1e-3)


@each_method
def test_threads_and_lazy_reading_change_nothing(method, tmp_path):
    raw = make_raw([night(120, 100, CENTRES, seed) for seed in range(3)], 100)
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    lazy = mne.io.read_raw_fif(tmp_path / "a_raw.fif")
    ours = ous.detect_spindles(raw, method=method).to_data_frame()
    theirs = ous.detect_spindles(lazy, method=method, n_jobs=2).to_data_frame()
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    assert len(ours) >= len(CENTRES) and not lazy.preload


@each_method
def test_bad_stretches_touch_nothing(method):
    tables = []
    for size in (0, 5e-3):
        data = night(120, 100, CENTRES) + bursts(120, 100, [33], 3, amplitude=size)
        raw = make_raw(data, 100).set_annotations(mne.Annotations(31, 4, "BAD_move"))
        spindles = ous.detect_spindles(raw, method=method)
        tables.append(spindles.to_data_frame())
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    np.testing.assert_allclose(
        strong(spindles)["peak"], CENTRES[CENTRES != 33], atol=0.1
    )
    assert spindles.summary()["minutes"].item() == pytest.approx(116 / 60)


def test_short_epochs_share_a_background_and_hold_their_events():
    raw = make_raw(night(120, 100, CENTRES, duration=1), 100)
    events = np.column_stack([(CENTRES * 100).astype(int), [0] * 13, [1] * 13])
    epochs = mne.Epochs(raw, events, tmin=-1, tmax=1.99, baseline=None)
    table = ous.detect_spindles(epochs).to_data_frame()
    assert table["epoch"].tolist() == list(range(13))
    np.testing.assert_allclose(table["epoch_time"] + table["waxing"], 0, atol=0.06)
    np.testing.assert_allclose(table["peak"], 1 + 3 * np.arange(13), atol=0.06)
    assert table["so_phase"].isna().all()


def test_stages_select_events_without_moving_them():
    data, labels = night(120, 100, CENTRES), ["W", "N2", "N3", "R"]
    everything = detect(data).to_data_frame()
    spindles = detect(data, hypnogram=labels)
    kept = everything[everything["peak"].between(30, 90)]
    np.testing.assert_array_equal(spindles.to_data_frame()["onset"], kept["onset"])
    summary = spindles.summary()[["stage", "count", "minutes", "density"]]
    assert summary.to_numpy().tolist()[0] == [
        "N2",
        (kept["peak"] < 60).sum(),
        0.5,
        2 * (kept["peak"] < 60).sum(),
    ]
    assert spindles.summary(by_stage=False)["density"].item() == len(kept)
    assert (
        detect(data, hypnogram=labels, stages="all").summary()["stage"].tolist()
        == labels
    )


def test_envelope_cuts_the_papers_test_signal_at_its_nodes():
    times = np.arange(10000) / 250
    data = 1e-5 * np.sin(2 * np.pi * 0.25 * times) * np.cos(2 * np.pi * 10 * times)
    table = detect(data, 250, band="alpha", method="envelope").to_data_frame()
    np.testing.assert_allclose(table["onset"], np.arange(2, 38, 2), atol=0.01)
    np.testing.assert_allclose(np.diff(table["onset"]), table["duration"][:-1], 1e-12)
    np.testing.assert_allclose(table[["waxing", "waning"]], 1, atol=0.03)
    np.testing.assert_allclose(table["amplitude"], 1e-5, rtol=0.01)
    np.testing.assert_allclose(table["score"], 4, rtol=0.02)  # d = 2, and the SD is 1/2
    # The SD of d = 2 |sin| is 2 sqrt(1/2 - 4/pi²).
    other = detect(data, 250, band="alpha", method="envelope", relative_to="distance")
    np.testing.assert_allclose(other.to_data_frame()["score"], 3.249, rtol=0.03)


def test_a_sliding_window_sees_the_quiet_half_too():
    data = ous.OUProcess(1, 10, 8e-12).simulate(1200, 100, rng=0) * np.repeat(
        [1, 10], 60000
    )
    fixed, sliding = (
        detect(data, band="alpha", method="envelope", window=window).to_data_frame()[
            "peak"
        ]
        for window in (None, 60)
    )
    assert (fixed < 570).sum() == 0
    assert (sliding < 570).sum() == pytest.approx((sliding > 630).sum(), rel=0.2)


def test_global_thresholds_come_from_the_selected_stages():
    data = ous.OUProcess(1, 10, 8e-12).simulate(600, 100, rng=0) * np.repeat(
        [1, 10], 30000
    )
    labels = ["N2"] * 10 + ["W"] * 10
    assert len(detect(data, band="alpha", method="envelope", hypnogram=labels)) > 50


def test_arrays_are_segmented_as_recordings_are():
    data = ous.OUProcess(2, 10, 8e-12).simulate(300, 125, rng=0)
    events, _ = segment_array(data, 125, (8, 12))
    table = detect(data, 125, band="alpha", method="envelope").to_data_frame()
    for name in events.dtype.names:
        np.testing.assert_allclose(events[name], table[name], rtol=1e-3)


def test_wavelet_needs_the_band_to_beat_each_rival():
    data = night(60, 100, [10, 20, 30, 40])
    for centre, freq in [(20, 2.5), (30, 9.5), (40, 18)]:
        data += bursts(60, 100, [centre], 4, freq, 60e-6)
    np.testing.assert_allclose(
        strong(detect(data, method="wavelet"))["peak"], [10], atol=0.1
    )


def test_wavelet_gives_whole_head_events():
    data = [night(60, 100, [10, 30, 50] if i < 2 else [10, 50], i) for i in range(5)]
    spindles = detect([*data, np.zeros(6000)], method="wavelet")
    table = spindles.to_data_frame()
    np.testing.assert_allclose(table["peak"], [10, 50], atol=0.1)
    assert set(table["channel"]) == {"all"} and set(table["n_channels"]) == {5}
    assert spindles.summary()["density"].item() == pytest.approx(2)
    assert len(strong(detect(data, method="wavelet", vote=False))) == 12
    assert len(strong(detect(data, method="wavelet", vote=(0.4, 0.3)))) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "yasa"}, "method must be one of"),
        ({"band": (30, 50)}, "Nyquist"),
        ({"band": (13, 13.1)}, "fiftieth"),
        ({"band": "delta", "method": "wavelet"}, "7 Hz"),
        ({"band": (35, 46), "method": "wavelet"}, "51 Hz"),
        ({"threshold": -1}, "threshold"),
        ({"threshold": (1, 3)}, "must be a number"),
        ({"threshold": 0.5, "method": "envelope"}, "lower, higher"),
        ({"duration": 0.5}, "two numbers"),
        ({"duration": (1, 500)}, "120 s"),
        ({"window": 1}, "at least 5"),
        ({"window": 60, "method": "wavelet"}, "does not apply"),
        ({"relative_to": "distance"}, "only to"),
        ({"split_freq": 10}, "inside the band"),
        ({"vote": (0.2, 0.8)}, "end <= start"),
        ({"stages": "N2"}, "needs a hypnogram"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        detect(pink(20, 100), **options)


def test_too_little_signal_is_refused_or_flagged():
    with pytest.raises(ValueError, match="at least 5 s"):
        detect(pink(3, 100))
    data = pink(30, 100)
    data[400:] = np.nan
    with pytest.warns(RuntimeWarning, match="too little for a background"):
        detect(data)


def test_agreement_with_the_dreams_scorers(data_dir):
    from benchmarks.spindles_accuracy import count, f1, load_excerpts

    excerpts = load_excerpts()
    for method, least in (("contrast", 0.68), ("wavelet", 0.52)):
        tables = [
            ous.detect_spindles(e.raw, method=method).to_data_frame() for e in excerpts
        ]
        assert f1(sum(map(count, excerpts, tables))) >= least
