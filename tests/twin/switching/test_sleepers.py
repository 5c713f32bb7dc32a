"""The decay of simulated sleepers, whatever their frequencies and backgrounds."""

import re
import warnings

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest

import mne_ouspindles as ous
from tests.helpers import make_raw, pink
from tests.spindles.signals import bursts
from tests.twin.signals import EPISODE_RATE, SLEEPERS, plant


def sleeper(name, decay=2.0, seconds=2400, seed=0):
    return plant(
        pink(seconds, 100, seed), 100, name, decay, np.random.default_rng(seed)
    )


def fit(x, band="sigma"):
    return ous.fit_ou(make_raw(x, 100), band, method="switching")


def row_of(x):
    return fit(x).to_data_frame().iloc[0]


@pytest.mark.parametrize("name", SLEEPERS)
@pytest.mark.parametrize("decay", [1.0, 5.0])
def test_decay_kinds_and_spread_come_back(name, decay):
    x, true = sleeper(name, decay), np.array(SLEEPERS[name][0])
    result = fit(x)
    row, kinds = result.to_data_frame().iloc[0], result.kinds
    assert row["status"] == "ok"
    assert row["decay_low"] < decay < row["decay_high"] < 3 * row["decay_low"]
    assert row["episode_rate"] == pytest.approx(EPISODE_RATE, rel=0.25)
    assert row["n_kinds"] == len(kinds) == len(true)
    np.testing.assert_allclose(kinds["freq"], true[:, 0], atol=0.25)
    np.testing.assert_allclose(kinds["share"], 1 / len(true), atol=0.15)
    spread = np.sqrt(true[:, 0].var() + np.mean(true[:, 1] ** 2))
    assert row["freq_spread"] == pytest.approx(spread, abs=0.2)
    steady = ous.fit_ou(make_raw(x, 100), "sigma").to_data_frame().iloc[0]
    assert steady["status"] == "the rhythm comes in episodes: use method='switching'"


def test_two_kinds_reach_the_twin_the_figure_the_report_and_the_file(tmp_path):
    fit(sleeper("slow and fast")).save(tmp_path / "fit.npz")
    result = ous.read_result(tmp_path / "fit.npz")
    freqs = ous.detect_spindles(result.simulate(7200, rng=0), (10, 16)).to_data_frame()[
        "freq"
    ]
    slow, between, fast = np.histogram(freqs, [11.1, 12.2, 13.1, 14.2])[0]
    assert min(slow, fast) > 2 * between
    figure = result.plot(show=False)
    assert re.search(r"11\.[567] ± 0\.\d and 13\.[678] ±", figure.get_suptitle())
    plt.close(figure)
    report = mne.Report()
    ous.add_to_report(report, result)
    page = "".join(report.html)
    assert "<td>slow</td>" in page
    assert "<td>fast</td>" in page


def test_bursts_of_alpha_beside_the_band_are_no_kind():
    alpha = ous.SwitchingOU(6, 10, 1.5e-9, 0.2, 1.5).simulate(2400, 100, rng=1)
    row = row_of(sleeper("scattered") + alpha)
    assert (row["status"], row["n_kinds"]) == ("ok", 1)
    assert row["freq"] == pytest.approx(13.2, abs=0.2)
    assert row["decay_low"] < 2 < row["decay_high"]


def test_a_step_of_gain_changes_neither_decay_nor_rate():
    x, names = sleeper("scattered"), ["decay", "episode_rate", "episode_duration"]
    stepped = row_of(x * (1 + (np.arange(len(x)) > 100_000)))
    np.testing.assert_allclose(
        *(r[names].astype(float) for r in (stepped, row_of(x))), 0.05
    )


def test_a_whole_night_is_fitted_to_its_end():
    first, last = (sleeper("scattered", seconds=7200, seed=seed) for seed in (1, 2))
    result = fit(np.r_[first, last])
    assert result.to_data_frame()["decay"][0] == pytest.approx(2, rel=0.12)
    chance = result.episode_probability().iloc[:, 0]
    assert chance.iloc[-28_800:].mean() == pytest.approx(EPISODE_RATE, rel=0.2)


def test_what_cannot_give_a_decay_says_why():
    background, times = pink(1800, 100, 0), np.arange(5.0, 1795, 10)
    smooth = bursts(1800, 100, times, freq=13.0, amplitude=40e-6)
    assert row_of(background + smooth)["status"].startswith("episodes end before")
    slow = ous.SwitchingOU(3, 13, 3e-10, 1 / 120, 40).simulate(1800, 100, rng=0)
    assert "slow changes of power" in row_of(background + slow)["status"]


@pytest.mark.parametrize("growth", [0, 8])
@pytest.mark.parametrize("band", [(4, 8), (2, 17)])
def test_bursts_in_silence_get_a_status(band, growth):
    times = np.arange(12_000) / 100
    x = 3e-5 * np.sin(2 * np.pi * 6.3 * times) * (times % 10 < 1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The (spectrum|scale)")
        row = fit(x * np.exp(growth * times / 120) + 1e-4 * pink(120, 100, 0), band)
    assert row.to_data_frame()["status"][0] != "ok"


def test_the_swings_of_a_strong_narrow_line_are_no_brief_episodes():
    line = ous.SwitchingOU(0.1, 13.82, 1e-10, 0.02, 20).simulate(120, 100, rng=46)
    raw = make_raw(line + pink(120, 100, 46), 100)
    result = ous.fit_ou(raw, (9, 16), method="switching", reject_artefacts=False)
    assert result.to_data_frame()["status"][0] != "ok"
