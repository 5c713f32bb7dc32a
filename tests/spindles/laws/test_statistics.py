"""Laws and tests, against simulation, enumeration and SciPy."""

import itertools

import mne
import numpy as np
import pytest
from scipy import stats

import mne_ouspindles as ous
from mne_ouspindles.spindles.laws._likelihood import (
    compare_laws,
    fit_erlang,
    fit_rayleigh,
)
from tests.helpers import make_raw, pink
from tests.spindles.signals import detect, night, with_events


def test_runs_have_the_moments_of_all_orders():
    runs = [
        ous.runs_test(order).runs for order in set(itertools.permutations("sssffmm"))
    ]
    result = ous.runs_test("sssffmm")
    assert result.runs == 3
    assert result.expected == pytest.approx(np.mean(runs))
    assert result.variance == pytest.approx(np.var(runs))


def test_runs_test_rejects_one_random_order_in_twenty():
    rng, labels = np.random.default_rng(0), np.repeat([0, 1, 2], 100)
    pvalues = np.array(
        [ous.runs_test(rng.permutation(labels)).pvalue for _ in range(2000)]
    )
    assert 0.035 < (pvalues < 0.05).mean() < 0.065
    assert ous.runs_test(labels).zscore < -10 < 5 < ous.runs_test([0, 1] * 30).zscore
    assert all(np.isnan(ous.runs_test(few).pvalue) for few in ([], "a", "aaaa", "abc"))
    with pytest.raises(ValueError, match="missing"):
        ous.runs_test(["slow", None])


@pytest.mark.parametrize("n", [15, 1000])
@pytest.mark.parametrize(
    ("law", "fit", "truth"),
    [
        (stats.expon(scale=2), lambda x: fit_erlang(x, 1), 0.5),
        (stats.gamma(2, scale=2), lambda x: fit_erlang(x, 2), 0.5),
        (stats.rayleigh(scale=4e-6), fit_rayleigh, 4e-6),
    ],
)
def test_intervals_cover_and_the_test_of_fit_is_calibrated(law, fit, truth, n):
    _, low, high, _, pvalue = np.array(
        [fit(x) for x in law.rvs((600, n), random_state=0)]
    ).T
    assert 0.92 < ((low < truth) & (truth < high)).mean() < 0.98
    assert 0.025 < (pvalue < 0.05).mean() < 0.08


def test_a_wrong_law_is_rejected():
    values = stats.gamma(2).rvs(500, random_state=0)
    fit = fit_erlang(values, 1)
    assert fit.pvalue < 0.001
    expected = stats.kstest(values, stats.expon(scale=values.mean()).cdf).statistic
    assert fit.distance == pytest.approx(expected)


def test_statistics_of_a_focus_are_near_figure_5():
    data = ous.OUProcess(1, 60 / (2 * np.pi), 8e-12).simulate(3600, 250, rng=0)
    fits = (
        detect(data, 250, band="alpha", method="envelope").statistics().to_data_frame()
    )
    values = fits.set_index("feature")["value"]
    np.testing.assert_allclose(values[["waxing", "waning"]], [0.54, 0.51], atol=0.16)
    assert values["amplitude"] == pytest.approx(4.7e-6, abs=0.3e-6)
    assert fits["count"][3] < 0.8 * fits["count"][0]  # touching spindles have no gap


@pytest.mark.parametrize(
    ("law", "verdict", "name", "truth"),
    [
        (stats.expon(0.5, 16), "exponential", "k", -1 / 16),
        (stats.pareto(0.5, scale=0.5), "power law", "exponent", 1.5),
    ],
)
def test_the_verdict_on_400_intervals(law, verdict, name, truth):
    rows = [compare_laws(x) for x in law.rvs((200, 400), random_state=0)]
    assert np.mean([row["verdict"] == verdict for row in rows]) >= 0.95
    covered = np.mean(
        [row[f"{name}_low"] < truth < row[f"{name}_high"] for row in rows]
    )
    assert 0.9 < covered < 0.99
    on_off = np.mean([row["on_off"] for row in rows])
    assert on_off > 0.88 if name == "exponent" else on_off == 0


def test_few_or_equal_durations_are_undecided():
    rng = np.random.default_rng(0)
    verdicts = [
        compare_laws(1 + rng.exponential(0.2, 12))["verdict"] for _ in range(50)
    ]
    assert verdicts.count("undecided") > 25
    assert compare_laws(np.arange(1.0, 5))["status"] == "too few events"
    assert compare_laws(rng.normal(5, 0.5, 200))["status"] == "poor fit"
    assert compare_laws(np.ones(50))["status"] == "durations do not vary"


