"""Sigma whose power is modulated at a known frequency, or not at all."""

import numpy as np
import pytest

import mne_ouspindles as ous
from tests.helpers import make_raw, pink

TIMES = np.arange(3000 * 100) / 100


def rhythm(gain, seed=0, **options):
    sigma = ous.OUProcess(6.0, 13.0, 3e-10).simulate(3000, 100, rng=seed)
    raw = make_raw(gain * sigma + pink(3000, 100, seed + 50), 100)
    return ous.infraslow_rhythm(raw, **options).to_data_frame()


@pytest.mark.parametrize("freq", [0.017, 0.026])
def test_a_planted_rhythm_is_found(freq):
    (row,) = rhythm(1 + 0.4 * np.sin(2 * np.pi * freq * TIMES)).itertuples()
    assert row.peak_freq == pytest.approx(freq, abs=0.001)
    assert row.strength > 2


def test_noise_and_drift_have_no_peak():
    rows = [rhythm(1.0, seed).iloc[0] for seed in range(5)]
    assert np.mean([row.strength for row in rows]) == pytest.approx(1, abs=0.12)
    assert np.isnan([row.peak_freq for row in rows]).sum() >= 4
    assert rhythm(1 + TIMES / 1000).peak_freq.isna().all()


def test_no_window_spans_a_change_of_stage():
    table = rhythm(1.0, hypnogram=(["N2"] * 5 + ["W"] * 5) * 10)
    assert table[["windows", "status"]].to_numpy().tolist() == [
        [0, "too few long bouts"]
    ]
