import mne
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit
from scipy.signal import butter, get_window, hilbert, sosfiltfilt, welch

import mne_ouspindles as ous
from mne_ouspindles.report import _twin  # noqa: F401
from mne_ouspindles.report._section import describe
from mne_ouspindles.twin.spectrum._model import line_shape
from mne_ouspindles.twin.spectrum._periodograms import Bins
from tests.helpers import make_raw
from tests.twin.signals import focus, recording, signal

NAMES = ["decay", "freq", "noise"]


def fit(inst, *args, **options):
    return ous.fit_ou(inst, *args, **options).to_data_frame()


def covered(table, truth):
    return [
        (
            (table[f"{name}_low"] < getattr(truth, name))
            & (getattr(truth, name) < table[f"{name}_high"])
        ).mean()
        for name in NAMES
    ]


@pytest.mark.parametrize("decay", [0.02, 1, 20])
def test_line_is_the_expected_periodogram(decay):
    process, sfreq, bins = ous.OUProcess(decay, 10.1, 3.0), 8000, Bins(2.0, 4, 40)
    window = get_window("hann", 2 * sfreq)
    overlap = np.fft.irfft(np.abs(np.fft.rfft(window, 4 * sfreq)) ** 2)[: 2 * sfreq]
    tapered = process.autocovariance(np.arange(2 * sfreq) / sfreq) * overlap
    expected = 2 * (2 * np.fft.rfft(tapered).real - tapered[0]) / sfreq / overlap[0]
    np.testing.assert_allclose(
        line_shape(bins, decay, 10.1, 3.0), expected[4:44], rtol=1e-3
    )


def test_spectrum_is_welchs_across_blocks():
    data = signal(focus(), duration=1500)
    result = ous.fit_ou(make_raw(data, 200))
    expected = welch(data, 200, nperseg=800)[1][4:81]
    np.testing.assert_allclose(result._arrays["power"][0], expected, rtol=1e-5)


@pytest.mark.parametrize(("decay", "bound"), [(1, 0.086), (8, 0.075)])
def test_likelihood_is_unbiased_efficient_and_honest(decay, bound):
    truth = focus(decay)
    table = fit(recording(truth, n_channels=60))
    assert table["decay"].median() == pytest.approx(decay, rel=0.05)
    assert table["noise"].median() / truth.noise == pytest.approx(1, abs=0.05)
    assert np.log(table["decay"]).std() < 1.35 * bound
    assert min(covered(table, truth)) > 0.85
    assert np.log(table["decay_high"] / table["decay"]).median() < 2.4 * bound
    assert table["misfit"].mean() == pytest.approx(1, abs=0.1)
    assert (table["misfit_pvalue"] < 0.05).mean() < 0.15


@pytest.mark.parametrize("knee", [0, 8])
def test_no_peak_in_aperiodic_noise(knee):
    table = fit(recording(n_channels=40, duration=120, knee=knee, exponent=2.5))
    assert table["has_peak"].mean() <= 0.05
    without = table[~table["has_peak"]]
    assert without[NAMES].isna().all(axis=None)
    assert without["status"].str.startswith("no peak").all()


@pytest.mark.parametrize("neighbour", [focus(3, 2, 400), focus(3, 6, 20)])
def test_a_neighbour_leaves_the_decay(neighbour):
    table = fit(recording(focus(4), neighbour, n_channels=20))
    assert table["decay"].median() == pytest.approx(4, rel=0.1)


def test_a_peak_beside_the_band_is_named():
    result = ous.fit_ou(recording(focus(2, 13.5)))
    assert "nearest is at 13.5 Hz" in repr(result)
    with pytest.raises(ValueError, match="has no focus"):
        result.to_process()


def test_an_unmarked_artefact_is_left_out_and_counted():
    data = signal(focus())
    clean = fit(make_raw(data, 200))
    data[20000:20600] += 2e-3 * np.random.default_rng(0).standard_normal(600)
    result = ous.fit_ou(make_raw(data, 200))
    assert result.to_process().decay == pytest.approx(clean["decay"][0], rel=0.05)
    minutes = result.coverage.set_index("status")["minutes"]
    assert 3 < 60 * minutes["artefact"] < 12
    assert minutes.sum() == pytest.approx(5)
    assert result.to_data_frame()["minutes"][0] == pytest.approx(minutes["analysed"])
    kept = ous.fit_ou(make_raw(data, 200), reject_artefacts=False)
    assert list(kept.coverage["minutes"]) == [5]
    assert (kept._arrays["power"] > 5 * result._arrays["power"]).all()


def test_short_epochs_are_unbiased():
    raw = recording(focus(1), n_channels=30)
    table = fit(mne.make_fixed_length_epochs(raw, 2.0, preload=True))
    assert table["decay"].median() == pytest.approx(1, rel=0.08)
    assert min(covered(table, focus(1))) > 0.8


@pytest.mark.parametrize("method", ["likelihood", "moments", "lorentzian"])
def test_scale_offset_hum_and_rate_change_nothing(method):
    raw = recording(focus(), sfreq=500.0, duration=120)
    base = fit(raw, method=method)[NAMES].to_numpy()
    data = raw.get_data() + 0.05 + 1e-4 * np.sin(2 * np.pi * 50.03 * raw.times)
    with pytest.warns(RuntimeWarning, match="implausible"):
        spoiled = fit(make_raw(1e6 * data, 500), method=method)
    np.testing.assert_allclose(spoiled[NAMES], base * [1, 1, 1e12], rtol=1e-3)
    for sfreq in (100, 487.5, 2048):
        other = fit(raw.copy().resample(sfreq, npad=0), method=method)
        np.testing.assert_allclose(other[NAMES], base, rtol=0.01)


