import numpy as np
import pytest

import mne_ouspindles as ous
from mne_ouspindles.bursts.surrogates._series import wavelet_gains
from tests.bursts.signals import as_raw, bistable, linear, steady


def spectral_error(x, y):
    own, other = np.abs(np.fft.rfft([x - x.mean(), y - y.mean()]))
    return np.linalg.norm(own - other) / np.linalg.norm(own)


@pytest.mark.parametrize("length", [4, 1000, 1009])
def test_fourier_keeps_the_spectrum(length):
    x = np.random.default_rng(0).exponential(size=length)
    for y in ous.make_surrogates(x, method="fourier", n_surrogates=2, rng=0):
        np.testing.assert_allclose(np.abs(np.fft.rfft(y)), np.abs(np.fft.rfft(x)))
        assert not np.allclose(x, y)


@pytest.mark.parametrize("rho", [0, 0.1, 0.6])
@pytest.mark.parametrize("length", [4096, 4001])
def test_values_and_spectrum_match(rho, length):
    x = 0.05 + bistable(30, 200, 0)[:length]
    first, second = ous.make_surrogates(x, rho=rho, n_surrogates=2, rng=0)
    np.testing.assert_array_equal(np.sort(first), np.sort(x))
    assert spectral_error(x, first) < 0.02
    assert np.corrcoef(first, second)[0, 1] < 0.98


def test_rho_leads_to_the_data():
    x = bistable(30, 200, 1)
    likeness = [
        np.corrcoef(x, ous.make_surrogates(x, rho=rho, n_surrogates=1, rng=0))[0, 1]
        for rho in (0, 0.1, 0.5, 0.99)
    ]
    assert (np.diff(likeness) > 0).all()
    assert abs(likeness[0]) < 0.3
    assert likeness[-1] > 0.995
    np.testing.assert_array_equal(ous.make_surrogates(x, rho=1)[0], x)


def test_wavelet_gains_tile_the_octaves():
    gains = np.array(list(wavelet_gains(1001))) ** 2
    np.testing.assert_allclose(gains.sum(0), 1)
    for scale in range(5):
        assert gains[scale, round(1001 / 2 ** (scale + 1.5))] > 0.97


def test_tiny_and_constant_series():
    np.testing.assert_array_equal(ous.make_surrogates(np.ones(9), rho=0.5), 1)
    drawn = ous.make_surrogates([3, 1, 2, 7, 1], rho=0.9, rng=0)
    np.testing.assert_array_equal(np.sort(drawn), [[1, 1, 2, 3, 7]] * 19)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1, 2, np.nan, 4], {}, "NaN"),
        (np.ones((2, 9)), {}, "one series"),
        (range(9), {"rho": 1.5}, "between 0 and 1"),
        (range(9), {"rho": 0.5, "method": "fourier"}, "needs method"),
        (range(9), {"n_surrogates": 10**9}, "4 GiB"),
    ],
)
def test_bad_arguments(x, options, message):
    with pytest.raises(ValueError, match=message):
        ous.make_surrogates(x, **options)


@pytest.mark.filterwarnings("ignore:.*steady tone")  # its carrier is a sine
def test_linear_data_pass_and_bistable_data_fail():
    def pvalues(make, duration, count):
        raw = as_raw([make(duration, 100, seed) for seed in range(count)], 100)
        return ous.burst_nonlinearity(raw, rng=0).to_data_frame()["pvalue"]

    null = pvalues(linear, 20, 30)
    assert (null <= 0.05).mean() <= 0.1
    assert 0.35 < null.mean() < 0.7
    assert (pvalues(bistable, 120, 5) <= 0.05).mean() >= 0.8


@pytest.mark.filterwarnings("ignore:.*steady tone")  # its carrier is a sine
def test_surrogates_of_a_steady_line_do_not_beat():
    raw = as_raw([steady(60, 125, seed) for seed in range(4)], 125)
    table = ous.burst_nonlinearity(raw, n_surrogates=5, rng=0).durations
    assert (table["surrogate"] / table["duration"]).mean() == pytest.approx(1, abs=0.04)


def test_bddl_is_the_papers_and_the_profile_is_the_datas():
    raw = as_raw(bistable(60, 100, 0), 100)
    result = ous.burst_nonlinearity(raw, rng=0)
    data, surrogate = result.durations[["duration", "surrogate"]].to_numpy().T
    expected = np.sum((data - surrogate) ** 2) / surrogate.mean() ** 2
    assert result.to_data_frame()["bddl"][0] == pytest.approx(expected)
    own = ous.burst_profile(raw).to_data_frame()
    assert result.profile.to_data_frame().equals(own)
    np.testing.assert_allclose(data, own["duration"], rtol=0.05)


def test_the_distance_vanishes_as_rho_nears_one():
    raw = as_raw(bistable(40, 100, 0), 100)
    far, near, same = (
        ous.burst_nonlinearity(raw, rho=rho, n_surrogates=5, rng=0).summary().iloc[0]
        for rho in (0, 0.99, 1)
    )
    assert near["bddl"] < 0.1 * far["bddl"]
    assert (same["bddl"], same["pvalue"]) == pytest.approx((0, 1))


def test_a_seed_holds_at_any_n_jobs():
    raw = as_raw(linear(20, 100, 0), 100)
    one, two = (ous.burst_nonlinearity(raw, rng=3, n_jobs=n) for n in (1, 2))
    assert one.durations.equals(two.durations)
