"""The report as a reader meets it."""

import html
import re

import mne
import numpy as np
import pytest

import mne_ouspindles as ous
from tests.cli.test_analyze import analyze, table

NAMES = ["F3", "F4", "C3", "C4", "Cz", "O1", "O2"]


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    raw = ous.simulate_raw("night", 5400, 64, ch_names=NAMES, rng=1).raw
    raw.save(folder / "night_raw.fif")
    return folder / "night_raw.fif"


def test_the_page_leads_with_n2_and_ends_with_the_methods(night, tmp_path):
    options = "--hypnogram", night, "--reference", "average", "--band", "11.5-15.5"
    record = analyze(night, tmp_path, *options)
    page = html.unescape(
        (tmp_path / "night_raw_report.html").read_text(encoding="utf-8")
    )
    n2 = table(tmp_path / "night_raw_spindles_summary.tsv").query("stage == 'N2'")
    name, first = next(iter(record["summary"].items()))
    assert name == "Spindles"
    assert first.startswith(f"In N2, {n2.density.median():.1f} spindles a minute")
    assert re.match(
        r"In N2, a rhythm at 13\.\d Hz .* can be used", record["summary"]["Twin"]
    )
    marks = [first, "Each dot is a spindle", "Crosses are", "The table, with 14 rows"]
    marks += ["We analysed F3-avg", "Sun C, Fettahoglu"]
    places = [page.index(mark) for mark in marks]
    assert places == sorted(places)
    methods = page[places[-2] :]
    assert "re-referenced to their average" in methods
    assert (
        "Spindles of 11.5–15.5 Hz lasting 0.5–5 s were detected in N2 and N3" in methods
    )
    assert f"MNE-Python {mne.__version__}" in methods
    assert "Duchet" not in methods


def test_late_stages_are_not_trusted(night, tmp_path):
    bouts = mne.read_annotations(night)
    stages = np.repeat(bouts.description, np.round(bouts.duration / 30).astype(int))
    (tmp_path / "late.txt").write_text(
        "\n".join(["W"] * 24 + [*stages[:-24]]), encoding="utf-8"
    )
    options = "--hypnogram", tmp_path / "late.txt", "--picks", "C3", "--no-report"
    record = analyze(night, tmp_path, *options)
    assert "trust no figure by stage" in record["summary"]["Hypnogram check"]
    assert any("offset" in warning for warning in record["warnings"])