def test_hum_inside_the_range_is_left_out():
    data = signal(focus(10, 42), sfreq=500.0)
    hum = 3e-5 * np.sin(2 * np.pi * 50.02 * np.arange(len(data)) / 500)
    table = fit(make_raw([data, data + hum], 500), (35, 55))
    np.testing.assert_allclose(table[NAMES].iloc[1], table[NAMES].iloc[0], rtol=0.01)


def test_a_large_sine_beside_the_band_changes_little():
    data = signal(focus())
    times = np.arange(len(data)) / 200
    sines = [
        0 * times,
        1e-4 * np.sin(2 * np.pi * 0.8 * times),
        1e-4 * np.sin(107 * times),
    ]
    table = fit(make_raw(data + np.array(sines), 200))
    np.testing.assert_allclose(table["decay"], table["decay"][0], rtol=0.08)
    line = fit(make_raw(data + sines[2], 200), "beta").iloc[0]
    assert line["decay_low"] == 0 < line["decay"] < line["decay_high"] < 0.1
    assert line["variance"] / (1e-4**2 / 2) == pytest.approx(1, abs=0.1)


def test_an_unrecorded_filter_gives_a_reason_and_no_number():
    raw = make_raw(mne.filter.filter_data(signal(focus()), 200, 8, 12), 200)
    with pytest.warns(RuntimeWarning, match="does not state"):
        assert "pass fit_range" in fit(raw)["status"][0]
    assert fit(raw, fit_range=(8, 12))["decay"][0] == pytest.approx(2, rel=0.25)


def test_a_rising_background_is_no_peak():
    table = fit(recording(n_channels=5, duration=120, exponent=-1), "beta")
    assert not table["has_peak"].any()


def test_recorded_filters_limit_the_range():
    raw = recording(focus(4), n_channels=10).filter(4, 15)
    result = ous.fit_ou(raw)
    assert result.params["fit_range"] == [4, 15]
    assert result.to_data_frame()["decay"].median() == pytest.approx(4, rel=0.1)
    with pytest.raises(ValueError, match="no usable bin in the band"):
        ous.fit_ou(raw, (20, 30))


@pytest.mark.parametrize("decay", [1, 8])
def test_moments_match_the_time_domain(decay):
    data = signal(focus(decay), duration=900)
    passed = sosfiltfilt(butter(4, (8, 12), "bandpass", fs=200, output="sos"), data)
    analytic = hilbert(passed)
    freq = np.angle(np.vdot(analytic[:-1], analytic[1:])) * 200 / (2 * np.pi)
    lags = np.arange(260)
    correlation = [passed[: len(passed) - k] @ passed[k:] for k in lags]
    (rate,), _ = curve_fit(
        lambda t, rate: np.exp(-rate * t) * np.cos(2 * np.pi * freq * t),
        lags / 200,
        np.divide(correlation, correlation[0]),
    )
    row = fit(make_raw(data, 200), method="moments").iloc[0]
    assert row["freq"] == pytest.approx(freq, abs=0.02)
    assert row["decay"] == pytest.approx(rate, rel=0.04)
    assert row["variance"] / passed.var() == pytest.approx(1, abs=0.03)


def test_lorentzian_recovers_a_bare_focus():
    table = fit(recording(focus(), n_channels=12, density=1e-16), method="lorentzian")
    assert table["decay"].median() == pytest.approx(2, rel=0.1)
    assert min(covered(table, focus())) > 0.7


def test_stages_bad_spans_and_dead_channels():
    data = np.r_[signal(focus(1, 9)), signal(focus(6, 11), seed=1)]
    data[2000:4000] += 1e-3 * np.sin(np.arange(2000) * 0.3)
    raw = make_raw([data, np.zeros_like(data)], 200)
    raw.set_annotations(mne.Annotations(10, 10, "BAD"))
    result = ous.fit_ou(raw, hypnogram=mne.Annotations([0, 300], 300, ["N2", "N3"]))
    assert result.to_process("E0", stage="N2").decay == pytest.approx(1, rel=0.25)
    assert result.to_process("E0", stage="N3").freq == pytest.approx(11, abs=0.2)
    table = result.to_data_frame()
    np.testing.assert_allclose(table["minutes"], [290 / 60, 5, 0, 0])
    assert table["status"][2:].str.contains("flat").all()
    with pytest.raises(ValueError, match="Pass stage"):
        result.to_process("E0")
    assert result.plot(raw, channel="E1").axes[0].texts[0].get_text() == "No signal"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "guess"}, "method must be one of"),
        ({"band": (80, 100)}, "Nyquist"),
        ({"segment": 0.1}, "at least 0.5 s"),
        ({"segment": 30}, "too short"),
        ({"fit_range": (9, 10)}, "a fit needs 8"),
        ({"fit_range": (20, 40)}, "no usable bin"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        ous.fit_ou(recording(focus(), duration=20), **options)


def test_saved_fit_draws_and_reports(tmp_path):
    raw = recording(focus(), n_channels=4, duration=60)
    raw.rename_channels(dict(zip(raw.ch_names, ["O1", "O2", "Cz", "Fz"], strict=True)))
    result = ous.fit_ou(raw)
    result.save(tmp_path / "fit.npz")
    again = ous.read_result(tmp_path / "fit.npz")
    pd.testing.assert_frame_equal(again.to_data_frame(), result.to_data_frame())
    assert len(again.plot().axes[3].lines) == 1
    figures = [panel.draw() for panel in describe(again, raw).panels]
    assert len(figures) == 3
    assert len(figures[0].axes[3].lines) == 2
    with pytest.raises(ValueError, match="not the analysed data"):
        again.plot(raw.copy().crop(10))
