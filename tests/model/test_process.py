from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, optimize, signal, stats

import mne_ouspindles as ous
from mne_ouspindles.model._background import simulate_background

FOCUS = ous.OUProcess(decay=1.0, freq=60 / (2 * np.pi), noise=8.0)


def smoothed_ratio(measured, expected, width=8):
    n = len(measured) // width * width
    return (measured / expected)[:n].reshape(-1, width).mean(axis=1)


def test_spectrum_integrates_to_the_variance():
    parts = [
        integrate.quad(FOCUS.psd, *ends)[0]
        for ends in pairwise([0, 9, 10, 100, np.inf])
    ]
    assert sum(parts) == pytest.approx(8.0, rel=1e-8) == FOCUS.variance


def test_simulation_has_the_spectrum_and_autocovariance():
    focus = ous.OUProcess(4.0, 12.0, 8.0)
    x = focus.simulate(4000, 250, rng=0)
    freqs, psd = signal.welch(x, 250, nperseg=4000)
    near = (freqs > 4) & (freqs < 20)
    np.testing.assert_allclose(
        smoothed_ratio(psd[near], focus.psd(freqs[near])), 1, atol=0.08
    )
    lags = np.arange(1, 120)
    measured = [np.mean(x[lag:] * x[:-lag]) for lag in lags]
    np.testing.assert_allclose(measured, focus.autocovariance(-lags / 250), atol=0.06)


def test_simulation_starts_stationary_and_turns_forwards():
    first = [FOCUS.simulate(0.01, 100, rng=seed)[0] for seed in range(1500)]
    assert stats.kstest(first, stats.norm(scale=8**0.5).cdf).pvalue > 0.01
    path = FOCUS.simulate(200, 250, rng=1, analytic=True)
    np.testing.assert_array_equal(path.real, FOCUS.simulate(200, 250, rng=1))
    assert np.angle(np.vdot(path[:-1], path[1:])) * 250 == pytest.approx(60, rel=0.01)


@pytest.mark.parametrize(("decay", "freq"), [(1, 9.55), (20, 10), (8, 1), (3, 0)])
def test_line_width_is_where_the_spectrum_halves(decay, freq):
    focus = ous.OUProcess(decay, freq, 1.0)

    def excess(f):
        return focus.psd(f) - focus.psd(freq) / 2

    low = optimize.brentq(excess, 0, freq) if excess(0) < 0 else 0
    assert focus.line_width == pytest.approx(optimize.brentq(excess, freq, 1e3) - low)


def test_line_width_of_the_papers_example():
    assert FOCUS.line_width == pytest.approx(0.318332, abs=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ous.OUProcess(0, 10, 1), "decay must be finite and above zero"),
        (lambda: ous.OUProcess(1, 10, np.nan), "noise must be finite"),
        (lambda: FOCUS.simulate(1, 15), "sampling rate above 19"),
        (lambda: FOCUS.simulate(1e12, 100), "at most"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_background_has_its_density():
    x = simulate_background(400_000, 200, density=0.5, exponent=2, knee=3, rng=0)
    freqs, psd = signal.welch(x, 200, nperseg=800)
    expected = 0.5 * 109 / (9 + freqs**2)
    np.testing.assert_allclose(smoothed_ratio(psd[4:-1], expected[4:-1]), 1, atol=0.08)


def test_varying_focus_equals_the_constant_one():
    varying = ous.VaryingOU(1.0, lambda t: 0 * t + FOCUS.freq, 8.0)
    np.testing.assert_allclose(
        varying.simulate(20, 200, rng=3), FOCUS.simulate(20, 200, rng=3), atol=1e-9
    )


def test_varying_focus_follows_a_step():
    def decay(t):
        return np.where(t < 1000, 2.0, 6.0)

    focus = ous.VaryingOU(decay, lambda t: 8 + decay(t), lambda t: 8 * decay(t))
    halves = focus.simulate(2000, 100, rng=0, analytic=True).reshape(2, -1)
    for half, expected in zip(halves, (2, 6), strict=True):
        pole = np.log(np.vdot(half[:-1], half[1:]) / np.vdot(half, half)) * 100
        assert -pole.real == pytest.approx(expected, rel=0.08)
        assert pole.imag / (2 * np.pi) == pytest.approx(8 + expected, rel=0.01)
        assert half.real.var() == pytest.approx(8, rel=0.08)
    with pytest.raises(ValueError, match="decay is 0 at 5 s"):
        ous.VaryingOU(lambda t: 5 - t, 10, 1).simulate(10, 100)
