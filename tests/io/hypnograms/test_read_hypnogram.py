import json
from datetime import UTC, datetime

import mne
import numpy as np
import pytest

import mne_ouspindles as ous
from tests.io.forms import FORMS

EXPECTED = [
    (0, 60, "W"),
    (60, 30, "N1"),
    (90, 30, "N2"),
    (120, 60, "N3"),
    (180, 30, "R"),
]
NAMES = ["wake", "W", "NREM1", "N2", "N3", "NREM4", "REM"]
RK = [0, 0, 1, 2, 3, 4, 5]


def lines(template, header="", labels=NAMES):
    clock = [
        f"{(23 + (58 + i // 2) // 60) % 24:02}:{(58 + i // 2) % 60:02}:{i % 2 * 30:02}"
        for i in range(7)
    ]
    rows = (
        template.format(n=i + 1, t=30 * i, end=30 * i + 30, s=s, c=clock[i])
        for i, s in enumerate(labels)
    )
    return header + "\n".join(rows) + "\n"


TEXTS = {
    "luna": lines("{s}"),
    "numbers": lines("{s}", labels=RK),
    "legend": lines(
        "{s}", "# 9: wake, 1: N1, 2: N2, 3: N3, 4: REM\n", [9, 9, 1, 2, 3, 3, 4]
    ),
    "numbered": lines("{n},{s}", "Epoch,Stage\n"),
    "timed": lines("{t}.0,30,{s}", "onset,duration,description\n") + "95.5,3,arousal\n",
    "ends": lines("{s},{t},{end}", "class,start,stop\n"),
    "no header": lines("{t},{end},{s}"),
}


def runs(marks):
    return list(zip(marks.onset, marks.duration, marks.description, strict=True))


def read(tmp_path, content, name="h.txt", **options):
    (tmp_path / name).write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return ous.read_hypnogram(tmp_path / name, **options)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", TEXTS)
def test_text_in_every_form(tmp_path, layout, form):
    codes = "rk" if layout == "numbers" else None
    assert runs(read(tmp_path, FORMS[form](TEXTS[layout]), codes=codes)) == EXPECTED


def test_clock_times_over_midnight(tmp_path):
    text = lines("{c},{s}", "Start time,Event\n")
    with pytest.warns(RuntimeWarning, match="without a date"):
        assert runs(read(tmp_path, text)) == EXPECTED
    for before, after in (("01/02/2024", "02/02/2024"), ("02/01/2024", "02/02/2024")):
        dated = read(
            tmp_path,
            text.replace("\n23", f"\n{before} 23").replace("\n00", f"\n{after} 00"),
        )
        assert runs(dated) == EXPECTED
        assert dated.orig_time == datetime(2024, 2, 1, 23, 58, tzinfo=UTC)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml(tmp_path, encoding):
    concepts = (
        ["Wake|0"] * 2 + [f"Stage {n} sleep|{n}" for n in range(1, 5)] + ["REM sleep|5"]
    )
    event = (
        "<ScoredEvent><EventConcept>{s}</EventConcept><Start>{t}</Start>"
        "<Duration>30.0</Duration></ScoredEvent>"
    )
    events = lines(event, labels=concepts) + lines(event, labels=["Hypopnea|Hypopnea"])
    nsrr = f"<PSGAnnotation>{events}</PSGAnnotation>"
    assert runs(read(tmp_path, nsrr.encode(encoding), "a.xml")) == EXPECTED
    listed = lines(
        "<SleepStage>{s}</SleepStage>",
        "<a><EpochLength>15</EpochLength>",
        np.repeat(RK, 2)[:7],
    )
    assert runs(read(tmp_path, f"{listed}</a>".encode(encoding), "a.xml"))[:3] == [
        *EXPECTED[:2],
        (90, 15, "N2"),
    ]


def test_xml_entities_and_huge_files_are_refused(tmp_path):
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
    with pytest.raises(ValueError, match="entities"):
        read(
            tmp_path, f'<!DOCTYPE a [<!ENTITY e0 "x">{entities}]><a>&e12;</a>', "a.xml"
        )
    with pytest.raises(ValueError, match="not well-formed"):
        read(tmp_path, "<a><b></a>", "a.xml")
    with (tmp_path / "b.xml").open("wb") as file:
        file.truncate(40 * 2**20)
    with pytest.raises(ValueError, match=r"limit .* 32 MiB"):
        ous.read_hypnogram(tmp_path / "b.xml")


