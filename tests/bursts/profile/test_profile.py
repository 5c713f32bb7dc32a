import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import mne_ouspindles as ous
from mne_ouspindles.bursts._features import tally, thresholds
from tests.bursts.signals import as_raw, linear
from tests.helpers import pink

BAND = (17, 23)


def runs_above(x, level):
    edges = np.flatnonzero(np.diff(x > level, prepend=False, append=False))
    return edges.reshape(-1, 2)


@pytest.fixture(scope="module")
def samples():
    return linear(60, 500, 0)


@pytest.fixture(scope="module")
def profile(samples):
    return ous.burst_profile(as_raw(samples, 500))


@given(st.lists(st.integers(0, 6), min_size=1, max_size=60), st.integers(0, 4))
def test_one_pass_equals_level_by_level(values, shortest):
    x, levels = np.array(values, float), np.array([0.5, 1, 1, 3, 4.5, 6])
    sums = tally([x], 1.0, levels, shortest, smooth=False, n_segments=3)
    for i, level in enumerate(levels):
        runs = runs_above(x, level)
        whole = [x[a:b] for a, b in runs if a > 0 and b < len(x)]
        kept = [burst for burst in whole if len(burst) >= shortest]
        assert sums.number[:, i].sum() == len(kept)
        assert sums.seconds[:, i].sum() == sum(map(len, kept))
        assert sums.height[:, i].sum() == sum(map(max, kept))
        assert sums.cut_number[i] == len(runs) - len(whole)
        assert sums.cut_seconds[i] == (x > level).sum() - sum(map(len, whole))


def test_thresholds_are_percentiles():
    x, wanted = np.random.default_rng(0).random(101), np.array([0.3, 50, 99.9])
    found = thresholds([x[:40], x[40:]], wanted)
    np.testing.assert_allclose(found, np.percentile(x, wanted))


@pytest.mark.parametrize("sfreq", [100, 487.5, 2048])
@pytest.mark.filterwarnings("ignore:.*steady tone")  # its carrier is a sine
def test_modulated_sine_has_its_closed_form(sfreq):
    t = np.arange(round(60 * sfreq)) / sfreq
    x = 1e-5 * (1 + 0.5 * np.cos(2 * np.pi * t)) * np.sin(2 * np.pi * 20 * t)
    result = ous.burst_profile(as_raw(x, sfreq))
    assert result.bands["E0"] == pytest.approx(BAND)
    table = result.to_data_frame()
    expected = 1 - table["percentile"] / 100
    error = 0.005 + 1 / sfreq  # the dropped margins shift the percentiles a little
    long, short = table[expected > 0.12], table[expected < 0.08]
    np.testing.assert_allclose(long["duration"], expected[long.index], atol=error)
    np.testing.assert_allclose(long["rate"], 1, rtol=0.03)
    np.testing.assert_allclose(long["amplitude_si"], 1.5e-5, rtol=0.01)
    np.testing.assert_allclose(long["amplitude"], 2, rtol=0.01)
    assert (short["count"] <= 1).all()
    np.testing.assert_allclose(result.bursts["peak"], np.arange(1, 60), atol=0.02)
    every = ous.burst_profile(as_raw(x, sfreq), min_duration=0).to_data_frame()
    assert every["duration"].iloc[-1] == pytest.approx(0.05, abs=error)


def test_matches_scipy(samples):
    sos = signal.butter(4, BAND, "band", fs=500, output="sos")
    filtered = signal.sosfiltfilt(sos, samples)
    envelope = np.abs(signal.hilbert(filtered))[167:-167] / filtered[167:-167].std()
    table = ous.burst_profile(as_raw(samples, 500), BAND).to_data_frame()
    for row in table.iloc[:-2].itertuples():
        level = np.percentile(envelope, row.percentile)
        runs = runs_above(envelope, level)
        runs = runs[(runs[:, 0] > 0) & (runs[:, 1] < len(envelope))]
        runs = runs[np.diff(runs)[:, 0] >= 50]
        assert row.threshold == pytest.approx(level, rel=0.005)
        assert row.duration == pytest.approx(np.diff(runs).mean() / 500, rel=0.03)


def test_the_spectrum_is_welchs(samples, profile):
    spectrum = profile._tables["spectrum"]
    psd = signal.welch(samples, 500, nperseg=500, nfft=2000)[1]
    np.testing.assert_allclose(
        spectrum["psd"], psd[(4 * spectrum["freq"]).astype(int)], rtol=2e-6
    )


