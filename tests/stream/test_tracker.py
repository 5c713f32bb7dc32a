"""The kernel through ``stream.Tracker``, against simulations and SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import welch

from benchmarks import stream_detection, stream_phase
from mne_ouspindles import OUProcess
from mne_ouspindles._kernel.streaming import StreamKernel
from mne_ouspindles.stream import Tracker
from tests.helpers import pink
from tests.stream.signals import bursts, focus, join, sleep

ONSETS = [10, 21, 33, 45, 52]


def table(data, sfreq, band="alpha", **options):
    return pd.DataFrame(Tracker(sfreq, 1, band, **options).process(data).estimates)


def strong(spindles):
    return [spindle for spindle in spindles if spindle.amplitude > 10e-6]


@pytest.mark.parametrize(("decay", "bound"), [(1, 0.086), (8, 0.075)])
def test_fit_is_unbiased_efficient_and_covered(decay, bound):
    fits = table(focus(60 * 150, 200, decay), 200, step=60)
    errors = np.log(fits["decay"] / decay)
    assert fits["has_peak"].all()
    assert abs(errors.median()) < 0.07
    assert np.sqrt(np.mean(errors**2)) < 1.4 * bound * np.sqrt(5)
    for name, truth in {"decay": decay, "freq": 9.55, "noise": 8e-12 * decay}.items():
        covered = (fits[f"{name}_low"] < truth) & (truth < fits[f"{name}_high"])
        assert covered.mean() > 0.88
    assert fits["misfit"].mean() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("sfreq", [50, 100, 128, 250, 487.5, 2048])
@pytest.mark.parametrize(
    ("band", "freq"), [("delta", 2), ("alpha", 10), ((14, 22), 18)]
)
def test_any_rate_and_band(sfreq, band, freq):
    data = OUProcess(2, freq, 400e-12).simulate(600, sfreq, rng=1) + pink(600, sfreq)
    (fit,) = Tracker(sfreq, 1, band, window=600).process(data).estimates
    assert (fit.time, fit.status, fit.quality) == (600, "ok", "good")
    assert fit.decay == pytest.approx(2, rel=0.2)
    assert fit.freq == pytest.approx(freq, abs=0.06)
    assert fit.noise == pytest.approx(400e-12, rel=0.2)


def test_band_power_is_scipys():
    data = focus(60, 250, decay=4)
    freqs, density = welch(data, 250, nperseg=1000, nfft=16000)
    expected = density[(freqs >= 8) & (freqs < 12)].sum() * freqs[1]
    assert table(data, 250)["band_power"][0] == pytest.approx(expected, rel=0.02, abs=0)


@pytest.mark.parametrize(("exponent", "knee"), [(0, 0.1), (1, 0.1), (2, 5)])
def test_background_alone_has_no_peak(exponent, knee):
    fits = table(pink(6000, 100, exponent=exponent, knee=knee), 100, step=60)
    assert fits["has_peak"].mean() <= 0.04
    without = fits[~fits["has_peak"]]
    assert without[["decay", "freq_low", "noise_high"]].isna().all(axis=None)
    assert (without["status"] != "ok").all()


def test_a_neighbour_is_not_taken_for_the_bands_peak():
    assert set(table(focus(120, 250), 250, "sigma")["has_peak"]) == {False}


def test_a_pure_tone_is_an_unresolved_line():
    tone = 20e-6 * np.sin(2 * np.pi * 10.1 * np.arange(15000) / 250)
    fit = table(tone + pink(60, 250), 250).iloc[0]
    assert fit["freq"] == pytest.approx(10.1, abs=0.02)
    assert fit["decay_low"] == 0
    assert fit["decay"] < 0.1
    assert "steady tone" in fit["status"]


@pytest.mark.parametrize("scale", [1e-7, 1e6, 1e12])
def test_scale_changes_only_what_has_a_unit(scale):
    data = focus(90, 250) + bursts(90, 250, ONSETS, freq=10)
    usual, scaled = (Tracker(250, 1).process(data * k) for k in (1, scale))
    for a, b in zip(usual.estimates, scaled.estimates, strict=True):
        assert (b.decay, b.freq) == pytest.approx((a.decay, a.freq), rel=1e-3)
        assert b.noise / scale**2 == pytest.approx(a.noise, rel=1e-3, abs=0)
    assert [s.onset for s in scaled.spindles] == [s.onset for s in usual.spindles]
    assert scaled.spindles[0].amplitude / scale == pytest.approx(
        usual.spindles[0].amplitude, rel=1e-3
    )


@pytest.mark.parametrize("sfreq", [50, 100, 200, 256, 487.5, 2048])
@pytest.mark.parametrize("freq", [11.8, 14.5])
def test_spindles_have_their_true_times_and_features(sfreq, freq):
    times = np.arange(round(60 * sfreq)) / sfreq
    nuisance = 0.05 + 100e-6 * np.sin(2 * np.pi * 0.8 * times)
    if sfreq > 120:
        nuisance += 200e-6 * np.sin(2 * np.pi * 50 * times)
    data = 0.3 * pink(60, sfreq) + bursts(60, sfreq, ONSETS, freq=freq) + nuisance
    update = Tracker(sfreq, 1, "sigma").process(data)
    assert update.spindles[0].onset > 5
    for spindle, onset in zip(strong(update.spindles), ONSETS, strict=True):
        assert spindle.onset == pytest.approx(onset, abs=0.25)
        assert spindle.peak == pytest.approx(onset + 0.5, abs=0.15)
        assert spindle.onset + spindle.duration == pytest.approx(onset + 1, abs=0.25)
        assert onset < spindle.detected_at < onset + 0.6
        assert spindle.amplitude == pytest.approx(20e-6, rel=0.15)
        assert spindle.freq == pytest.approx(freq, abs=0.3)
    announced = [(s.onset, s.detected_at) for s in update.onsets]
    assert announced == [(s.onset, s.detected_at) for s in update.spindles]


def test_a_spindle_is_announced_in_the_call_that_detects_it():
    data, tracker = sleep(12, 250, [10]), Tracker(250, 1, "sigma")
    moments = [
        (onset.detected_at, tracker.time)
        for sample in data
        for onset in tracker.process([[sample]]).onsets
    ]
    assert moments
    assert all(said == was for said, was in moments)


def test_envelope_tiles_a_modulated_tone_at_its_nodes():
    times = np.arange(60 * 250) / 250
    beat = np.sin(np.pi * times / 2) ** 2 * np.sin(2 * np.pi * 10 * times)
    data = 20e-6 * beat + 0.05 * pink(60, 250)
    spindles = pd.DataFrame(Tracker(250, 1, method="envelope").process(data).spindles)
    spindles = spindles[spindles["onset"] > 5]
    np.testing.assert_allclose(spindles["peak"], np.arange(7, 58, 2), atol=0.06)
    np.testing.assert_allclose(spindles["duration"], 2, atol=0.3)
    np.testing.assert_allclose(spindles["amplitude"], 20e-6, rtol=0.05)
    np.testing.assert_allclose(spindles["freq"], 10, atol=0.6)


def troubled(sfreq):
    data = np.array([focus(50, sfreq, seed=k) for k in range(3)])
    data += bursts(50, sfreq, [8, 15, 24.5, 33, 41], freq=12)
    data[0, 3333], data[1, 5000:5400], data[2, 9000] = np.nan, 0, 0.1
    data[2, 7000:8000] = data[2, 7000:8000].clip(-3e-6, 3e-6)
    return data


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_chunks_do_not_matter(size):
    data, options = troubled(256), {"window": 15, "step": 2.3, "phase": True}

    def track(size):
        methods = ["contrast", "envelope"]
        tracker = Tracker(256, 3, ["alpha", "sigma"], method=methods, **options)
        updates = []
        for part in (data[:, :6403], data[:, 6403:]):
            for start in range(0, part.shape[1], size):
                updates.append(tracker.process(part[:, start : start + size]))
            phases = updates[-1].phases
            updates += [tracker.process(np.empty((3, 0))), tracker.skip(11)]
        return join(updates), phases

    whole = track(10**6)
    assert all(whole[0][:3])
    assert track(size) == whole


def test_spread_fits_give_the_same_bytes_a_little_later():
    data = troubled(250)
    options = {"window": 15, "step": 5, "methods": ["contrast"]}
    expected, _ = StreamKernel(250, 3, (8, 12), **options).process(data)
    kernel, found = StreamKernel(250, 3, (8, 12), spread_fits=True, **options), []
    for start in range(0, data.shape[1], 5):
        estimates, _ = kernel.process(data[:, start : start + 5])
        assert len(estimates) <= 1
        assert (kernel.count - estimates["time"] < 1000).all()
        found.append(estimates)
    assert np.concatenate([*found, kernel.skip(0)[0]]).tobytes() == expected.tobytes()


@pytest.mark.parametrize(
    ("quality", "length", "value"),
    [
        ("not finite", 1, np.nan),
        ("not finite", 500, -np.inf),
        ("not finite", 3, 1e300),
        ("flat", 500, 0.0),
        ("clipped", 20, 60e-6),
        ("artefact", 1, 0.093),
    ],
)
def test_a_fault_costs_its_neighbourhood_on_its_channel(quality, length, value):
    clean = np.array([focus(150, 250)] * 2)
    data = clean.copy()
    data[0, 17700 : 17700 + length] = value
    fits = pd.DataFrame(Tracker(250, 2).process(data).estimates).set_index("time")
    hit, spared = (fits[fits["channel"] == c].drop(columns="channel") for c in (0, 1))
    touched = (hit.index > 70.8) & (hit.index - 60 < 72.8)
    assert (spared["quality"] == "good").all()
    pd.testing.assert_frame_equal(hit[~touched], spared[~touched], check_exact=True)
    assert hit["quality"][touched].str.contains(quality).all()
    assert hit["usable"][touched].between(0.85, 0.99).all()
    np.testing.assert_allclose(hit["decay"], spared["decay"], rtol=0.25)


def test_a_known_rail_is_clipped_at_once():
    data = focus(60, 250)
    data[5000] = 30e-6
    assert table(data, 250)["quality"][0] == "good"
    assert table(data, 250, rail=25e-6)["quality"][0] == "clipped"


def test_coarse_steps_are_not_taken_for_clipping():
    data = np.round(focus(120, 2048) / 0.5e-6) * 0.5e-6
    assert set(table(data, 2048)["quality"]) == {"good"}


@pytest.mark.parametrize("value", [0.0, 0.1875, np.nan])
def test_a_dead_channel_gives_rows_that_say_so(value):
    update = Tracker(250, 1, phase=True).process(np.full(15000, value))
    (fit,) = update.estimates
    assert (fit.status, fit.usable, update.spindles) == ("too little signal", 0, [])
    assert np.isnan([fit.decay, fit.band_power, update.phases[0].phase]).all()


@pytest.mark.parametrize("method", ["contrast", "envelope"])
@pytest.mark.parametrize("lost", [0, 1, 10, 300])
def test_no_spindle_spans_a_gap_and_later_times_are_right(lost, method):
    data, cut = sleep(60, 250, [21, 45], length=2), 22 * 250 + 2
    tracker = Tracker(250, 1, "sigma", method=method)
    parts = [tracker.process(data[:cut]), tracker.skip(lost)]
    update = join([*parts, tracker.process(data[cut + lost :]), tracker.skip(0)])
    assert [spindle.status for spindle in parts[1].spindles] == ["interrupted"]
    for s in update.spindles:
        assert s.onset + s.duration <= cut / 250 or s.onset >= (cut + lost) / 250
    assert strong(update.spindles)[-1].peak == pytest.approx(46, abs=0.2)
    assert len(update.onsets) == len(update.spindles)
    assert [(e.time, e.quality) for e in update.estimates] == [(60, "gap")]


def test_the_count_outlasts_32_bits():
    tracker, far = Tracker(250, 1, "sigma"), 2500 * 2**31
    tracker.process(sleep(5, 250, []))
    assert [e.time for e in tracker.skip(far - 1250).estimates] == [60]
    update = tracker.process(sleep(60, 250, [21]))
    assert strong(update.spindles)[0].peak - far / 250 == pytest.approx(21.5, abs=0.1)
    assert [e.time - far / 250 for e in update.estimates] == [10, 20, 30, 40, 50, 60]
    assert update.estimates[-1].quality == "good"


@pytest.mark.parametrize("gain", [1e-3, 1e3])
def test_detection_recovers_from_a_change_of_gain(gain):
    tracker = Tracker(250, 1, "sigma")
    tracker.process(gain * pink(100, 250, seed=5))
    spindles = strong(tracker.process(sleep(60, 250, ONSETS[1:])).spindles)
    np.testing.assert_allclose([s.onset - 100 for s in spindles], ONSETS[1:], atol=0.3)


def test_a_day_with_an_offset_ends_like_a_fresh_start():
    hour = (0.05 + focus(3600, 250)).astype(np.float32)
    tail = 0.05 + focus(600, 250, seed=7) + bursts(600, 250, [500, 550], freq=10)
    old, new = Tracker(250, 1, phase=True), Tracker(250, 1, phase=True)
    for _ in range(24):
        old.process(hour)
    aged, fresh = old.process(tail), new.process(tail)
    assert [e[3:] for e in aged.estimates[5:]] == [e[3:] for e in fresh.estimates]
    assert aged.phases[0][3:] == pytest.approx(fresh.phases[0][3:], rel=1e-2)
    np.testing.assert_allclose(
        [s.detected_at - 86400 for s in aged.spindles[-2:]],
        [s.detected_at for s in fresh.spindles[-2:]],
        atol=0.021,
    )


def test_phase_beats_the_corrected_hilbert_transform_and_is_calibrated():
    result = stream_phase.measure(decay=2, duration=400)
    assert result["kalman"] < result["echt"]
    assert 0.92 < result["phase coverage"] < 0.98
    assert 0.92 < result["amplitude coverage"] < 0.98


def test_phase_waits_for_a_fit_and_pauses_after_a_gap():
    tracker, data = Tracker(250, 1, phase=True), focus(70, 250)
    assert np.isnan(tracker.process(data[:14000]).phases[0].phase)
    assert abs(tracker.process(data[14000:16000]).phases[0].phase) <= np.pi
    tracker.skip(5)
    assert np.isnan(tracker.process(data[16000:16050]).phases[0].phase)
    (phase,) = tracker.process(data[16050:16200]).phases
    assert phase.amplitude_low < phase.amplitude < phase.amplitude_high
    assert phase.time == 16204 / 250


@pytest.mark.parametrize("sfreq", [50, 128, 250, 2048])
@pytest.mark.parametrize("freq", [11.3, 13, 15.5])
def test_a_spindle_has_its_phase_long_before_the_first_fit(sfreq, freq):
    data = 0.05 + 0.05 * pink(8, sfreq) + bursts(8, sfreq, [5], 2, freq)
    tracker, (first, *rest) = (
        Tracker(sfreq, 1, "sigma", phase=True),
        np.split(data, np.round(np.array([4.5, 5.8, 5.93, 6.2]) * sfreq).astype(int)),
    )
    assert np.isnan(tracker.process(first[: 2 * sfreq]).phases[0].phase)
    tracker.process(first[2 * sfreq :])
    for chunk in rest[:-1]:
        (now,) = tracker.process(chunk).phases
        truth = 2 * np.pi * freq * (now.time - 5) - np.pi / 2
        assert abs(np.angle(np.exp(1j * (now.phase - truth)))) < np.radians(6)
        assert now.freq == pytest.approx(freq, abs=0.15)
        assert now.amplitude == pytest.approx(19.5e-6, rel=0.1)


@pytest.mark.parametrize("freq", [11.5, 13, 15])
def test_bursts_of_a_generator_are_announced_over_its_steady_tone(freq):
    sizes, times = np.geomspace(20e-6, 400e-6, 11), np.arange(250 * 130) / 250
    data = np.random.default_rng(0).normal(0, 1e-6, len(times))
    data += 5e-6 * np.sin(2 * np.pi * freq * times)
    onsets = 10 + 10 * np.arange(11)
    for onset, size in zip(onsets, sizes, strict=True):
        data += bursts(130, 250, [onset], freq=freq, amplitude=size)
    announced = [s.detected_at for s in Tracker(250, 1, "sigma").process(data).onsets]
    np.testing.assert_allclose(announced, onsets + 0.45, atol=0.45)


def test_dreams(data_dir):
    excerpts = stream_detection.load()
    parts = [stream_phase.at_announcements(*one[:2]) for one in excerpts]
    errors, margins = np.hstack(parts)
    assert stream_phase.circular_sd(errors) <= 28  # and so not NaN
    assert 0.9 <= np.mean(np.abs(errors) < margins) <= 0.98
    f1, _, _, delay = stream_detection.score(excerpts)
    assert f1 >= 0.55
    assert delay <= 0.55


@pytest.mark.parametrize("band", ["delta", "theta", "alpha", "sigma", "beta"])
def test_state_is_small(band):
    options = {"methods": ["contrast", "envelope"], "phase": True, "trigger": True}
    edges = Tracker(250, 8, band).bands[band]
    assert StreamKernel(250, 8, edges, **options).state_bytes <= 8 * 4096


def test_bands_and_channels_are_named():
    data = [focus(60, 250), pink(60, 250)]
    tracker = Tracker(250, 2, ["alpha", (13, 20.5)], ch_names=["Oz", "Fz"])
    fits = {fit[:2]: fit.has_peak for fit in tracker.process(data).estimates}
    assert [key for key in fits if fits[key]] == [("Oz", "alpha")]
    assert ("Fz", "13-20.5") in fits
    assert Tracker(250, 1, {"mu": [9, 13]}).bands == {"mu": (9, 13)}


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"band": (100, 125)}, "Nyquist"),
        ({"band": []}, "no band"),
        ({"band": (1e-4, 1)}, "from 0.0025 Hz"),
        ({"window": 1}, r"too short.*Use \d s or more"),
        ({"window": 1e9}, "at most"),
        ({"step": 0.01}, "step must be from 0.0586"),
        ({"method": "wavelet"}, "method must be one of"),
        ({"threshold": 0.5}, "above 1"),
        ({"fit_range": (9, 20)}, "must hold the band"),
        ({"n_channels": 10**12}, "limit is 4096"),
        ({"ch_names": ["a", "b"]}, "1 different names"),
        ({"sfreq": 1e6}, "100,000"),
    ],
)
def test_bad_options(options, match):
    with pytest.raises(ValueError, match=match):
        Tracker(**{"sfreq": 250, "n_channels": 1} | options)


def test_bad_chunks_change_nothing():
    tracker = Tracker(250, 2)
    with pytest.raises(ValueError, match=r"\(2, n_times\), channels first"):
        tracker.process(np.zeros((100, 2)))
    with pytest.raises(TypeError, match="real numbers"):
        tracker.process(np.zeros((2, 100), complex))
    for count in (-1, 2**62):
        with pytest.raises(ValueError, match=r"at least 0|2..62"):
            tracker.skip(count)
    assert tracker.time == 0
