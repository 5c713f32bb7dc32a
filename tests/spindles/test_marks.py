from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

import mne_ouspindles as ous
from tests.helpers import make_raw, pink
from tests.sleep.signals import SFREQ, slow_rhythm


@pytest.mark.parametrize("date", [None, 1.6e9])
def test_our_own_events_come_back_whole(date):
    raw = ous.simulate_raw("night", 600, 128, ch_names=["C3", "C4"], rng=0).raw
    raw.set_meas_date(date).crop(7)
    found = ous.detect_spindles(raw)
    found.annotate(raw)
    for marks in (found, found.to_data_frame(), raw, raw.annotations):
        again = ous.measure_spindles(raw, marks).to_data_frame()
        pd.testing.assert_frame_equal(again, found.to_data_frame(), rtol=1e-4, atol=0)


def test_a_scorers_marks_get_the_planted_features(tmp_path):
    x, peaks = slow_rhythm(120)
    raw = make_raw([x, 2 * x], SFREQ)
    marks = mne.Annotations(np.r_[peaks - 0.4, 2.0], 0.9, "Spindle")
    spindles = ous.measure_spindles(raw, marks)
    quiet, *_ = spindles.to_data_frame().itertuples()
    assert quiet.score == 0
    table = spindles.to_data_frame().query("channel == 'E1' and onset > 3")
    np.testing.assert_allclose(table["peak"], peaks, atol=0.04)
    np.testing.assert_allclose(table[["duration", "freq"]] / [0.9, 14], 1, 0.02)
    np.testing.assert_allclose(table["amplitude"], 5e-5, 0.1)
    assert spindles.compare(marks).f1 == 1
    assert len(spindles.merge()) == len(marks)
    spindles.save(tmp_path / "a.npz")
    for result in (ous.read_result(tmp_path / "a.npz"), spindles.intermittency()):
        ous.add_to_report(mne.Report(), result)


def test_marks_that_are_lost_or_wrong_are_reported():
    raw = make_raw(slow_rhythm(120)[0], SFREQ)
    raw.set_annotations(mne.Annotations([50], [2], ["BAD"]))
    with pytest.warns(RuntimeWarning, match="2 of 3 marks touch"):
        assert len(ous.measure_spindles(raw, [(10, 1), (49.5, 1), (500, 1)])) == 1
    with pytest.warns(RuntimeWarning, match="1 of 2 marks lie in stages"):
        ous.measure_spindles(raw, [(10, 1), (40, 1)], hypnogram=["W", "N2", "N2", "N2"])
    with pytest.warns(RuntimeWarning, match="were joined"):
        joined = ous.measure_spindles(raw, [(10, 1), (10.5, 1)]).to_data_frame()
    assert joined["duration"].tolist() == pytest.approx([1.5])
    assert not len(ous.measure_spindles(raw, []))
    with pytest.raises(ValueError, match="one of 0 s at 10 s"):
        ous.measure_spindles(raw, [(10, 0)])
    with pytest.raises(ValueError, match=r"data lack.*Cz"):
        ous.measure_spindles(
            raw, pd.DataFrame({"Start": [9], "Duration": 1, "Channel": "Cz"})
        )


def test_borders_lie_at_a_share_of_the_peak():
    """The planted envelope is a Gaussian of 0.2 s, which the filter widens a little."""
    x, peaks = slow_rhythm(120)
    table = ous.detect_spindles(make_raw(x, SFREQ)).to_data_frame()
    assert len(table) == len(peaks)
    width = 2 * 0.2 * np.sqrt(-2 * np.log(0.42))
    assert table["duration"].mean() == pytest.approx(width, abs=0.04)
    assert table["duration"].min() >= 0.5


def test_a_cell_that_is_no_number_is_named():
    marks = pd.read_csv(Path(__file__).parents[1] / "io/cases/marks_bad_cell.csv")
    raw = make_raw(pink(20, 100), 100, ["C3"])
    with pytest.raises(ValueError, match=r"onset of mark 1 is 'about 4\.5'"):
        ous.measure_spindles(raw, marks)
