"""Amplitude coupling is told from phase coupling."""

import mne
import numpy as np
import pytest

import mne_ouspindles as ous
from tests.coupling.signals import modulated, scoring
from tests.helpers import make_raw

STRONG = {"size": 20e-6, "decay": 0.5}
CASES = {
    "none": {},
    "phase": {"swing": 8},
    "amplitude": {"depth": 0.9},
    "both": {"swing": 8, "depth": 0.5},
}


@pytest.fixture(scope="module")
def result():
    data = [modulated(300, 0, **STRONG, **case) for case in CASES.values()]
    return ous.coupling_functions(make_raw(data, 100, list(CASES)), rng=0)


def test_each_kind_is_named(result):
    table = result.to_data_frame().set_index("driven")
    assert list(table["kind"]) == list(CASES)
    assert table["significant"]["amplitude"]  # the strength alone is fooled
    assert table["pac"]["both"] == pytest.approx(0.45, abs=0.1)  # 0.5, less the noise
    assert table["pac_phase"]["amplitude"] == pytest.approx(0, abs=0.15)
    assert list(result.retest(fdr=0.01).to_data_frame()["kind"]) == list(CASES)


def test_figures_and_the_report_go_by_kind(result):
    assert "2 of 4 significant in phase" in repr(result)
    assert "1 of amplitude only" in repr(result)
    for name, colours in (("amplitude", "Greys"), ("both", "RdBu_r")):
        ax = result.plot_function(pair=name, show=False).axes[0]
        assert ax.images[0].get_cmap().name == colours
    stars = result.plot_topomap("matrix", show=False).axes[0].lines[0]
    assert list(stars.get_xdata()) == [1, 3]
    report = mne.Report()
    ous.add_to_report(report, result)
    assert "amplitude only" in "".join(report.html)


def test_a_group_does_not_take_amplitude_for_a_deeper_coupling():
    def subject(seed):
        awake = modulated(60, seed, **STRONG)
        asleep = [modulated(60, seed + 9, **STRONG, **CASES[k]) for k in kinds]
        raw = make_raw([np.r_[awake, x] for x in asleep], 100, kinds)
        stages = scoring(["W", "N3"], 60)
        return ous.coupling_functions(raw, hypnogram=stages, rng=seed)

    kinds = ["amplitude", "phase"]
    group = ous.compare_coupling_group({seed: subject(seed) for seed in range(8)})
    assert list(group.to_data_frame().query("stage == 'N3'")["kind"]) == kinds
    for subtract, expected in ((True, [False, True]), (False, [True, True])):
        tests = group.compare_stages(subtract_floor=subtract).set_index("driven")
        assert list(tests["pvalue"][kinds] < 0.05) == expected


def test_a_result_without_kind_joins_a_group(result):
    arrays = {k: v for k, v in result._arrays.items() if k != "modulation"}
    old = result._derive(ous.Coupling, result._tables, params={}, arrays=arrays)
    with pytest.warns(RuntimeWarning, match="old: saved without"):
        group = ous.compare_coupling_group({"new": result, "old": old})
    assert "kind" not in group.to_data_frame()
