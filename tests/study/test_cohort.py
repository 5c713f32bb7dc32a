"""Finding recordings, and the group's arithmetic."""

import shutil

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mne_ouspindles as ous
from mne_ouspindles.pipeline._analyze import Outputs
from mne_ouspindles.pipeline._job import Source
from mne_ouspindles.study import _batch
from mne_ouspindles.study._group import write_group
from mne_ouspindles.study._member import Member
from mne_ouspindles.study._members import find_cohort
from mne_ouspindles.study._summary import summarise
from tests.helpers import make_raw, pink
from tests.io.forms import FORMS
from tests.io.hypnograms.test_formats import CASES

MANIFEST = """recording,hypnogram,subject,condition,sfreq
A.EDF,H.XML,007,OFF,
B\\B.TXT,N/A,Ü2,ON,487.5
"""


def touch(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("x", encoding="utf-8")


def cohort(path):
    return find_cohort(Source(path), path / "out")


def pairs(members):
    return {
        m.source.path.name: m.source.hypnogram and m.source.hypnogram.name
        for m in members
    }


@pytest.mark.parametrize("form", FORMS)
def test_manifest_in_every_form(tmp_path, form):
    (tmp_path / "m.csv").write_bytes(FORMS[form](MANIFEST))
    assert [
        (m.name, m.subject, m.condition, m.source) for m in cohort(tmp_path / "m.csv")
    ] == [
        ("A", "007", "OFF", Source(tmp_path / "A.EDF", tmp_path / "H.XML")),
        ("B", "Ü2", "ON", Source(tmp_path / "B" / "B.TXT", sfreq=487.5)),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,subject\na.edf,1\n", "no column named 'recording'"),
        ("recording\na.edf\na.edf\n", "line 3: that recording is listed twice"),
        ("recording,subject\n,1\n", "line 2 names no recording"),
        ("recording,sfreq\na.txt,fast\n", "'fast' is not a number"),
        ("recording,subject\na,b.edf,1\n", "more cells"),
        ("recording,codes\na.edf,0=deep\n", "line 2: codes gives 'deep'"),
        ("recording\n", "no recordings"),
    ],
)
def test_bad_manifests(tmp_path, text, message):
    (tmp_path / "m.csv").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        cohort(tmp_path / "m.csv")


def test_folder(tmp_path):
    expected = {
        "SC4001E0-PSG.edf": "SC4001EC-Hypnogram.edf",
        "shhs1-200001.edf": "shhs1-200001-nsrr.xml",
        "excerpt1.txt": "Hypnogram_excerpt1.txt",
        "s1_raw.fif": "s1.eannot",
        "s10.vhdr": None,
    }
    ignored = [
        "s10.eeg",
        "README.txt",
        "s1_raw-1.fif",
        "out/a.tsv",
        ".hidden/a.edf",
        "s1-annot.fif",
    ]
    touch(tmp_path, *expected, *filter(None, expected.values()), *ignored)
    assert pairs(cohort(tmp_path)) == expected
    touch(tmp_path, "a/night.edf", "b/night.edf", "lost_hypnogram.txt")
    with pytest.warns(RuntimeWarning, match="lost_hypnogram"):
        assert len({member.name for member in cohort(tmp_path)}) == 7


def test_bids(tmp_path):
    stems = [
        f"sub-{s}/ses-{c}/eeg/sub-{s}_ses-{c}_task-a"
        for s in "12"
        for c in ("off", "on")
    ]
    touch(tmp_path, "dataset_description.json", "derivatives/sub-1_eeg.edf")
    touch(tmp_path, *(f"{stem}_eeg.{end}" for stem in stems for end in ("edf", "json")))
    (tmp_path / f"{stems[0]}_events.tsv").write_text(
        "onset\tduration\ttrial_type\n0\t30\tN2\n", encoding="utf-8"
    )
    (tmp_path / f"{stems[1]}_events.tsv").write_text(
        "onset\tduration\tvalue\n0\t1\t2\n", encoding="utf-8"
    )
    found = [
        (m.subject, m.condition, bool(m.source.hypnogram)) for m in cohort(tmp_path)
    ]
    assert found == [
        ("1", "off", True),
        ("1", "on", False),
        ("2", "off", False),
        ("2", "on", False),
    ]


