"""A small file for each of our parsers, and seeded damage to it."""

import io
import re
import tracemalloc
import warnings

import edfio
import numpy as np

import mne_ouspindles as ous
from mne_ouspindles.pipeline._job import Source
from mne_ouspindles.study._members import find_cohort
from tests.helpers import pink
from tests.io.devices import (
    neuroscan_file,
    percept_record,
    percept_report,
    xdf_file,
    xdf_stream,
)
from tests.io.hypnograms.test_formats import CASES
from tests.io.hypnograms.test_read_hypnogram import TEXTS
from tests.io.recordings.test_read_raw import mind_monitor

DATA = np.array([pink(4, 100, seed) * 1e6 for seed in range(2)]).round(1)
MARKS = [edfio.EdfAnnotation(at, 1, f"Sleep stage {at}") for at in (1, 2)]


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
    stated(path, sfreq=256, unit="uV")


def stated(path, **options):
    raw = ous.read_raw(path, **options)
    assert 0 < raw.info["sfreq"] < np.inf
    assert raw.get_data().size > 0
    assert np.isfinite(raw.annotations.onset).all()


def picked(path):
    stated(path, picks="all", invert=True)


def board(path):
    stated(path, board="cyton")


def sidecar(path):
    (path.parent / "sub-1_eeg.edf").write_bytes(edf())
    try:
        stated(path.parent / "sub-1_eeg.edf")
    finally:
        path.unlink()


def manifest(path):
    assert all(member.name for member in find_cohort(Source(path), path.parent / "out"))


def edf():
    signals = [
        edfio.EdfSignal(
            x,
            len(x) / 4,
            label=name,
            physical_dimension="uV",
            prefiltering="HP:0.3s LP:35Hz",
        )
        for name, x in (("C3", DATA[0]), ("left", DATA[1, ::2]))
    ]
    return edfio.Edf(signals, annotations=MARKS).to_bytes()


def percept(**options):
    options |= {
        "sizes": (25, 38, 25, 37),
        "lost": [4, 5],
        "first_tick": 50 * 2**16 - 600,
    }
    records = [
        percept_record(x.round(), name, **options)[0]
        for x, name in zip(DATA, "LR", strict=True)
    ]
    return percept_report(BrainSenseTimeDomain=records)


def xdf():
    channels = [{"label": name, "unit": "uV"} for name in ("C3", "C4")]
    return xdf_file(
        xdf_stream(1, "amp", "EEG", 100, np.arange(40) / 100, DATA[:, :40].T, channels),
        xdf_stream(2, "task", "Markers", 0, [0.1, 0.2], ["a", "b"]),
    )


def npy():
    np.save(file := io.BytesIO(), DATA[:, :20])
    return file.getvalue()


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
        (hypnogram, name, (CASES / name).read_text(encoding="utf-8"))
        for name in (
            "alice.rml",
            "brainvision.vmrk",
            "domino_lead_A.txt",
            "dst_spring.txt",
            "eeglab_events.txt",
            "excel_serial.csv",
            "inclusive_ends.csv",
            "mm_ss.csv",
            "hmc_sleepscoring.txt",
            "iso_offset.csv",
            "luna_noheader.annot",
            "luna_plus30.annot",
            "remlogic_cap_events.txt",
            "visbrain_stage_duration.txt",
            "visbrain_stage_time_header.csv",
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
    (
        recording,
        "r.csv",
        "Time,EEG\n0,1\n0.00390625,2\n" + rows(",{x}") + ",\n0.12890625,3\n",
    ),
    (board, "r.csv", rows("{i}" + "\t{x}" * 21 + "\t160000000{i}\t0")),
    (manifest, "m.tsv", "recording\tsubject\tsfreq\na.edf\t1\t200\nb/a.edf\t2\t\n"),
    (manifest, "m.csv", "recording,stream,invert,age\na.xdf,1,yes,30\na.xdf,2,0,41\n"),
    (sidecar, "sub-1_channels.tsv", "name\ttype\tstatus\nC3\tEEG\tbad\n"),
    (sidecar, "sub-1_events.tsv", "onset\tduration\ttrial_type\n1\t2\tBAD_move\n"),
    (stated, "r.edf", edf()),
    (stated, "r.edf", edf().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14", b"+5\x14")),
    (picked, "r.edf", edf().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14", b"+5\x14")),
    (hypnogram, "h.edf", edfio.Edf([], annotations=MARKS).to_bytes()),
    (stated, "r.json", percept()),
    (stated, "r.json", percept(ticks=False)),
    (stated, "r.xdf", xdf()),
    (stated, "r.cnt", neuroscan_file(np.round(DATA * 10), "<i4")),
    (recording, "r.npy", npy()),
]
PIECES = [
    *(bytes([b]) for b in b',;\t\n\r "#%-.:e09<>&/+[]{}\x00\xff'),
    b"1e999",
    b"nan",
    b"9" * 12,
    b"N2",
    b"",
]
NUMBERS = [b"0", b"-1", b"1e-9", b"0.5", b"99999999", b"1e300", b"nan", b"4294967296"]


def damage(content, rng):
    """Return the content after up to four edits, which favour its head and its end."""
    for _ in range(rng.integers(1, 5)):
        at = int(rng.beta(0.6, 0.8) * len(content))
        kind, piece = rng.integers(4), PIECES[rng.integers(len(PIECES))]
        numbers = list(re.finditer(rb"-?\d[\d.]* *", content))
        if kind == 0:  # text in the place of more or less
            end = at + rng.choice([0, 1, 3, 20, 2000])
        elif kind == 1 and numbers:  # another number, in a field of the same width
            at, end = numbers[int(rng.beta(0.6, 0.8) * len(numbers))].span()
            piece = NUMBERS[rng.integers(len(NUMBERS))].ljust(end - at)
        else:  # bytes that keep all others in their places
            piece = piece if kind == 2 else rng.bytes(rng.integers(1, 5))
            end = at + len(piece)
        content = content[:at] + piece + content[end:]
    return content


def attempts(index, count, folder):
    """Yield the refusal or None, and the peak of memory: for a seed, then damaged."""
    check, name, whole = SEEDS[index]
    whole = whole if isinstance(whole, bytes) else whole.encode()
    for seed in range(count + 1):
        rng, refusal = np.random.default_rng([index, seed]), None
        (folder / name).write_bytes(damage(whole, rng) if seed else whole)
        if seed:  # the first reading also imports
            tracemalloc.start()
        try:
            with warnings.catch_warnings(action="ignore"):
                check(folder / name)
        except ValueError as error:
            refusal = str(error)
        finally:
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        yield refusal, peak
