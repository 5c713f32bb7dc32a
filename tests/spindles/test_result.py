"""What can be done with spindles once they are found."""

from datetime import UTC, datetime

import mne
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import mne_ouspindles as ous
from mne_ouspindles.report._section import describe
from tests.helpers import make_raw, pink
from tests.spindles.signals import METHODS, detect, night, with_events

CENTRES = np.arange(6.0, 175, 7)
NAMES = ["Fz", "C3", "C4", "Pz", "$x^{$"]


@pytest.fixture(scope="module")
def raw():
    data = [night(180, 100, CENTRES + np.sin(CENTRES), seed) for seed in range(4)]
    return make_raw([*data, np.zeros(18000)], 100, NAMES)


@pytest.fixture
def quiet():
    return make_raw([pink(100, 100, seed) for seed in range(4)], 100)


def test_summary_says_why_a_channel_has_no_density(raw):
    summary = ous.detect_spindles(raw).summary().set_index("channel")
    assert summary["status"].tolist() == ["ok"] * 4 + ["flat"]
    np.testing.assert_allclose(summary["density"], [len(CENTRES) / 3] * 4 + [np.nan])


def test_slow_oscillation_locking_is_summarised():
    times = np.arange(18000) / 100
    locked, free = (
        detect(
            night(180, 100, CENTRES) + 5e-5 * np.cos(2 * np.pi * f * (times - 6) - 2)
        )
        .summary()
        .iloc[0]
        for f in (5 / 7, 0.8)
    )
    assert locked["so_phase"] == pytest.approx(-2, abs=0.05)
    assert locked["so_locking"] > 0.98 and locked["so_pvalue"] < 1e-6
    assert free["so_locking"] < 0.1 and free["so_pvalue"] > 0.5


@pytest.mark.parametrize("date", [None, datetime(2020, 1, 1, tzinfo=UTC)])
def test_a_cropped_raw_keeps_every_clock_right(date):
    raw = make_raw(night(180, 100, CENTRES), 100).set_meas_date(date).crop(30)
    spindles, centres = ous.detect_spindles(raw), CENTRES[CENTRES > 30]
    epochs = spindles.to_epochs(raw, align="trough")
    np.testing.assert_allclose(epochs.events[:, 0] / 100, centres, atol=0.09)
    assert epochs.average().get_data()[0, 150] == pytest.approx(-30e-6, rel=0.1)
    assert len(epochs["amplitude > 2e-5"]) == len(centres)
    marked = raw.copy().set_annotations(spindles.to_annotations())
    np.testing.assert_allclose(
        marked.annotations.onset, spindles.annotate(raw).annotations.onset, atol=1e-5
    )
    for reference in (spindles.to_annotations(), raw, raw.annotations, spindles):
        assert spindles.compare(reference, min_overlap=0.99).f1 == 1


def test_undated_annotations_of_a_crop_are_flagged(quiet):
    spindles = with_events([20], 1, quiet.crop(10), picks=0)
    with pytest.warns(RuntimeWarning, match="pass the Raw itself"):
        assert spindles.compare(mne.Annotations(20, 1, "spindle")).f1 == 1


def test_comparison_by_hand(quiet):
    quiet.set_annotations(mne.Annotations(80, 10, "BAD"))
    spindles = with_events([10, 20, 21, 40, 50], [1, 1, 1, 1, 1], quiet, picks=0)
    reference = [(10.2, 1.0), (20.1, 1.9), (40.9, 1.0), (60, 1), (85, 1)]
    comparison = spindles.compare(reference)
    row = comparison.to_data_frame().iloc[0]
    assert row[["hits", "detected", "reference", "left_out"]].tolist() == [2, 5, 4, 1]
    assert (comparison.precision, comparison.recall) == (0.4, 0.5)
    assert comparison.f1 == pytest.approx(4 / 9)
    assert comparison.matches["onset"].tolist() == [10, 21]
    assert row["onset_bias"] == pytest.approx((-0.2 + 0.9) / 2)
    assert row["end_error"] == pytest.approx(0.1)
    assert row["overlap"] == pytest.approx((0.8 / 1.2 + 1 / 1.9 + 0.1 / 1.9) / 4)
    assert spindles.compare(reference, tmax=15).f1 == 1
    assert spindles.compare([]).precision == 0