def test_the_subject_is_the_unit_of_the_paired_test():
    off, on = np.random.default_rng(0).normal([[5], [6]], 1, (2, 9))
    rows = [(f"s{i}", "off", off[i] + shift) for i in range(9) for shift in (-1, 1)]
    rows += [(f"s{i}", "on", on[i]) for i in reversed(range(8))]
    values = pd.DataFrame(rows, columns=["subject", "condition", "value"])
    _, summary = summarise(values.assign(stage="N2", measure="decay"), ["off", "on"])
    assert summary["median"].tolist() == pytest.approx(
        [np.median(off), np.median(on[:8])]
    )
    assert summary.pairs[1] == 8
    assert summary.pvalue[1] == pytest.approx(stats.wilcoxon(on[:8], off[:8]).pvalue)


def test_no_recording_is_passed_over_or_mispaired(tmp_path):
    signal = edfio.EdfSignal(pink(2, 100) * 1e6, 100)
    edfio.Edf([signal]).write(tmp_path / "learn-nsrr01.edf")
    for name in ("night.fif", "night-2.fif"):
        make_raw(pink(2, 100), 100).save(tmp_path / name, verbose="error")
    expected = {"s1_1.edf": None, "s11.edf": "s11_hypnogram.txt", "p_eve.edf": None}
    touch(tmp_path, *expected, "s11_hypnogram.txt", "learn-nsrr01.xml")
    assert pairs(cohort(tmp_path)) == expected | {
        "learn-nsrr01.edf": "learn-nsrr01.xml",
        "night.fif": None,
        "night-2.fif": None,
    }


def test_earlier_results_are_no_recordings(tmp_path):
    old = ["status.tsv", "tables/fit.tsv", "group/summary.tsv", "recordings/a/.lock"]
    touch(tmp_path, "a.edf", "a_fit.tsv", "new/x.tsv", *(f"old/{n}" for n in old))
    (tmp_path / "a_parameters.json").write_text(
        '{"files": ["a_fit.tsv"]}', encoding="utf-8"
    )
    members = find_cohort(Source(tmp_path / "old" / ".."), tmp_path / "new")
    assert pairs(members) == {"a.edf": None}


def test_faulty_bids_stages_are_not_dropped(tmp_path):
    touch(tmp_path, "dataset_description.json", "sub-1/eeg/sub-1_eeg.edf")
    events = tmp_path / "sub-1/eeg/sub-1_events.tsv"
    events.write_text(
        "onset\tduration\ttrial_type\n0\t60\tN2\n30\t30\tN3\n", encoding="utf-8"
    )
    assert cohort(tmp_path)[0].source.hypnogram == events
    events.write_text(
        "onset\tduration\ttrial_type\n0\t1\tremember\n3\t1\tR\n", encoding="utf-8"
    )
    assert cohort(tmp_path)[0].source.hypnogram is None


def test_a_recording_without_spindles_counts_as_zero(tmp_path):
    spindles = ous.detect_spindles(make_raw(pink(20, 100), 100))
    assert not len(spindles)
    spindles.save(tmp_path / "a_spindles.npz")
    (tmp_path / "a_parameters.json").write_text(
        '{"files": ["a_spindles.npz"]}', encoding="utf-8"
    )
    member = Member("a", Source(tmp_path / "a.edf"), "s")
    status = pd.DataFrame({"recording": ["a"], "status": ["done"]})
    write_group([member], {"a": Outputs(tmp_path, "a")}, status, tmp_path)
    table = pd.read_csv(tmp_path / "group" / "subjects.tsv", sep="\t")
    assert table[["measure", "value"]].to_numpy().tolist() == [["spindle_density", 0]]


def test_a_manifest_in_another_encoding(tmp_path):
    for name in ("manifest_cp949.csv", "manifest_gbk.csv"):
        with pytest.raises(ValueError, match=r"line 2 .* unknown encoding.* UTF-8"):
            cohort(CASES / name)
    text = "recording,condition\na.edf,Größe\nb.edf,é\n"
    (tmp_path / "m.csv").write_bytes(text.encode("cp1252"))
    with pytest.warns(RuntimeWarning, match="Windows-1252"):
        assert [m.condition for m in cohort(tmp_path / "m.csv")] == ["Größe", "é"]


