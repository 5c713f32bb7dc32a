"""Damaged text gives a result or a ValueError, and never another exception.

``OUSPINDLES_FUZZ`` sets the number of examples for a longer run.
"""

import os
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mne_ouspindles as ous
from mne_ouspindles.pipeline._job import Source
from mne_ouspindles.pipeline.cohort._members import find_cohort
from tests.io.hypnograms.test_formats import CASES
from tests.io.hypnograms.test_read_hypnogram import TEXTS
from tests.io.recordings.test_read_raw import mind_monitor


def rows(template):
    return "".join(
        template.format(i=i, t=i / 256, x=i * 7 % 11 - 5.5) + "\n" for i in range(30)
    )


def hypnogram(path):
    marks = ous.read_hypnogram(path)
    assert set(marks.description) <= {"W", "N1", "N2", "N3", "NREM", "R", "?"}
    assert np.isfinite(marks.onset).all()
    assert (marks.duration > 0).all()


def recording(path):
    assert ous.read_raw(path, sfreq=256, unit="uV").n_times > 0


def manifest(path):
    assert all(member.name for member in find_cohort(Source(path), path.parent / "out"))


EVENT = (
    "<ScoredEvent><EventConcept>Wake|0</EventConcept><Start>0</Start>"
    "<Duration>30</Duration></ScoredEvent>"
)
SEEDS = [
    *((hypnogram, "h.txt", text) for text in TEXTS.values()),
    (
        hypnogram,
        "h.csv",
        "start,end,event\n15/01/2016 22:30:00,15/01/2016 22:30:30,N2\n",
    ),
    (hypnogram, "h.xml", f"<a>{EVENT}</a>"),
    (
        hypnogram,
        "h.xml",
        "<a><EpochLength>30</EpochLength><SleepStage>2</SleepStage></a>",
    ),
    *(
        (hypnogram, name, (CASES / name).read_text())
        for name in (
            "alice.rml",
            "brainvision.vmrk",
            "domino_lead_A.txt",
            "dst_spring.txt",
            "eeglab_events.txt",
            "excel_serial.csv",
            "hmc_sleepscoring.txt",
            "iso_offset.csv",
            "luna_noheader.annot",
            "luna_plus30.annot",
            "remlogic_cap_events.txt",
            "visbrain_stage_duration.txt",
            "wonambi.xml",
        )
    ),
    (hypnogram, "h.txt", "0\t0\n2\t1\n2\t0\n3\t0\n"),
    (hypnogram, "h.json", "[0, 0, 1, 2, 3]"),
    (hypnogram, "h.json", '[[{"start": 0, "end": 30, "stage": "N2", "clean": 1}], []]'),
    (recording, "r.txt", "[Cz]\n" + rows("{x}")),
    (recording, "r.csv", "time,a (uV),b\n" + rows("{t},{x},{x}")),
    (
        recording,
        "r.csv",
        "timestamps,TP9,AF7,AF8,TP10,Marker0\n" + rows("{t},{x},{x},1,2,0"),
    ),
    (
        recording,
        "r.txt",
        "%OpenBCI\n%Number of channels = 2\n" + rows("{i},{x},{x},160000000{i:04}"),
    ),
    (recording, "r.csv", mind_monitor(np.arange(30) / 256)[1]),
    (manifest, "m.tsv", "recording\tsubject\tsfreq\na.edf\t1\t200\nb/a.edf\t2\t\n"),
]
PIECES = [
    *(bytes([b]) for b in b',;\t\n\r "#%-.:e09<>&/+[]{}\x00\xff'),
    b"1e999",
    b"nan",
    b"9" * 12,
    b"N2",
    b"",
]
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1), st.sampled_from([0, 1, 3, 20, 2000]), st.sampled_from(PIECES)
    ),
    max_size=4,
)


@pytest.mark.parametrize("index", range(len(SEEDS)))
@settings(
    max_examples=int(os.environ.get("OUSPINDLES_FUZZ", "40")),
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(edits=EDITS)
def test_damaged_text(tmp_path, index, edits):
    check, name, text = SEEDS[index]
    content = text.encode()
    for share, length, piece in edits:
        at = int(share * len(content))
        content = content[:at] + piece + content[at + length :]
    (tmp_path / name).write_bytes(content)
    try:
        with warnings.catch_warnings(action="ignore"):
            check(tmp_path / name)
    except ValueError as error:
        assert edits
        assert name in str(error) or "gaps" in str(error)
