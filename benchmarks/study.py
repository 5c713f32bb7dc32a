"""The statistics of a study: false findings, intervals, planted effects and speed.

Name parts to run only those: ``nulls``, ``tails``, ``planted``, ``speed``, ``real``.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import mne_ouspindles as ous
from mne_ouspindles.cli import main as ouspindles
from mne_ouspindles.pipeline import Outputs
from mne_ouspindles.study._clusters import compare_channels
from mne_ouspindles.study._comparisons import compare
from mne_ouspindles.study._contrasts import contrasts_of
from mne_ouspindles.study._design import Design
from mne_ouspindles.study._digest import digest_of
from mne_ouspindles.study._group import write_group
from tests.study.simulated import KEY, NAMES, draw_cohort, draw_values

from .common import data_dir, report

TWO, THREE = ("placebo", "drug"), ("none", "low", "high")
# The cohort, its values, and what is adjusted for.
NULLS = {
    "12 and 12": ({"sizes": (12, 12)}, {}, ()),
    "8 and 24, SD 3 and 1": ({"sizes": (8, 24)}, {"spreads": (3, 1)}, ()),
    "10 and 20, SD 3 and 1, 12 years apart": (
        {"sizes": (10, 20), "older": 12},
        {"spreads": (3, 1), "slope": 0.1},
        ("age", "sex"),
    ),
    "14 in three conditions, 20 % missing": (
        {"sizes": (14,), "conditions": THREE, "missing": 0.2},
        {},
        (),
    ),
    "12 and 20 in two conditions, all of these": (
        {"sizes": (12, 20), "conditions": TWO, "older": 12, "missing": 0.15},
        {"spreads": (3, 1), "slope": 0.1},
        ("age", "sex"),
    ),
}
COHORTS, MEASURES = 1000, 5


def nulls() -> None:
    keys = [KEY, *((f"measure {i}", "N2") for i in range(1, MEASURES))]
    for name, (cohort, noise, adjust) in NULLS.items():
        rng, tests, studies, maps = np.random.default_rng(0), [], [], []
        for seed in range(COHORTS):
            design = Design.of(draw_cohort(rng, **cohort), adjust)
            values = draw_values(rng, design, keys=keys, **noise)
            contrasts = list(contrasts_of(design))
            tests.append(table := compare(values, contrasts)[0].query("status == 'ok'"))
            studies.append((table.pvalue_fdr <= 0.05).any())
            values.maps = {KEY: values.maps[KEY]}
            overall = [contrast for contrast in contrasts if contrast.overall]
            one = [overall[seed % len(overall)]]
            maps.append((compare_channels(values, one, seed)[1].pvalue <= 0.05).any())
        table = pd.concat(tests)
        covered = ((table.difference_low <= 0) & (table.difference_high >= 0)).mean()
        print(name)
        for what, share in (
            ("tests with p ≤ 0.05", (table.pvalue <= 0.05).mean()),
            ("cohorts with a finding after the FDR", np.mean(studies)),
            ("maps with a cluster", np.mean(maps)),
        ):
            report(f"  {what}, %", 100 * share, "at most 7", share <= 0.07)
        report(
            "  intervals that cover, %", 100 * covered, "at least 93", covered >= 0.93
        )


def tails() -> None:
    """Correct over a whole night's measures. Without covariates the test is SciPy's."""
    rng = np.random.default_rng(0)
    for sizes, spread in (((12, 12), 1), ((8, 24), 3)):
        a, b = (rng.normal(size=(4000, 150, size)) for size in sizes)
        pvalues = stats.ttest_ind(spread * a, b, axis=2, equal_var=False).pvalue
        found = stats.false_discovery_control(pvalues, axis=1) <= 0.05
        share, what = found.any(axis=1).mean(), f"{sizes}, SD {spread} and 1"
        report(f"{what}: a finding in 150, %", 100 * share, "at most 7", share <= 0.07)


def planted() -> None:
    rng, rows, shares = np.random.default_rng(1), [], []
    where = np.isin(NAMES, ["C3", "Cz", "C4", "P3", "Pz", "P4"])
    for seed in range(COHORTS):
        design = Design.of(draw_cohort(rng, (20, 20), older=12), ("age",))
        contrasts = list(contrasts_of(design))
        rows.append(
            compare(draw_values(rng, design, slope=0.1, planted=1.0), contrasts)[0]
        )
        if seed % 10:
            continue
        values = draw_values(rng, design, slope=0.1, planted=1.5 * where)
        clusters = compare_channels(values, contrasts, seed)[1].query("pvalue <= 0.05")
        found = np.isin(NAMES, ",".join(clusters.channels).split(","))
        shares.append((found.any(), found[where].mean(), found[~where].mean()))
    table = pd.concat(rows)
    covered = ((table.difference_low <= 1) & (table.difference_high >= 1)).mean()
    report("a difference of 1 beside a confounding age: mean", table.difference.mean())
    report("  intervals that cover, %", 100 * covered, "at least 93", covered >= 0.93)
    names = ("cohorts with a cluster", "planted channels in it", "other channels in it")
    for what, share in zip(names, np.mean(shares, axis=0), strict=True):
        report(f"1.5 SD on six channels: {what}, %", 100 * share)


def _cohort() -> list:
    return draw_cohort(np.random.default_rng(0), (500, 500), TWO, older=5)


def speed() -> None:
    """Give 2,000 recordings one night's measures, with noise and two real effects."""
    with tempfile.TemporaryDirectory() as name:
        folder, rng = Path(name), np.random.default_rng(0)
        raw = ous.simulate_raw("night", 6 * 3600, 100, rng=0).raw
        raw.save(night := folder / "night_raw.fif", verbose="error")
        options = ["--hypnogram", str(night), "--no-report", "--out", name]
        ouspindles(["analyze", str(night), *options])
        digest = digest_of(outputs := Outputs(folder, "night_raw"))
        digest = digest._replace(channels=NAMES, types=["eeg"] * len(NAMES))
        for member in _cohort():
            effect = 0.05 * (member.group == "g0") + 0.05 * (member.condition == "drug")
            rows = []
            for *row, value, mapped in digest.rows:
                noise = 0.1 * (rng.normal() + rng.normal(size=len(NAMES)))
                own = value * (1 + noise + effect * ("spindle" in row[0]))
                rows.append([*row, np.median(own), own.tolist() * bool(mapped)])
            Outputs(folder, member.name).record_path.hardlink_to(outputs.record_path)
            saved = json.dumps(digest._replace(rows=rows))
            (folder / f".{member.name}_measures.json").write_text(saved)
        report("measures and stages", len(digest.rows))
        code = f"from benchmarks.study import group_step; group_step({name!r})"
        subprocess.run([sys.executable, "-c", code], check=True)


