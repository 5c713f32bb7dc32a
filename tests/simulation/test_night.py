import numpy as np
import pytest
from scipy.signal import welch

import mne_ouspindles as ous


@pytest.fixture(scope="module")
def night():
    return ous.simulate_raw("night", 3600, 100, ch_names=["C3", "C4"], rng=0)


def test_the_stages_show_in_the_signal(night):
    raw, power = night.raw, {}
    assert raw.annotations.duration.sum() == 3600
    for bout in raw.annotations:
        data = raw.get_data(tmin=bout["onset"], tmax=bout["onset"] + 90)[0]
        power[bout["description"]] = welch(data, 100, nperseg=100)[1]
    assert max(power, key=lambda stage: power[stage][1]) == "N3"
    assert max(power, key=lambda stage: power[stage][10]) == "W"
    assert ous.check_hypnogram(raw, raw.annotations).verdict == "agrees"


def test_the_events_are_where_the_table_says(night):
    raw, _, events = night
    own = events[events["channel"] == "C3"]
    troughs = (own[own["kind"] == "slow wave"]["peak"] * 100).round().astype(int)
    assert raw.get_data()[0, troughs].mean() < -50e-6
    found = ous.detect_spindles(raw, picks=["C3"], hypnogram=raw.annotations)
    peaks = found.to_data_frame()["peak"].to_numpy()[:, None]
    true = own[own["kind"] == "spindle"]
    near = np.abs(peaks - true["peak"].to_numpy()) < 0.7
    assert near.any(axis=1).mean() > 0.9
    assert near.any(axis=0).mean() > 0.5


def test_another_word_is_refused():
    with pytest.raises(TypeError, match="or 'night'"):
        ous.simulate_raw("day", 60, 100)