@pytest.mark.parametrize("name", ["a-annot.fif", "a.txt", "a.csv"])
def test_what_mne_saves(tmp_path, name):
    mne.Annotations(*zip(*EXPECTED, strict=True)).save(tmp_path / name)
    read_back = ous.read_hypnogram(tmp_path / name)
    assert (runs(read_back), read_back.orig_time) == (EXPECTED, None)


def test_codes(tmp_path):
    assert runs(ous.read_hypnogram([0, 0, 1, 2, 3, 3, 4], codes="yasa")) == EXPECTED
    assert (
        runs(
            ous.read_hypnogram(
                np.repeat([5, 5, 3, 2, 1, 0, 4], 6), codes="dreams", epoch=5
            )
        )
        == EXPECTED
    )
    assert runs(ous.read_hypnogram(["a", 7], codes={"a": "W", 7: "REM"})) == [
        (0, 30, "W"),
        (30, 30, "R"),
    ]
    levels = {"0": "Wake", "1": "N1", "2": "N2", "3": "N3", "4": "REM"}
    (tmp_path / "e.json").write_text(
        json.dumps({"stage": {"Levels": levels}}), encoding="utf-8"
    )
    text = lines("{t}\t30\t{s}", "onset\tduration\tstage\n", [0, 0, 1, 2, 3, 3, 4])
    assert runs(read(tmp_path, text, "e.tsv")) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0\n2\n4\n", "which one is REM.*codes="),
        ("5\n3\n2\n0\n", "which one is REM"),
        ("1\n2\n5\n", "which one is REM"),
        ("0\n2\n17\n", "code 17"),
        ("W\nN2\nN22\nN2\n", "line 3: 'N22'"),
        ("W\n#N/A\nN2\n", "line 2"),
        (
            lines("{n},{s}", "epoch,stage\n").replace("7,", "9,"),
            "line 8: an epoch is missing",
        ),
        ("onset,duration,stage\n0,60,W\n30,30,N2\n", "both W and N2 at 30 s"),
        ('onset,duration,stage\n990,30,W\n"1,020",30,N2\n', "line 3: '1,020'"),
        ("epoch,stage\nx,W\n5,N2\n6,N2\n", "line 2: an epoch is missing"),
        ("type\tlatency\nW\t1\nN2\t3,001\n", "line 3: '3,001'"),
        ("stage,duration\nW,30\nN2,90\n", "no column named onset"),
    ],
)
def test_refusals_name_their_cause(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


def test_labels_that_may_be_stages_warn(tmp_path):
    with pytest.warns(RuntimeWarning, match="'Wke' is taken for a title"):
        read(tmp_path, "Wke\nW\nN2\n")
    with pytest.warns(RuntimeWarning, match="Tiefschlaf"):
        read(tmp_path, "onset,duration,stage\n0,30,W\n30,30,Tiefschlaf\n60,30,N2\n")
    with pytest.warns(RuntimeWarning, match="'Traum', 'Wachsein'"):
        read(tmp_path, "onset,duration,stage\n0,30,Wachsein\n30,30,N2\n60,30,Traum\n")


# Epochs of W, N1, N2, N3 and R, counted in the files with other tools.
@pytest.mark.parametrize(
    ("pattern", "counts"),
    [
        ("SC4001*", [1997, 58, 250, 220, 125]),
        ("learn*", [477, 109, 523, 17, 238]),
        ("nox*", [213, 66, 466, 364, 249]),
        ("nsrr*", [157, 61, 571, 119, 129]),
        ("sub*.tsv", [200, 57, 398, 172, 87]),
        ("sub*.json", [200, 57, 398, 172, 87]),
        ("yasa_d*", [43, 22, 318, 182, 155]),
        ("yasa_s*", [36, 9, 31, 22, 0]),
    ],
)
def test_public_files(data_dir, pattern, counts):
    codes = "yasa" if pattern.startswith("yasa") else None
    marks = ous.read_hypnogram(
        next(data_dir.glob(f"hypnograms/{pattern}")), codes=codes
    )
    stages = ("W", "N1", "N2", "N3", "R")
    assert [marks.duration[marks.description == s].sum() / 30 for s in stages] == counts


def test_dreams(data_dir):
    path = data_dir / "dreams" / "Hypnogram_excerpt1.txt"
    with pytest.raises(ValueError, match="codes='dreams'"):
        ous.read_hypnogram(path)
    marks = ous.read_hypnogram(path, epoch=5, codes="dreams")
    assert marks.duration.sum() == 1800
    assert marks.duration[marks.description == "N2"].sum() == 220 * 5