def test_errors_come_from_five_segments(profile):
    bursts = profile.bursts
    row = profile.to_data_frame().set_index("percentile").loc[75]
    fifth = (bursts["onset"] - 167 / 500) // (12 * row["minutes"])
    means = bursts.groupby(fifth)["duration"].mean()
    assert len(means) == 5
    assert row["duration_sem"] == pytest.approx(means.sem())
    assert row["duration"] == pytest.approx(bursts["duration"].mean())


def test_density_of_a_focus_is_rayleigh():
    density = ous.burst_profile(as_raw(linear(600, 100, 1), 100)).density
    expected = density["level"] * np.exp(-(density["level"] ** 2) / 2)
    np.testing.assert_allclose(density["density"], expected, atol=0.04)


def test_a_focus_predicts_its_own_profile():
    focus = ous.OUProcess(3, 20, 3e-10)
    result = ous.burst_profile(as_raw(focus.simulate(1000, 100, rng=5), 100))
    found = result.to_data_frame()["duration"]
    np.testing.assert_allclose(result.predict(focus)["duration"], found, rtol=0.08)
    assert (result.predict(ous.OUProcess(20, 20, 1))["duration"] < 0.9 * found).all()


def test_a_peak_is_found_on_a_steep_background():
    x = pink(120, 200, exponent=3) + ous.OUProcess(4, 27, 2e-12).simulate(
        120, 200, rng=0
    )
    freqs, psd = signal.welch(x, 200, nperseg=200)
    assert psd[freqs == 13] > psd[freqs == 27]
    raw = as_raw(x, 200)
    assert ous.burst_profile(raw).summary()["peak_freq"][0] == pytest.approx(
        27, abs=0.5
    )
    assert ous.burst_profile(raw, around_peak=False).bands == {"E0": (13, 35)}
    near = ous.burst_profile(raw, (22, 40), around_peak=True)
    assert near.bands["E0"] == pytest.approx((24, 30), abs=0.5)


def test_offset_slow_wave_and_hum_change_nothing(samples, profile):
    t = np.arange(len(samples)) / 500
    extra = 0.05 + 1e-4 * (np.cos(2 * np.pi * t) + np.cos(2 * np.pi * 50 * t))
    bursts = ous.burst_profile(as_raw(samples + extra, 500)).bursts
    for column in ("onset", "duration", "amplitude"):
        np.testing.assert_allclose(bursts[column], profile.bursts[column], atol=0.01)


@pytest.mark.filterwarnings("ignore:.*steady tone")  # its carrier is a sine
def test_bursts_at_a_bad_stretch_are_cut_and_counted():
    t = np.arange(6000) / 200
    size = 1 + 0.1 * np.sin(2 * np.pi * 1.7 * t) + 3 * ((t > 10) & (t < 16))
    x = 1e-5 * size * np.sin(2 * np.pi * 20.3 * t)
    x[2400:2600] = 1.0
    raw = as_raw(x, 200).set_annotations(mne.Annotations(12, 1, "BAD_jump"))
    result = ous.burst_profile(raw, BAND, percentiles=[40, 85], burst_percentile=40)
    assert result.to_data_frame()["cut"][1] == 2
    assert result.bursts["amplitude_si"].max() < 1.5e-5


def test_short_epochs_warn(samples):
    epochs = mne.make_fixed_length_epochs(as_raw(samples, 500), 1.5, preload=True)
    with pytest.warns(RuntimeWarning, match="touch the end of a clean span"):
        bursts = ous.burst_profile(epochs).bursts
    assert (bursts["epoch_time"] + bursts["duration"]).between(0.3, 1.2).all()


def test_annotations_land_on_a_cropped_raw(samples):
    raw = as_raw(samples, 500).crop(10)
    result = ous.burst_profile(raw)
    onsets = result.bursts["onset"]
    np.testing.assert_allclose(
        result.annotate(raw.copy()).annotations.onset - 10, onsets
    )
    raw.set_annotations(result.to_annotations())
    np.testing.assert_allclose(raw.annotations.onset - 10, onsets, atol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (200, 260)}, "Nyquist"),
        ({"band": {"other": BAND}}, "none is among"),
        ({"band": (20, 20.05)}, "needs 80 s"),
        ({"band": None}, "negative"),
        ({"percentiles": [50, 100]}, "between 0 and 100"),
        ({"percentiles": []}, "numbers"),
        ({"min_duration": -1}, "min_duration"),
        ({"n_segments": 1}, "n_segments"),
        ({"burst_percentile": 100}, "below 100"),
    ],
)
def test_bad_arguments(samples, options, message):
    with pytest.raises(ValueError, match=message):
        ous.burst_profile(as_raw(samples, 500), **options)


def test_a_short_recording_is_refused(samples):
    with pytest.raises(ValueError, match="at least 5 s"):
        ous.burst_profile(as_raw(samples[:2000], 500))
