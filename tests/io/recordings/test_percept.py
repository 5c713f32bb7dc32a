"""Reports of a Medtronic Percept."""

import json
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_ouspindles as ous
from mne_ouspindles.cli import main
from tests.io.devices import percept_record, percept_report
from tests.io.hypnograms.test_formats import CASES
from tests.io.recordings.test_read_raw import gaps, write

VALUES = np.random.default_rng(0).normal(0, 5, 25000).round(2)


def read(tmp_path, stream=None, **sections):
    return ous.read_raw(
        write(tmp_path, percept_report(**sections), "a.json"), stream=stream
    )


def check_places(tmp_path, record, index):
    with warnings.catch_warnings(
        action="ignore" if len(index) <= index[-1] else "error"
    ):
        raw = read(tmp_path, BrainSenseTimeDomain=[record])
    data = raw.get_data(reject_by_annotation="nan", verbose="error")[0]
    assert np.flatnonzero(np.isfinite(data)).tolist() == index.tolist()
    assert_allclose(data[index], VALUES[index] * 1e-6)


@pytest.mark.parametrize("wrap", [50 * 2**16, 2**16, 2**32, 3_000_000])
@pytest.mark.parametrize(
    "lost", [[], [7], [8, 9, 10, 11, 12], [9], [10], [3, 50, 51, 300]]
)
def test_lost_packets_across_the_wrap_of_both_counters(tmp_path, wrap, lost):
    options = {"lost": lost, "wrap": wrap, "first_tick": wrap - 2600}
    check_places(tmp_path, *percept_record(VALUES, **options))


@pytest.mark.parametrize(
    "options",
    [
        {"lost": range(5, 133), "first_tick": 50 * 2**16 - 9000},  # a whole turn
        {"counts": (1, 2), "turn": 2**16},
        {"counts": (1, 2), "lost": [20, 21, 22], "first_tick": 50 * 2**16 - 5400},
        {"sizes": (25, 38, 25, 37), "counts": (1,)},
        {"sizes": (25, 38, 25, 37), "counts": (1,), "lost": [20, 41, 62, 63, 91, 92]},
        {"ticks": False, "counts": (1,)},
        {"ticks": False, "counts": (1, 2)},
        {"ticks": False, "counts": (1,), "lost": [20, 41, 60, 61]},
    ],
)
def test_other_packets(tmp_path, options):
    check_places(tmp_path, *percept_record(VALUES, **options))


def test_packets_that_came_twice_or_out_of_order(tmp_path):
    record, index = percept_record(VALUES[:1250], sizes=[125])
    order = [0, 1, 3, 2, 4, 4, 5, 6, 7, 8, 9]
    for name in ("GlobalPacketSizes", "TicksInMses", "GlobalSequences"):
        record[name] = [record[name].split(",")[i] for i in order]
    record["TimeDomainData"] = VALUES[:1250].reshape(10, -1)[order].ravel().tolist()
    check_places(tmp_path, record, index)


def test_ticks_that_say_nothing_or_go_back_move_no_sample(tmp_path):
    record, index = percept_record(VALUES, counts=(1,))
    ticks = np.array(record["TicksInMses"].split(",")[:-1], int)
    check_places(tmp_path, record | {"TicksInMses": [0] * len(ticks)}, index)
    ticks[200:] -= 2000
    with pytest.warns(RuntimeWarning, match="may hide gaps"):
        raw = read(
            tmp_path, IndefiniteStreaming=record | {"TicksInMses": str(ticks.tolist())}
        )
    assert_allclose(raw.get_data()[0] * 1e6, VALUES)