def test_references_are_matched_by_channel_and_text(quiet):
    spindles = with_events([10, 30], 1, quiet, ["E0", "E1"])
    table = pd.DataFrame({"Start": [10, 10], "Duration": 1, "Channel": ["E0", "E2"]})
    result = spindles.compare(table).to_data_frame()
    assert result["hits"].tolist() == [1, 0, 0, 0]
    assert result["status"][1] == "not in the reference"
    assert spindles.compare(table).precision == 1
    # Another detection has searched E1 too, and found nothing there.
    assert spindles.compare(with_events([10], 1, quiet)).precision == 0.5
    marks = mne.Annotations([0, 10, 30], [30, 1, 1], ["N2", "Spindle", "arousal"])
    assert spindles.compare(marks).matches["channel"].tolist() == ["E0"]
    assert spindles.compare(marks, description="arousal").matches["onset"].item() == 30
    for reference, message in [
        (table.assign(Channel="Cz"), "same channels"),
        ([(1, 0)], "duration above zero"),
        ("marks.txt", "must be Annotations"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            spindles.compare(reference)


def test_the_vote_starts_high_and_ends_low(quiet):
    onsets, durations = [10, 30, 10.2, 30, 10.4, 10.6], [1, 1, 1.5, 1, 2, 3]
    channels = ["E0", "E0", "E1", "E1", "E2", "E3"]
    spindles = with_events(onsets, durations, quiet, channels)
    merged = spindles.merge(vote=(0.75, 0.5)).to_data_frame()
    np.testing.assert_allclose(
        merged[["onset", "duration", "n_channels"]], [[10.4, 2, 4]]
    )
    # Where two channels are bad, the other two are all the voters.
    quiet.set_annotations(mne.Annotations(25, 10, "BAD", ch_names=[["E2", "E3"]]))
    merged = with_events(onsets, durations, quiet, channels).merge(vote=(0.75, 0.5))
    np.testing.assert_allclose(merged.to_data_frame()["onset"], [10.4, 30])
    assert merged.summary()["minutes"].item() == pytest.approx(100 / 60)
    assert merged.to_annotations().ch_names.tolist() == [(), ()]
    with pytest.raises(ValueError, match="already"):
        merged.merge()


@pytest.mark.parametrize("method", ["contrast", "envelope"])
def test_voting_at_detection_is_merging_afterwards(method, raw):
    options = {"method": method, "hypnogram": ["W", "N2", "N2", "N3", "W", "N2"]}
    at_once = ous.detect_spindles(raw, vote=(0.75, 0.25), **options)
    later = ous.detect_spindles(raw, **options).merge(vote=(0.75, 0.25))
    assert len(later) > 10
    pd.testing.assert_frame_equal(at_once.to_data_frame(), later.to_data_frame())


def test_whole_head_gaps_do_not_span_a_join(quiet):
    joined = mne.concatenate_raws([quiet, quiet.copy()])
    merged = with_events([10, 20, 110, 125], 1, joined).merge(vote=(0.25, 0.25))
    assert merged.intermittency().durations.query("phase == 'laminar'")[
        "duration"
    ].tolist() == [9, 14]


def _results(spindles):
    reference = np.column_stack([CENTRES - 0.5, np.ones(len(CENTRES))])
    return [
        spindles,
        spindles.statistics(),
        spindles.intermittency(),
        spindles.compare(reference),
    ]


@pytest.mark.parametrize("case", ["staged", "empty", "merged", "dead"])
def test_every_result_saves_and_reports(case, raw, tmp_path):
    import matplotlib.pyplot as plt

    options = {
        "staged": {"hypnogram": ["W", "N2", "N2", "N2", "N3", "N3"]},
        "empty": {"threshold": 1e9},
        "merged": {"vote": True},
        "dead": {"picks": NAMES[-1]},
    }[case]
    spindles = ous.detect_spindles(raw, **options)
    assert (len(spindles) > 0) == (case in ("staged", "merged"))
    for result in _results(spindles):
        result.save(tmp_path / "result.npz", overwrite=True)
        loaded = ous.read_result(tmp_path / "result.npz")
        pd.testing.assert_frame_equal(loaded.to_data_frame(), result.to_data_frame())
        assert repr(loaded) == repr(result) and "<table" in loaded._repr_html_()
        section = describe(loaded, raw)
        assert len(section.table) and section.panels
        for panel in section.panels:
            figure = panel.draw()
            figure.draw_without_rendering()
            plt.close(figure)


@pytest.mark.parametrize("method", METHODS)
def test_an_empty_table_has_every_column(method, raw):
    full, empty = (
        ous.detect_spindles(raw, method=method, threshold=threshold)
        for threshold in (None, 1e9)
    )
    assert len(full) and not len(empty)
    pd.testing.assert_series_equal(
        empty.to_data_frame().dtypes, full.to_data_frame().dtypes
    )
    assert empty.summary()["density"].iloc[0] == 0
    assert empty.runs_test()["pvalue"].isna().all() and not len(empty.to_annotations())


def test_figures_show_the_data(raw):
    spindles = ous.detect_spindles(raw, hypnogram=["W", "W", "N2", "N2", "N2", "N2"])
    hypnogram, density = spindles.plot(channel="C3").axes
    values, edges, _ = density.patches[0].get_data()
    assert hypnogram.get_ylabel() == "Stage" and np.isnan(values[edges[:-1] < 60]).all()
    assert np.nansum(values * np.diff(edges) / 60) == pytest.approx(len(spindles) / 4)
    # A later crop of the data must not move the trace.
    for data in (raw, raw.copy().crop(50)):
        times, trace = (
            spindles.plot(data, channel="C3", start=70).axes[0].lines[0].get_data()
        )
        assert times[0] == 70
        assert np.corrcoef(trace, raw.get_data("C3", 7000, 9000)[0])[0, 1] > 0.9999
    for result in (spindles, spindles.merge()):
        times, mean = result.plot_average(raw).axes[0].lines[0].get_data()
        assert times[mean.argmin()] == 0 and mean.min() == pytest.approx(-30, rel=0.1)
    assert isinstance(spindles.plot_topomap("amplitude"), Figure)
    with pytest.raises(ValueError, match="channel must be one of"):
        spindles.plot(raw, channel="Oz")


def test_annotating_twice_repeats_nothing(quiet):
    spindles = with_events([10, 20], 1, quiet, picks=0)
    spindles.annotate(spindles.annotate(quiet))
    assert list(quiet.annotations.onset) == [10, 20]
    spindles.annotate(quiet, description="again")
    assert sorted(quiet.annotations.description) == 2 * ["again"] + 2 * ["spindle"]
