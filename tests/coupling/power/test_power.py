import tracemalloc

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_ouspindles as ous
from tests.coupling.signals import scoring
from tests.helpers import make_raw, pink


@pytest.mark.parametrize("sfreq", [100, 487.5])
def test_each_stage_has_the_variance_of_its_rhythm(sfreq):
    t = np.arange(round(240 * sfreq)) / sfreq
    wave = np.where(
        t < 120, 2e-5 * np.sin(20.5 * np.pi * t), 6e-5 * np.sin(4 * np.pi * t)
    )
    raw = make_raw(wave + 0.05 + pink(240, sfreq) / 100, sfreq)
    result = ous.wavelet_power(
        raw, hypnogram=scoring(["W", "N3"], 120), reject_artefacts=False
    )
    table = result.to_data_frame().set_index(["stage", "band"])
    assert table["power"]["W", "alpha"] == pytest.approx(2e-5**2 / 2, 0.03)
    assert table["power"]["N3", "delta"] == pytest.approx(6e-5**2 / 2, 0.03)
    assert table["relative"]["N3", "delta"] > 0.99
    assert_allclose(table["minutes"], 2)
    peaks = result.freqs[result.density[0].argmax(axis=0)]
    assert_allclose(peaks[(result.times > 5) & (result.times < 115)], 10.25, rtol=0.07)
    assert_allclose(peaks[(result.times > 125) & (result.times < 235)], 2, rtol=0.07)


def test_white_noise_has_its_density():
    noise = np.random.default_rng(0).normal(0, 1e-5, 200 * 1200)
    table = ous.wavelet_power(make_raw(noise, 200)).to_data_frame()
    assert table["high"].max() == 80
    assert_allclose(table["power"] / (table["high"] - table["low"]), 1e-12, rtol=0.04)


def test_bad_stretches_and_blocks_change_nothing(monkeypatch):
    data = np.array([pink(200, 100), np.zeros(20000)])
    bad = mne.Annotations(50, 10, "BAD")
    clean = ous.wavelet_power(make_raw(data, 100).set_annotations(bad))
    data[0, 5100:5900] = 1.0
    monkeypatch.setattr("mne_ouspindles.coupling.power._sums._BLOCK", 3001)
    result = ous.wavelet_power(make_raw(data, 100).set_annotations(bad))
    table = result.to_data_frame()
    assert_allclose(table["power"], clean.to_data_frame()["power"], rtol=2e-3)
    assert list(table["status"].unique()) == ["ok", "no clean signal"]
    inside = (result.times > 50) & (result.times < 60)
    assert (np.isnan(result.density[0]).all(axis=0) == inside).all()


def test_memory_grows_by_the_channel_alone():
    peaks = []
    for hours in (2, 6):
        raw = make_raw(pink(hours * 3600, 100), 100)
        tracemalloc.start()
        ous.wavelet_power(raw, "alpha")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 1.2 * 4 * (4 * 3600 * 100)  # a float32 a sample


@pytest.mark.parametrize(
    ("bands", "names"),
    [
        ("sigma", ["sigma"]),
        ((9, 12), ["9–12 Hz"]),
        (["delta", (9, 12)], ["delta", "9–12 Hz"]),
        ({"slow": (9, 12), "fast": "sigma"}, ["slow", "fast"]),
    ],
)
def test_bands(bands, names):
    result = ous.wavelet_power(make_raw(pink(20, 100), 100), bands)
    assert list(result.to_data_frame()["band"]) == names


@pytest.mark.parametrize(
    ("bands", "message"),
    [((30, 50), "Nyquist"), ([], "needs a band"), ((0.02, 1), "too short")],
)
def test_refuses(bands, message):
    with pytest.raises(ValueError, match=message):
        ous.wavelet_power(make_raw(pink(20, 100), 100), bands)


def test_a_band_behind_the_low_pass_is_named():
    raw = make_raw(pink(20, 250), 250).filter(None, 35)
    with pytest.warns(RuntimeWarning, match="most of the band 22–100 Hz"):
        ous.wavelet_power(raw)