def test_options_and_covariates_of_a_manifest(tmp_path):
    (tmp_path / "m.tsv").write_text(
        "recording\tsubject\treference\tcodes\toffset\tUPDRS III\n"
        "a.edf\t01\tmastoids\t0=W,1=R\t-30\t12,5\nb.edf\t02\t\t\t\tn/a\nc.edf\t03\t\t\t\t3",
        encoding="utf-8",
    )
    (tmp_path / "participants.tsv").write_text(
        "participant_id\tage\tsex\nsub-02\t40\tF\nsub-01\t30\tM\nsub-03\t89+\tF\n",
        encoding="utf-8",
    )
    with pytest.warns(RuntimeWarning, match=r"line 4: '89\+' is no number"):
        members = cohort(tmp_path / "m.tsv")
    assert members[0].source == Source(
        tmp_path / "a.edf", codes="0=W,1=R", offset=-30, reference="mastoids"
    )
    assert [m.covariates for m in members] == [
        {"age": 30, "UPDRS III": 12.5},
        {"age": 40},
        {"UPDRS III": 3},
    ]


def test_a_folders_hypnograms_are_known_by_their_content(tmp_path):
    assert pairs(cohort(CASES / "folder_same_stem")) == {"n1.edf": "n1.txt"}
    touch(tmp_path, "a.edf", "b.edf", "c.edf", "d.rec", "e.nwb")
    (tmp_path / "a_scoring.csv").write_text("0\n2\n4\n", encoding="utf-8")
    (tmp_path / "b_by_anna.txt").write_text("W\nN2\n", encoding="utf-8")
    np.savetxt(tmp_path / "c.txt", pink(2, 100) * 1e6)
    with (
        pytest.warns(RuntimeWarning, match="passed over for their format: e.nwb"),
        pytest.warns(RuntimeWarning, match="such as b_by_anna.txt"),
    ):
        members = cohort(tmp_path)
    unscored = dict.fromkeys(("b.edf", "c.edf", "c.txt", "d.rec"))
    assert pairs(members) == {"a.edf": "a_scoring.csv"} | unscored
    assert members[1].unused == (tmp_path / "b_by_anna.txt",)


def test_bids_scoring_apart_and_files_that_are_no_subjects(tmp_path):
    root = shutil.copytree(CASES / "bids_staging", tmp_path / "bids")
    touch(
        root,
        "sub-emptyroom/ses-1/meg/sub-emptyroom_ses-1_task-noise_meg.fif",
        "sub-01/meg/sub-01_acq-crosstalk_meg.fif",
        "sub-01/meg/sub-01_acq-calibration_meg.dat",
        "sub-02/ieeg/sub-02_task-sleep_ieeg.nwb",
    )
    with pytest.warns(RuntimeWarning, match="^1 rec.*: sub-02_task-sleep_ieeg.nwb"):
        (member,) = cohort(root)
    stages = ous.read_hypnogram(member.source.hypnogram)
    assert (member.condition, list(stages.description)) == ("", ["W", "N2"])
    assert stages.duration.tolist() == [30, 30]
    other = member.source.hypnogram.with_name("sub-01_task-sleep_acq-auto_events.tsv")
    other.write_text("onset\tduration\tstage\n0\t30\tN2\n", encoding="utf-8")
    with mne.use_log_level("error"):
        (member,) = cohort(root)
    assert (member.source.hypnogram, len(member.unused)) == (None, 2)


def test_automatic_stages_serve_those_without_a_hypnogram(tmp_path):
    touch(tmp_path, "a.edf", "b.edf")
    (tmp_path / "a_scoring.csv").write_text("0\n2\n4\n", encoding="utf-8")
    members = find_cohort(Source(tmp_path, auto_stages=True), tmp_path / "out")
    assert [_batch._staging(m) for m in members] == ["a_scoring.csv", "automatic"]
    cautions, (note,) = _batch._note_missing_stages(members)
    assert not cautions
    assert note.startswith("1 of 2 recordings were staged automatically")
