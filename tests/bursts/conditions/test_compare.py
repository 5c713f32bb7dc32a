import itertools

import mne
import numpy as np
import pytest
from scipy import stats

import mne_ouspindles as ous
from mne_ouspindles.bursts._fdr import adaptive_fdr
from mne_ouspindles.bursts.conditions._statistics import cluster_test, t_tests
from tests.bursts.signals import as_raw, bistable, linear

BAND = (17, 23)


def profile(make, seeds, scale=1, **options):
    raw = as_raw([scale * make(100, 100, seed) for seed in seeds], 100)
    return ous.burst_profile(raw, **({"band": BAND} | options))


def test_t_tests_match_scipy():
    first, second = np.random.default_rng(0).normal(size=(2, 5, 4))
    first[:2, 1], second[1:, 3] = np.nan, np.nan
    t, p = t_tests(first, second)
    expected = stats.ttest_ind(first[:, :3], second[:, :3], nan_policy="omit")
    np.testing.assert_allclose([t[:3], p[:3]], expected[:2])
    assert np.isnan(p[3])


def test_the_adaptive_procedure_by_hand():
    # One p-value over 0.5 estimates 4 true nulls among the 8, so p(i) <= 0.05 i / 4.
    p = np.array([0.012, 0.024, 0.037, 0.049, 0.2, 0.3, 0.4, 0.9, np.nan])
    adjusted = adaptive_fdr(p)
    np.testing.assert_allclose(adjusted[:4], [0.048, 0.048, 0.049, 0.049])
    assert (adjusted[4:8] > 0.05).all()
    assert np.isnan(adjusted[8])
    assert (stats.false_discovery_control(p[:8]) > 0.05).all()


def test_the_cluster_test_matches_enumeration_with_mne():
    rows = np.random.default_rng(1).normal(size=(10, 30))
    rows[:5, 10:14] += 2
    options = {"threshold": stats.t.isf(0.025, 8), "n_permutations": 1, "tail": 0}
    t, clusters, *_ = mne.stats.permutation_cluster_test(
        [rows[:5], rows[5:]], stat_fun=mne.stats.ttest_ind_no_p, **options
    )
    null = []
    for chosen in itertools.combinations(range(10), 5):
        own = stats.ttest_ind(rows[list(chosen)], np.delete(rows, chosen, 0)).statistic
        side = np.sign(own) * (np.abs(own) > options["threshold"])
        runs = itertools.groupby(zip(side, own, strict=True), lambda pair: pair[0])
        null.append(max(sum(s * value for s, value in run) for _, run in runs))
    expected = np.ones(30)
    for cluster in clusters:
        expected[cluster] = np.mean(np.array(null) > abs(t[cluster].sum()) - 1e-9)
    assert expected.min() < 0.05
    np.testing.assert_allclose(cluster_test(rows[:5], rows[5:]), expected)


def test_alike_conditions_seldom_differ():
    result = ous.compare_bursts(
        profile(linear, range(30)), profile(linear, range(30, 60))
    )
    assert result.to_data_frame().groupby("channel")["significant"].any().mean() <= 0.1
    assert (result.summary()["density_pvalue"] <= 0.05).mean() <= 0.1


def test_power_alone_changes_only_power():
    result = ous.compare_bursts(profile(linear, [0], 2), profile(linear, [0]))
    row = result.summary().iloc[0]
    assert (row["power_diff"], row["duration_diff"]) == pytest.approx((3, 0))
    assert np.isnan(row["bddl_diff"])
    assert not result.to_data_frame()["significant"].any()


@pytest.mark.filterwarnings("ignore:.*steady tone")  # its carrier is a sine
def test_a_cohort_from_saved_results(tmp_path):
    comparisons = {}
    for subject in range(6):
        band, both = "beta", []
        for make in (bistable, linear):
            raw = as_raw(make(100, 100, subject), 100)
            result = ous.burst_nonlinearity(raw, band, n_surrogates=4, rng=0)
            result.save(tmp_path / "r.npz", overwrite=True)
            both.append(ous.read_result(tmp_path / "r.npz"))
            band = both[0].bands
        comparisons[f"s{subject}"] = last = ous.compare_bursts(*both)
    row, table = last.summary().iloc[0], last.to_data_frame()
    bddl = [result.summary()["bddl"][0] for result in both]
    sums = [result.profile.to_data_frame()["duration"].sum() for result in both]
    assert row["bddl_diff"] == pytest.approx(bddl[0] - bddl[1])
    assert row["duration_diff"] == pytest.approx(sums[0] - sums[1])
    assert row["density_pvalue"] == pytest.approx(2 / 252)
    assert table["significant"][table["feature"] == "duration"].sum() >= 8

    group = ous.compare_burst_group(comparisons, alternative="greater")
    assert group.subjects["subject"].tolist() == list(comparisons)
    tests = group.to_data_frame().set_index("measure").iloc[:2]
    assert tests["pvalue"].tolist() == [1 / 64] * 2
    assert tests["significant"].all()
    assert tests["median"]["bddl_diff"] == group.subjects["bddl_diff"].median()


def test_unlike_analyses_are_caught():
    first = profile(linear, [0])
    with pytest.raises(ValueError, match="differ in min_duration"):
        ous.compare_bursts(first, profile(linear, [1], min_duration=0))
    with pytest.warns(RuntimeWarning, match="pass bands of E0 differ"):
        ous.compare_bursts(first, profile(linear, [1], band=(16, 22)))
    with pytest.warns(RuntimeWarning, match="left out: E1"):
        ous.compare_bursts(first, profile(linear, [1, 2]))
    with pytest.raises(TypeError, match="two results"):
        ous.compare_bursts(first, first.to_data_frame())
    orders = {n: ous.compare_bursts(first, first, names=list(n)) for n in ("ab", "ba")}
    with pytest.raises(ValueError, match="differ in names"):
        ous.compare_burst_group(orders)