def group_step(name: str) -> None:
    folder, cohort = Path(name), _cohort()
    finished = {member.name: Outputs(folder, member.name) for member in cohort}
    status = pd.DataFrame({"recording": list(finished), "status": "done"})
    start, own = time.perf_counter(), time.process_time()
    write_group(
        cohort, finished, status, folder, design=Design.of(cohort, ("age", "sex"))
    )
    seconds, busy = time.perf_counter() - start, time.process_time() - own
    # The peak that getrusage gives would include the parent's.
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    peak = int(peak[1]) * 1024 / 1e9
    tests = pd.read_csv(folder / "group" / "comparisons.tsv", sep="\t")
    report("comparisons", tests.pvalue.count())
    report("  findings", (tests.pvalue_fdr <= 0.05).sum())
    report("the group step for 1,000 subjects, s", seconds, "under 60", seconds < 60)
    report("  of the processor's time, s", busy)
    report("  memory, GB", peak, "under 1", peak < 1)


def real() -> None:
    paths = sorted((data_dir() / "scalp_sleep").glob("*.edf"))
    rows = [(path, *path.stem.split("_")) for path in paths]
    with tempfile.TemporaryDirectory() as name:
        table = pd.DataFrame(rows, columns=["recording", "subject", "condition"])
        table.to_csv(manifest := Path(name, "study.tsv"), sep="\t", index=False)
        ouspindles(["batch", str(manifest), "--no-report", "--out", name])
        for part in ("comparisons", "clusters"):
            table = pd.read_csv(Path(name, "group", f"{part}.tsv"), sep="\t")
            print(table.query("measure == 'spindle_density'").T.to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)
    for part in (nulls, tails, planted, speed, real):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