def test_short_spans_do_not_bias_the_rate():
    rng = np.random.default_rng(0)
    durations, gaps = 0.5 + rng.exponential(0.3, 4000), 0.5 + rng.exponential(16, 4000)
    onsets = np.cumsum(durations + gaps) - durations
    raw = make_raw(pink(onsets[-1] + 9, 40), 40)
    raw.set_annotations(mne.Annotations(np.arange(60, onsets[-1], 60), 0, "EDGE"))
    spindles = with_events(onsets, durations, raw)
    laminar, turbulent = spindles.intermittency().to_data_frame().itertuples()
    assert laminar.mean < 13  # the gaps that fit into a minute are the short ones
    assert laminar.k == pytest.approx(-1 / 16, rel=0.1)
    assert pytest.approx(np.exp(0.5 / 16) / 16, rel=0.1) == laminar.A
    assert turbulent.k == pytest.approx(-1 / 0.3, rel=0.05)
    assert laminar.verdict == turbulent.verdict == "exponential"


def test_no_interval_spans_a_bad_stretch_or_a_change_of_stage():
    raw = make_raw(pink(120, 100), 100).set_annotations(mne.Annotations(20, 2, "BAD"))
    onsets, labels = [5, 10, 30, 37, 59.5, 70, 79], ["N2", "N2", "N3", "N3"]
    durations = with_events(onsets, 1, raw, hypnogram=labels).intermittency().durations
    assert durations.query("phase == 'laminar'")["duration"].tolist() == [
        4,
        6,
        21.5,
        9.5,
        8,
    ]
    assert len(durations.query("phase == 'turbulent'")) == 6


@pytest.mark.parametrize("least", [0, 1.5])
def test_bad_spans_do_not_bias_the_rate_of_gaps(least):
    onsets = np.cumsum(1 + least + np.random.default_rng(0).exponential(16, 4000))
    raw = make_raw(pink(onsets[-1] + 9, 40), 40)
    raw.set_annotations(mne.Annotations(np.arange(40, onsets[-1], 40), 2, "BAD"))
    fits = with_events(onsets, 1, raw).statistics()
    gap = fits.to_data_frame().set_index("feature").loc["gap"]
    assert gap["value_low"] < 1 / 16 < gap["value_high"] < 0.75 / gap["mean"]
    assert gap["pvalue"] > 0.01
    assert len(fits.plot(show=False).axes) == 6


def test_events_that_a_bad_span_cuts_short_are_not_counted():
    centres = np.arange(10.0, 600, 10)
    raw = make_raw(night(610, 100, centres), 100)
    whole = ous.detect_spindles(raw).intermittency().to_data_frame().iloc[1]
    cuts = np.r_[centres[::6] + 0.4, centres[3::6] - 2.4]
    found = ous.detect_spindles(raw.set_annotations(mne.Annotations(cuts, 2, "BAD")))
    assert found.to_data_frame()["duration"].min() < 0.7 * whole["shortest"]
    cut = found.intermittency().to_data_frame().iloc[1]
    assert cut["shortest"] == pytest.approx(whole["shortest"], abs=0.05)


@pytest.mark.parametrize("method", ["wavelet", "envelope"])
def test_noise_is_told_from_spindles(method, tmp_path):
    centres = np.cumsum(2 + np.random.default_rng(0).exponential(12, 60))
    data = [pink(1200, 64, exponent=0.5), night(1200, 64, centres)]
    threshold = 0.7 if method == "wavelet" else None  # for more events in the noise
    detect(data, 64, method=method, threshold=threshold, vote=False).save(
        tmp_path / "s.npz"
    )
    laws = ous.read_result(tmp_path / "s.npz").intermittency()
    noise, _, spindles, _ = laws.to_data_frame().itertuples()
    assert noise.status == "no more than noise"
    assert noise.surrogate_density == pytest.approx(noise.density, rel=0.4)
    assert spindles.status != noise.status
    assert spindles.surrogate_pvalue < 0.001
    assert "in surrogates" in laws.plot(channel="E0", show=False).get_suptitle()


def test_surrogates_of_a_vote_are_as_alike_as_the_channels():
    shared = pink(1200, 64, exponent=0.3)
    data = [shared + 0.2 * pink(1200, 64, seed, exponent=0.3) for seed in range(1, 5)]
    row = (
        detect(data, 64, method="wavelet", threshold=0.7)
        .intermittency()
        .to_data_frame()
        .iloc[0]
    )
    assert row["surrogate_density"] == pytest.approx(row["density"], rel=0.4)
    assert row["status"] == "no more than noise"
