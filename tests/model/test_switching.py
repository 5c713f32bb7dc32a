import dataclasses

import numpy as np
import pytest
from scipy import signal, stats

import mne_ouspindles as ous
from mne_ouspindles.model._process import recur

FOCUS = ous.SwitchingOU(2.0, 13.0, 40.0, 0.2, 1.0, ous.OUProcess(9.0, 12.0, 3.0))


@pytest.mark.parametrize("spread", [0.0, 1.0])
def test_spectrum_and_variance_are_those_of_a_path(spread):
    focus = dataclasses.replace(FOCUS, freq_spread=spread)
    path = focus.simulate(40_000, 64, rng=0)
    freqs, power = signal.welch(path, 64, nperseg=512)
    band = (freqs > 8) & (freqs < 18)
    np.testing.assert_allclose(power[band], focus.psd(freqs[band]), rtol=0.25)
    assert np.mean(power[band] / focus.psd(freqs[band])) == pytest.approx(1, abs=0.06)
    assert path.var() == pytest.approx(focus.variance, rel=0.06)


def test_each_episode_keeps_a_frequency_of_its_own():
    focus = ous.SwitchingOU(0.5, 13.0, 40.0, 0.02, 10.0, freq_spread=0.8)
    path, driven = focus._draw(20_000, 64, 0)
    turns = np.r_[path[1:] * path[:-1].conj(), 0]
    edges = np.flatnonzero(np.diff(np.r_[0, driven, 0])).reshape(-1, 2)
    freqs = [np.angle(turns[a:b].sum()) * 32 / np.pi for a, b in edges if b - a > 320]
    assert stats.kstest(freqs, "norm", (13, 0.8)).pvalue > 0.01


def test_equal_regimes_are_a_stationary_focus():
    steady = ous.OUProcess(3.0, 10.0, 8.0)
    same, freqs = ous.SwitchingOU(3.0, 10.0, 8.0, 0.3, 1.0, steady), np.arange(30.0)
    np.testing.assert_allclose(same.psd(freqs), steady.psd(freqs))
    assert same.variance == pytest.approx(steady.variance)


def test_episodes_have_their_rate_and_an_erlang_law():
    events = ous.simulate_raw(FOCUS, 10_000, 64, background=0, rng=1).events
    assert len(events) / 10_000 == pytest.approx(0.2, rel=0.06)
    assert stats.kstest(events["duration"], "gamma", (2, 0, 0.5)).statistic < 0.03


@pytest.mark.parametrize("count", [0, 1, 2, 99, 100])
def test_the_folded_recursion_is_the_plain_one(count):
    rng = np.random.default_rng(count)
    poles, kicks = rng.normal(0, 0.6, (2, 2 * count)).view(complex)
    plain = kicks.copy()
    for k in range(1, count):
        plain[k] += poles[k] * plain[k - 1]
    np.testing.assert_allclose(recur(poles, kicks), plain)


def test_a_rate_per_minute_is_refused():
    with pytest.raises(ValueError, match="rate is per second"):
        ous.SwitchingOU(2.0, 13.0, 40.0, 6.0, 1.0)
