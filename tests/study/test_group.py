"""Covariates, the laws across subjects, and the rows that a cohort leaves out."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mne_ouspindles.pipeline._analyze import Outputs
from mne_ouspindles.pipeline._job import Settings, Source
from mne_ouspindles.sleep import SlowWaveCoupling
from mne_ouspindles.spindles.laws import Intermittency
from mne_ouspindles.study._covariates import correlate, pair_with_covariates
from mne_ouspindles.study._group import write_group
from mne_ouspindles.study._member import Member


def test_correlations_within_and_between_conditions():
    age, off, on, score_off, score_on = np.random.default_rng(0).normal(size=(5, 12))
    members, rows = [], []
    for condition, values, scores in (("off", off, score_off), ("on", on, score_on)):
        for i in range(12):
            known = {"age": age[i], "score": scores[i]}
            members.append(Member("", None, f"s{i}", condition, known))
            rows.append(("bddl", "all", condition, f"s{i}", values[i]))
    subjects = pd.DataFrame(
        rows, columns=["measure", "stage", "condition", "subject", "value"]
    )
    table = correlate(pair_with_covariates(subjects[::-1], members, ["off", "on"]))
    expected = {
        ("off", "age"): (off, age),
        ("on", "age"): (on, age),
        ("off", "score"): (off, score_off),
        ("on", "score"): (on, score_on),
        ("off minus on", "age"): (off - on, age),
        ("off minus on", "score"): (off - on, score_off - score_on),
    }
    assert len(table) == len(expected)
    table = table.set_index(["condition", "covariate"]).loc[list(expected)]
    rho, pvalues = np.transpose([stats.spearmanr(*pair) for pair in expected.values()])
    np.testing.assert_allclose(table.rho, rho)
    np.testing.assert_allclose(table.pvalue_fdr, stats.false_discovery_control(pvalues))


def test_k_across_subjects_without_the_rows_that_are_not_ok(tmp_path):
    members, finished = [], {}
    for i, name in enumerate("abcd", 1):
        laws = pd.DataFrame(
            {
                "channel": ["C3", "C4", "C3"],
                "stage": "N2",
                "phase": ["laminar", "laminar", "turbulent"],
                "k": [-0.1 * i, -99, -4],
                "status": ["ok", "poor fit", "ok" if i > 1 else "too few events"],
            }
        )
        finished[name] = outputs = Outputs(tmp_path, name)
        Intermittency({"main": laws}, params={}).save(outputs.path("intermittency.npz"))
        outputs.record_path.write_text(
            f'{{"files": ["{name}_intermittency.npz"]}}', encoding="utf-8"
        )
        members.append(Member(name, Source(tmp_path), name, "", {"<b>$age$": 20 + i}))
    status = pd.DataFrame({"recording": list("abcd"), "status": "done"})
    write_group(members, finished, status, tmp_path, ["A note on top."])

    def table(name):
        return pd.read_csv(tmp_path / "group" / f"{name}.tsv", sep="\t")

    summary = table("summary").set_index("measure")[["subjects", "median", "left_out"]]
    assert summary.loc["k_laminar"].tolist() == pytest.approx([4, -0.25, 4])
    assert summary.loc["k_turbulent"].tolist() == [3, -4, 1]
    assert table("left_out").query("measure == 'k_turbulent'").recording.item() == "a"
    # Two of the 24 orders of four subjects are as extreme.
    first = table("correlations").iloc[0]
    assert (first.rho, first.pvalue) == pytest.approx((-1, 2 / 24))
    page = (tmp_path / "group_report.html").read_text(encoding="utf-8")
    for text in ("A note on top.", "poor fit (4)", "Spearman", "&lt;b&gt;$age$"):
        assert text in page
    write_group(members, {}, status, tmp_path, settings=Settings(report=False))
    assert not list(tmp_path.glob("group/co*")) + list(tmp_path.glob("*.html"))


def test_slow_wave_phases_are_averaged_on_the_circle(tmp_path):
    members, finished = [], {}
    phases = np.array([2.9, -3.0, 3.1, -2.7, 2.6, -3.1])  # about the trough
    for name, phase in zip("abcdef", phases, strict=True):
        rows = {
            "channel": ["C3", "C4", "C3"],
            "stage": "N2",
            "type": ["all", "all", "fast"],
            "phase": np.angle(np.exp(1j * (phase + np.array([-0.3, 0.3, 2])))),
            "share": [0.5, 0.5, 0.9],
            "chance": 0.2,
            "locking": 0.4,
            "status": "ok",
        }
        finished[name] = outputs = Outputs(tmp_path, name)
        path = outputs.path("slow_wave_coupling.npz")
        SlowWaveCoupling({"main": pd.DataFrame(rows)}, params={}).save(path)
        outputs.record_path.write_text(
            f'{{"files": ["{path.name}"]}}', encoding="utf-8"
        )
        members.append(Member(name, Source(tmp_path), name, "", {}))
    status = pd.DataFrame({"recording": list(finished), "status": "done"})
    write_group(members, finished, status, tmp_path)
    summary, angles = (
        pd.read_csv(tmp_path / "group" / f"{name}.tsv", sep="\t")
        for name in ("summary", "phase_summary")
    )
    assert summary["median"].tolist() == pytest.approx([0.3, 0.4])
    mean = stats.circmean(phases, np.pi, -np.pi)
    assert angles["phase"].item() == pytest.approx(mean, abs=1e-4)
    assert angles["pvalue"].item() < 0.002
    assert "p (Rayleigh)" in (tmp_path / "group_report.html").read_text(
        encoding="utf-8"
    )
