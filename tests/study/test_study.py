"""From a folder of simulated nights to the tables and the report."""

import re

import pandas as pd
import pytest
from scipy import stats

import mne_ouspindles as ous
from mne_ouspindles.cli import main
from mne_ouspindles.pipeline import Outputs, Source
from mne_ouspindles.study import _batch, find_cohort
from mne_ouspindles.study._group import write_group
from mne_ouspindles.study._task import run_task


def test_two_groups_and_then_a_new_covariate(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(
        _batch, "run_locally", lambda tasks, _: enumerate(map(run_task, tasks))
    )
    rows = ["recording,hypnogram,subject,group,Age (years)"]
    for i in range(7):
        raw = ous.simulate_raw(
            "night", 300, 100, ch_names=[("C3", "EEG C3-A2")[i % 2]], rng=i
        ).raw
        raw.apply_function(lambda x, i=i: x * (2 if i < 3 else 1e6 if i == 6 else 1))
        raw.save(tmp_path / f"s{i}_raw.fif")
        group = "<b>patient" if i < 3 else "control"
        rows.append(f"s{i}_raw.fif,s{i}_raw.fif,s{i},{group},{30 + i * i % 7}")
    (manifest := tmp_path / "m.csv").write_text("\n".join(rows), encoding="utf-8")
    arguments = [
        "batch",
        str(manifest),
        "--out",
        str(out := tmp_path / "out"),
        "--no-report",
    ]
    assert main(arguments) == 0
    printed = capsys.readouterr().out
    assert printed.index("<b>patient (n = 3), control (n = 4)") < printed.index("[1/7]")

    def table(name):
        return pd.read_csv(out / "group" / f"{name}.tsv", sep="\t")

    wide = table("wide")
    assert list(wide)[:4] == ["subject", "group", "condition", "Age_years"]
    assert all(re.fullmatch(r"[A-Za-z]\w{0,63}", name) for name in wide)
    assert "n/a" not in (out / "group" / "wide.tsv").read_text(encoding="utf-8")
    assert {"waso", "k_complex_density_N2", "fast_spindle_density_N2"} < set(wide)
    power = "measure == 'delta_log_power' and stage == 'N2'"
    (row,) = table("comparisons").query(power).itertuples()
    test = stats.ttest_ind(
        *wide.delta_log_power_N2[:6].to_numpy().reshape(2, 3), equal_var=False
    )
    assert (row.n_a, row.n_b, row.pvalue) == (3, 3, pytest.approx(test.pvalue))
    assert row.difference == pytest.approx(0.6, abs=0.15)  # twice the amplitude
    assert table("dropouts").query(power).reason.item() == "implausible scale"
    assert table("channels").query(power).subjects.tolist() == [6]

    written = {p: p.stat().st_mtime_ns for p in out.glob("[rt]*/**/[!.]*.*")}
    manifest.write_text(
        "\n".join(f"{r},{s}" for r, s in zip(rows, ["sex", *"FMFMFMF"], strict=True)),
        encoding="utf-8",
    )
    assert main([*arguments, "--adjust", "sex"]) == 0
    assert written == {path: path.stat().st_mtime_ns for path in written}
    assert set(table("comparisons").adjusted) == {"sex"}
    assert main([*arguments, "--adjust", "sex,bmi"]) == 1
    assert "'bmi' is no covariate" in capsys.readouterr().err

    cohort = find_cohort(Source(manifest), out)
    finished = {m.name: Outputs(out / "recordings" / m.name, m.name) for m in cohort}
    write_group(cohort, finished, pd.read_csv(out / "status.tsv", sep="\t"), out)
    page = (out / "group_report.html").read_text(encoding="utf-8")
    assert "Welch&#x27;s t-test" in page
    assert "&lt;b&gt;patient minus control" in page
    assert not re.search("<b>patient|paired t-test|sign flips|Wilcoxon&", page)
