import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_ouspindles as ous
from tests.coupling.signals import is_driven, night

STAGES = ["W", "R", "N1", "N2", "N3"]


def subject(seed, names=("Fp1", "O1"), stages=STAGES, staged=True, **options):
    raw, scored = night(names, stages, 90, sfreq=50, seed=seed)
    options = {"pairs": "all", "hypnogram": scored if staged else None} | options
    return ous.coupling_functions(raw, rng=seed, **options)


@pytest.fixture(scope="module")
def results():
    return {f"s{seed}": subject(seed) for seed in range(7)}


@pytest.fixture(scope="module")
def group(results):
    return ous.compare_coupling_group(results, fdr=0.01)


def across(results, stage, column):
    query = f"driver == 'Fp1' and driven == 'O1' and stage == '{stage}'"
    return np.array(
        [r.to_data_frame().query(query)[column].item() for r in results.values()]
    )


def test_medians_meet_their_thresholds(results, group):
    table = group.to_data_frame()
    assert list(table["significant"]) == list(is_driven(table))
    expected = [np.median(across(results, s, "strength")) for s in ("N2", "N3")]
    assert_allclose(table["strength"][is_driven(table)], expected)
    assert (table["n"] == 7).all()


def test_functions_are_averaged(results, group):
    each = [result.function(("Fp1", "O1"), "N3") for result in results.values()]
    assert_allclose(group.function(("Fp1", "O1"), "N3"), np.mean(each, 0), atol=1e-5)


@pytest.mark.parametrize("column", ["excess", "strength"])
def test_stages_and_trend_equal_scipy(results, group, column):
    options, pair = {"subtract_floor": column == "excess"}, ("Fp1", "O1")
    values = np.array([across(results, stage, column) for stage in STAGES])
    tests = group.compare_stages(**options)
    tests = tests.set_index(["driver", "driven", "first", "second"])
    for first, second in ((0, 1), (0, 4), (2, 3)):
        test = tests.loc[(*pair, STAGES[first], STAGES[second])]
        assert test["pvalue"] == stats.wilcoxon(values[second], values[first]).pvalue
        assert test["median"] == np.median(values[second] - values[first])
    slopes = [stats.linregress(range(5), one).slope for one in values.T]
    trend = group.trend(**options).set_index(["driver", "driven"]).loc[pair]
    assert trend["median"] == pytest.approx(np.median(slopes))
    assert trend["median"] > 0
    assert trend["pvalue"] == 2 / 2**7


def test_front_to_back(results, group):
    tests = group.front_to_back().set_index("stage")
    assert tests["front_to_back"]["N3"] == np.median(across(results, "N3", "excess"))
    assert (tests["pvalue"][["N2", "N3"]] < 0.05).all()
    assert tests["median"]["N3"] > 1 > 4 * tests["median"][["W", "R", "N1"]].abs().max()


def test_subjects_may_differ(results):
    unlike = {
        "usual": results["s0"],
        "other channels": subject(1, ("Fp1", "Cz"), ["N2"], n_surrogates=9),
        "no hypnogram": subject(2, stages=["N3"], staged=False, measure="driver"),
    }
    group = ous.compare_coupling_group(unlike)
    counts = group.to_data_frame().set_index(["driver", "driven", "stage"])["n"]
    assert list(counts["Fp1"]["Fp1"]) == [1, 1, 1, 2, 1, 1]
    assert counts["Cz", "Fp1", "N2"] == 1
    assert group.trend()["pvalue"].isna().all()
    assert group.params["n_surrogates"] == 9


def test_one_subject_is_its_own_group(results):
    group = ous.compare_coupling_group({"only": results["s0"]})
    keys = ["driver", "driven", "stage"]
    own = results["s0"].to_data_frame().set_index(keys)["zscore"]
    assert_allclose(group.to_data_frame().set_index(keys)["zscore"][own.index], own)


def test_refuses(results):
    with pytest.raises(ValueError, match="differ in window"):
        ous.compare_coupling_group(results | {"odd": subject(0, window=45)})
    with pytest.raises(ValueError, match="no surrogates"):
        ous.compare_coupling_group({"bare": subject(0, n_surrogates=0)})
    with pytest.raises(ValueError, match="no subject"):
        ous.compare_coupling_group({})
    with pytest.raises(TypeError, match="must map"):
        ous.compare_coupling_group(list(results.values()))