def test_every_kind_is_read_and_can_be_chosen(tmp_path):
    def record(channel, minute, **options):
        began = f"2024-05-06T10:0{minute}:00.000Z"
        return percept_record(VALUES[:500] + minute, channel, began=began, **options)[0]

    survey = record("ZERO_AND_ONE", 5, ticks=False) | {"Hemisphere": "Def.Right"}
    survey["TimeDomainDatainMicroVolts"] = survey.pop("TimeDomainData")
    sections = {
        "BrainSenseTimeDomain": [record("L", 4), record("R", 4)],
        "IndefiniteStreaming": [record("L", 3)],
        "LfpMontageTimeDomain": [record("RING", 0, ticks=False)],
        "SenseChannelTests": record("R", 1) | {"SampleRateInHz": "250"},
        "CalibrationTests": [record("L", 2)],
        "BrainSenseSurveysTimeDomain": [{"ElectrodeSurvey": [survey]}],
    }
    with pytest.warns(RuntimeWarning, match="6 recordings.*1: LfpMontageTimeDomain at"):
        raw = read(tmp_path, **sections)
    assert raw.ch_names == ["RING", "R", "L", "ZERO_AND_ONE_RIGHT"]
    assert set(raw.get_channel_types()) == {"dbs"}
    lost = [
        (m["onset"], m["duration"])
        for m in raw.annotations
        if "R" in m.get("ch_names", ())
    ]
    assert lost == [(0, 2), (4, 4), (10, 2)]
    assert_allclose(raw.get_data("R")[0, 2000:2500] * 1e6, VALUES[:500] + 4)
    for stream in (4, "4", "indefinitestreaming"):
        one = read(tmp_path, stream, **sections)
        assert (one.ch_names, one.info["meas_date"].minute) == (["L"], 3)
        assert_allclose(one.get_data()[0] * 1e6, VALUES[:500] + 3)
    with pytest.raises(ValueError, match=r"no recording 7.*6: BrainSenseSurveys"):
        read(tmp_path, 7, **sections)
    with pytest.raises(ValueError, match="no Percept report with samples"):
        read(tmp_path, BrainSenseLfp=[{"LfpData": []}])


@pytest.mark.filterwarnings("ignore:percept.json")
def test_nothing_spans_two_recordings():
    raw = ous.read_raw(CASES / "percept.json")
    assert (raw.info["sfreq"], raw.n_times, gaps(raw)) == (250, 7500, [[2500, 250]])
    bursts = ous.burst_profile(raw, "beta", verbose="error").to_annotations()
    assert len(bursts) > 20
    for cut in (10, 11, 20):
        assert not ((bursts.onset < cut) & (bursts.onset + bursts.duration > cut)).any()
    assert raw.annotations.onset[raw.annotations.description == "EDGE boundary"] == [20]


def test_the_beta_preset_finds_both_rhythms_and_names_no_patient(tmp_path, capsys):
    command = ["analyze", str(CASES / "percept.json"), "--preset", "beta"]
    assert main([*command, "--out", str(tmp_path)]) == 0
    fits = pd.read_csv(tmp_path / "percept_fit.tsv", sep="\t")
    assert fits["freq"].tolist() == pytest.approx([18, 24], abs=1)
    written = [path.read_bytes() for path in tmp_path.iterdir()]
    for path in tmp_path.glob("*.npz"):
        with zipfile.ZipFile(path) as archive:
            written += map(archive.read, archive.namelist())
    assert b"SECRET" in (CASES / "percept.json").read_bytes()
    assert not any(b"SECRET" in content for content in written)
    assert "SECRET" not in "".join(capsys.readouterr())


def test_a_manifest_takes_two_conditions_from_one_report(tmp_path):
    rows = [
        f"{CASES / 'percept.json'},1,{name},{n},{flip}"
        for n, name, flip in ((1, "off", "no"), (2.0, "on", "TRUE"))
    ]
    write(tmp_path, "\n".join(["recording,subject,condition,stream,invert", *rows]))
    options = ["--preset", "beta", "--no-report", "--n-jobs", "1"]
    assert (
        main(
            ["batch", str(tmp_path / "a.csv"), "--out", str(tmp_path / "out"), *options]
        )
        == 0
    )
    records = [
        json.loads(p.read_text(encoding="utf-8"))
        for p in sorted(tmp_path.glob("out/recordings/*/*_parameters.json"))
    ]
    assert [(r["duration"], r["input"]["invert"]) for r in records] == [
        (20, False),
        (10, True),
    ]


def test_a_public_report_with_scrambled_packets(data_dir):
    path = data_dir / "devices" / "percept_mock.json"
    with pytest.warns(RuntimeWarning, match="do not add up to its 34600 samples"):
        raw = ous.read_raw(path)
    stored = json.loads(path.read_text(encoding="utf-8"))["BrainSenseTimeDomain"][
        "TimeDomainData"
    ]
    assert_allclose(raw.get_data("ONE_THREE_LEFT")[0] * 1e6, stored)
