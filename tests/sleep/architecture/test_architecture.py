"""A night's times against YASA's, and its cycles against a night worked by hand."""

import warnings

import numpy as np
import pytest

import mne_ouspindles as ous
from tests.helpers import require_module


def night(*bouts):
    return [stage for stage, minutes in bouts for _ in range(round(2 * minutes))]


def row(stages):
    return ous.sleep_architecture(stages).to_data_frame().iloc[0]


def test_against_yasa():
    require_module("yasa")
    import yasa

    rng = np.random.default_rng(0)
    bouts = zip(
        rng.choice(["W", "N1", "N2", "N3", "R"], 70),
        rng.integers(1, 12, 70),
        strict=True,
    )
    stages = [str(s) for s in night(("W", 13), *bouts, ("W", 7))]
    with warnings.catch_warnings(action="ignore"):
        theirs = yasa.Hypnogram(stages).sleep_statistics()
    ours = row(stages)
    same = {"TIB": "time_in_bed", "SPT": "sleep_period", "TST": "total_sleep_time"}
    same |= {"WASO": "waso", "SOL": "sleep_latency", "N1": "n1_minutes"}
    same |= {"N2": "n2_minutes", "N3": "n3_minutes", "REM": "rem_minutes"}
    for name, column in same.items():
        assert ours[column] == pytest.approx(theirs[name]), name
    assert 100 * ours.sleep_efficiency == pytest.approx(theirs["SE"], abs=1e-3)
    assert 100 * ours.n3_share == pytest.approx(theirs["%N3"], abs=1e-3)
    # YASA counts the latency of REM from the start, and we from sleep onset.
    assert ours.rem_latency + ours.sleep_latency == pytest.approx(theirs["Lat_REM"])


def test_cycles(tmp_path):
    stages = night(
        *[("?", 5), ("W", 10), ("N2", 60), ("R", 2)],  # the first REM may be brief
        *[("N2", 40), ("R", 3), ("N3", 30), ("R", 4), ("N2", 10), ("W", 6), ("R", 4)],
        *[("N2", 20), ("W", 9), ("?", 30)],
    )
    found = ous.sleep_architecture(stages)
    found.save(tmp_path / "night.npz")
    cycles = ous.read_result(tmp_path / "night.npz").cycles
    assert (cycles.onset / 60).tolist() == [15, 77, 174]
    assert (cycles.duration / 60).tolist() == [62, 97, 20]
    assert cycles.rem_minutes.tolist() == [2, 11, 0]
    assert cycles.complete.tolist() == [True, True, False]
    ours = row(stages)
    assert (ours.time_in_bed, ours.waso, ours.awakenings) == (198, 6, 1)
    assert (ours.cycles, ours.cycle_duration, ours.status) == (2, 79.5, "ok")
    assert len(found.plot(show=False).axes[0].texts) == 3


def test_what_a_night_lacks_is_not_zero():
    awake = row(night(("W", 30)))
    assert awake.total_sleep_time == 0
    assert awake[["sleep_latency", "waso", "n2_share"]].isna().all()
    rodent = row(night(("NREM", 20), ("?", 10), ("R", 5)))
    assert (rodent.nrem_minutes, rodent.status) == (20, "much is unscored")
    assert np.isnan(rodent.n2_minutes)


def test_a_day_around_the_night_is_named():
    with pytest.warns(RuntimeWarning, match="10.0 h before and after the sleep"):
        row(night(("W", 300), ("N2", 400), ("W", 300)))
