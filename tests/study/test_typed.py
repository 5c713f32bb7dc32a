"""Manifests and folders as people make them."""

from pathlib import Path

import pytest

from mne_ouspindles.pipeline import Source
from mne_ouspindles.study import find_cohort
from mne_ouspindles.study._design import Design

CASES = Path(__file__).parents[1] / "cases"


def cohort(path):
    return find_cohort(Source(path), path / "out")


@pytest.fixture
def typed(tmp_path):
    def read(text, participants=""):
        (tmp_path / "m.csv").write_text(text, encoding="utf-8")
        (tmp_path / "participants.tsv").write_text(participants, encoding="utf-8")
        return cohort(tmp_path / "m.csv")

    return read


def test_levels_in_another_case(typed):
    with pytest.warns(RuntimeWarning, match="one condition: 'Placebo' and 'placebo'"):
        design = Design.of(cohort(CASES / "cohort_case" / "manifest.csv"))
    assert design.facts()["Conditions (repeated)"] == "placebo (n = 3), drug (n = 3)"
    members = typed("recording,group\na.edf,APOE+\nb.edf,APOE-\nc.edf,0.5\nd.edf,5\n")
    assert len(Design.of(members).groups) == 4


def test_ids_with_a_prefix(typed):
    members = cohort(CASES / "cohort_ids" / "manifest.csv")
    assert [m.covariates["age"] for m in members[::2]] == [30, 45, 61]
    with pytest.warns(RuntimeWarning, match="no row for 10"):
        members = typed(
            "recording,subject\na.edf,1\nb.edf,10\n",
            "participant_id\tgroup\nsub-001\tpatient\nsub-100\tcontrol\n",
        )
    assert [m.group for m in members] == ["patient", ""]


def test_a_line_break_in_a_cell(typed):
    with pytest.warns(RuntimeWarning, match="not used"):
        members = cohort(CASES / "manifest_line_break.csv")
    assert [(m.subject, m.line) for m in members] == [("01", 2), ("02", 4)]
    members = typed('recording,note,age\na.edf,"x, ""y""\n\nz",3\nb.edf,"p\nq",4\n')
    assert [m.covariates for m in members] == [{"age": 3}, {"age": 4}]
    ditto = 'recording,site\na.edf,x\nb.edf,"\nc.edf,y\nd.edf,"\n'
    assert len(typed(ditto)) == 4


def test_a_night_as_a_file_per_channel():
    with pytest.warns(RuntimeWarning, match=r"night1: .*file per channel.*dX.edf"):
        members = cohort(CASES / "zmax_folder")
    assert [(m.subject, m.name) for m in members] == [
        ("night1", "EEG L"),
        ("night1", "EEG R"),
    ]


@pytest.mark.parametrize(
    "last", ["Total,,70", ",TOTAL:,70", "recording,subject,age", "Scored by AB,,"]
)
def test_a_total_is_no_recording(typed, last):
    with pytest.warns(RuntimeWarning, match="line 4 .*passed over"):
        members = typed(f"recording,subject,age\na.edf,1,30\nb.edf,2,40\n{last}\n")
    assert [m.covariates["age"] for m in members] == [30, 40]


def test_an_id_that_stands_twice(typed):
    with pytest.raises(ValueError, match=r"lines 2, 3: .*'1' is in the groups a and b"):
        typed("recording,subject,group\na.edf,1,a\nb.edf,1,b\n")
    with pytest.warns(RuntimeWarning, match=r"averaged: 1 \(lines 2, 3\)"):
        typed("recording,subject\na.edf,1\nb.edf,1\n")
    with pytest.warns(RuntimeWarning, match="lines 2, 3: .* differ in age"):
        (member,) = typed(
            "recording,subject\na.edf,1\n", "participant_id\tage\nsub-01\t30\n1\t50\n"
        )
    assert not member.covariates


@pytest.mark.parametrize(
    ("cells", "expected", "doubt"),
    [
        ("250;500;1,000", [250, 500, 1000], True),
        ("250;500;1.000", [250, 500, 1000], True),
        ("0.5;2;1,000.5", [0.5, 2, 1000.5], True),
        ("1;2;1,250", [1, 2, 1.25], True),
        ("0,5;200;1,000", [0.5, 200, 1], False),
        ("1;2;1.250", [1, 2, 1.25], False),
        ("1;2;1 250", [1, 2, 1250], False),
    ],
)
def test_thousands(typed, recwarn, cells, expected, doubt):
    rows = "".join(f'{i}.edf,"{cell}"\n' for i, cell in enumerate(cells.split(";")))
    assert [m.covariates["dose"] for m in typed(f"recording,dose\n{rows}")] == expected
    assert any("line 4: in dose" in str(one.message) for one in recwarn) == doubt


def test_two_files_of_one_participant(tmp_path):
    (tmp_path / "participants.tsv").write_text(
        "participant_id\tgroup\nsub-01\ta\n", encoding="utf-8"
    )
    for name in ("sub-01_night1.edf", "sub-01_night2.edf"):
        (tmp_path / name).write_text("x", encoding="utf-8")
    with pytest.warns(RuntimeWarning, match="count a person twice"):
        assert [m.group for m in cohort(tmp_path)] == ["a", "a"]
