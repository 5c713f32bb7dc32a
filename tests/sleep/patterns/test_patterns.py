"""Types, trains and parts of the night, of spindles at known times."""

import numpy as np
import pandas as pd
import pytest

import mne_ouspindles as ous
from tests.helpers import make_raw, pink

STAGES = (["N2"] * 36 + ["R"] * 12) * 2  # two cycles of 24 min


def test_types_trains_and_parts():
    slow = [100, 103, 108, 400, 1076]  # a train of three
    fast = [1444, 1500, 1504, 2000]  # a train of two
    times, samples = np.arange(2880 * 100) / 100, pink(2880, 100)
    for onsets, freq in ((slow, 11.5), (fast, 14.5)):
        for onset in onsets:
            own = (times >= onset) & (times < onset + 1)
            samples[own] += (
                6e-5 * np.hanning(100) * np.sin(2 * np.pi * freq * times[own])
            )
    marks = pd.DataFrame({"onset": slow + fast, "duration": 1.0})
    found = ous.measure_spindles(make_raw(samples, 100), marks, hypnogram=STAGES)
    patterns = ous.spindle_patterns(found)
    row = patterns.to_data_frame().set_index("stage").loc["N2"]
    assert (row.trains, row.train_length) == (2, 2.5)
    assert (row.interval, row.share) == pytest.approx((4, 5 / 9), abs=0.01)
    types = patterns.types.query("stage == 'N2'")
    assert types["count"].tolist() == [5, 4]
    assert types.freq.tolist() == pytest.approx([11.5, 14.5], abs=0.2)
    parts = patterns.parts.query("stage == 'N2'").set_index("part")
    assert parts["count"].to_dict() == {
        "first half": 5,
        "second half": 4,
        "cycle 1": 5,
        "cycle 2": 4,
    }
    assert parts.density["cycle 2"] == pytest.approx(4 / 18, rel=0.02)
    assert ous.spindle_patterns(found, interval=3.5).to_data_frame().trains.sum() == 1
    assert patterns.plot(show=False).axes[0].patches


def test_k_complexes_are_the_isolated_waves_of_n2():
    raw = ous.simulate_raw("night", 1800, 100, ch_names=["Fz", "Cz"], rng=0).raw
    waves = ous.detect_slow_waves(raw, hypnogram=raw.annotations)
    table, found = waves.to_data_frame(), waves.k_complexes()
    expected = [
        (one.channel, one.trough)
        for one in table.query("stage == 'N2'").itertuples()
        if ((table.channel == one.channel) & (abs(table.trough - one.trough) < 3)).sum()
        == 1
    ]
    assert 10 < len(expected) < (table.stage == "N2").sum()
    assert (
        list(
            found.to_data_frame()[["channel", "trough"]].itertuples(
                index=False, name=None
            )
        )
        == expected
    )
    summary = found.summary()
    assert (
        summary.minutes.tolist()
        == waves.summary().query("stage == 'N2'").minutes.tolist()
    )
    with pytest.raises(ous.UnusableDataError, match="N2"):
        ous.detect_slow_waves(raw).k_complexes()
