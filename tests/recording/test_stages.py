from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import pytest

from mne_ouspindles.io import open_recording, read_hypnogram
from tests.helpers import make_raw, pink, survey

LABELS = ["W"] * 4 + ["N2"] * 9 + ["R"] * 7
EXPECTED = [(0, 120, "W"), (120, 270, "N2"), (390, 210, "R")]
DATE = datetime(2020, 3, 4, 23, 0, tzinfo=UTC)


@pytest.fixture
def raw():
    return make_raw(pink(600, 50), 50)


def runs(raw, hypnogram):
    table = open_recording(raw, hypnogram=hypnogram).hypnogram_table()
    return list(table.itertuples(index=False, name=None))


def marks(shift=0, orig_time=None):
    onsets, durations, stages = zip(*EXPECTED, strict=True)
    return mne.Annotations(np.add(onsets, shift), durations, stages, orig_time)


def test_every_form_gives_the_same_stages(raw, tmp_path):
    (tmp_path / "h.txt").write_text("\n".join(np.repeat(LABELS, 30)), encoding="utf-8")
    like_yasa = SimpleNamespace(
        hypno=pd.Series(np.repeat(LABELS, 3), dtype="category").cat.rename_categories(
            {"W": "WAKE"}
        ),
        sampling_frequency=0.1,
        start=None,
    )
    forms = [LABELS, np.repeat(LABELS, 30), np.repeat(LABELS, 1500), marks(), like_yasa]
    for form in [*forms, tmp_path / "h.txt"]:
        assert runs(raw, form) == EXPECTED
    with pytest.warns(RuntimeWarning, match=r"2=N2 \(4.5 min\), 5=R \(3.5 min\)"):
        assert runs(raw, np.repeat([0, 2, 5], [120, 270, 210])) == EXPECTED


def test_late_start_and_early_end(raw):
    assert runs(raw, marks(47)) == [
        (0, 47, "?"),
        (47, 120, "W"),
        (167, 270, "N2"),
        (437, 163, "R"),
    ]
    for early in (LABELS[:17], np.repeat(LABELS[:17], 30)):
        assert runs(raw, early)[-2:] == [(390, 120, "R"), (510, 90, "?")]


@pytest.mark.parametrize(("repeat", "minutes"), [(3, "30.0"), (0.4, "4.0")])
def test_a_wrong_length_warns_with_both(raw, repeat, minutes):
    with pytest.warns(
        RuntimeWarning, match=f"{minutes} min and the recording 10.0 min"
    ):
        runs(raw, np.resize(LABELS, round(20 * repeat)))


def test_a_crop_keeps_dated_and_own_stages_in_place(raw):
    cropped = [(0, 20, "W"), (20, 270, "N2"), (290, 210, "R")]
    own = raw.copy().set_annotations(marks()).crop(100)
    assert runs(own, own.annotations) == cropped
    dated = raw.copy().set_meas_date(DATE).crop(100)
    assert runs(dated, marks(0, DATE)) == cropped
    with pytest.warns(RuntimeWarning, match="aligned by the time of day"):
        assert runs(dated, marks(0, DATE + timedelta(days=900))) == cropped
    with pytest.warns(RuntimeWarning, match="seems cropped by 100 s"):
        runs(dated, LABELS)


def test_coverage_adds_up(raw):
    raw.set_annotations(mne.Annotations([110, 200], [20, 1], "BAD"))
    found = survey(raw, 80, hypnogram=LABELS, stages=["n2", "N3"])
    seconds = found.coverage.set_index(["stage", "status"])["minutes"] * 60
    assert seconds.to_dict() == pytest.approx(
        {
            ("W", "stage not selected"): 120,
            ("N2", "analysed"): 189,
            ("N2", "bad annotation"): 11,
            ("N2", "too short"): 70,
            ("R", "stage not selected"): 210,
        }
    )
    assert found.recording.stage_at([5999, 6000]).tolist() == ["W", "N2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stages": "N2"}, "needs a hypnogram"),
        ({"hypnogram": LABELS, "stages": "N7"}, "among W"),
        ({"hypnogram": LABELS, "stages": 2}, "among W"),
        ({"hypnogram": [0, 2, 4] * 7}, "codes="),
        ({"hypnogram": ["W", "deep"]}, "'deep' is not a sleep stage"),
        ({"hypnogram": marks(5000)}, "do not overlap"),
        (
            {"hypnogram": marks() + mne.Annotations(10, 30, "N1")},
            "both W and N1 at 10 s",
        ),
        ({"hypnogram": mne.Annotations(10, 30, "blink")}, "no sleep stage"),
    ],
)
def test_bad_stages(raw, options, message):
    with pytest.raises(ValueError, match=message):
        open_recording(raw, **options)


def test_own_stages_stay_in_place_through_read_hypnogram(raw):
    own = mne.Annotations([0, 120], [120, 480], ["Sleep stage W", "Sleep stage 2"])
    raw.set_annotations(own).crop(20)
    assert runs(raw, read_hypnogram(raw.annotations)) == [
        (0, 100, "W"),
        (100, 480, "N2"),
    ]


def test_time_cut_out_at_a_join_warns(raw):
    joined = mne.concatenate_raws([raw.copy().crop(0, 100), raw.copy().crop(160)])
    with pytest.warns(RuntimeWarning, match="joined from pieces"):
        runs(joined, LABELS)


def test_labels_follow_epochs_that_were_dropped(raw):
    epochs = mne.make_fixed_length_epochs(raw, 10, preload=True).drop([0, 1, 58])
    labels = np.repeat(LABELS, 3)
    assert runs(epochs, labels) == [(0, 100, "W"), (100, 270, "N2"), (370, 200, "R")]
    with pytest.warns(RuntimeWarning, match="600 labels for 1 epochs.* 1 s each"):
        assert runs(epochs[20], np.repeat(LABELS, 30)) == [(0, 10, "N2")]


@pytest.mark.parametrize("duration", [0, 1 / 50, np.nan])
@pytest.mark.parametrize("rows", [range(20), [0, 4, 13, 19]])
def test_a_marker_lasts_until_the_next(raw, duration, rows):
    markers = mne.Annotations(np.multiply(rows, 30), duration, np.take(LABELS, rows))
    markers.append([47, 212], 0, "arousal")
    markers.append([0, 180], 0, "montage")
    markers.append(130, 4, "artifact")
    assert runs(raw, markers) == EXPECTED


@pytest.mark.parametrize("duration", [0, 30])
def test_a_stage_of_unknown_name_is_reported_and_unscored(raw, duration):
    labels = ["light" if label == "N2" else label for label in LABELS]
    scoring = mne.Annotations(30 * np.arange(20), duration, labels)
    with pytest.warns(RuntimeWarning, match=r"\['light'\] stand between stages"):
        assert runs(raw, scoring) == [EXPECTED[0], (120, 270, "?"), EXPECTED[2]]
    assert runs(raw, read_hypnogram(scoring, codes={"light": "N2"})) == EXPECTED


def test_a_fault_between_stages_is_no_stage(raw):
    scoring = mne.Annotations([0, 120, 390], [120, 270, 210], ["W", "BAD_gap", "R"])
    assert runs(raw, scoring) == [EXPECTED[0], (120, 270, "?"), EXPECTED[2]]
