"""A pooled fit measures the rhythm, and not how long it was suppressed."""

import numpy as np
import pytest

import mne_ouspindles as ous
from benchmarks import operations
from mne_ouspindles.cli import main
from mne_ouspindles.report import method
from tests.helpers import make_raw, pink
from tests.twin.signals import suppressed

SFREQ, VARIANCE = 200, 36e-12
ALPHA = ous.OUProcess(3.0, 10.5, 3 * VARIANCE)


@pytest.fixture(scope="module")
def steady():
    background = pink(1200, SFREQ, 1, density=2e-12, exponent=1.7)
    return ALPHA.simulate(1200, SFREQ, rng=0) + background


def minutes(result):
    return result.coverage.groupby("status")["minutes"].sum()


@pytest.mark.parametrize("analysis", [ous.fit_ou, ous.project_ou])
@pytest.mark.parametrize(("burst", "pause"), [(10, 3), (100, 50)])
def test_the_truth_is_found_between_suppressions(steady, analysis, burst, pause):
    data, pauses = suppressed(steady, SFREQ, burst, pause)
    bands = "alpha" if analysis is ous.fit_ou else ["alpha"]
    result = analysis(raw := make_raw(data, SFREQ), bands)
    row, lost = result.to_data_frame().iloc[0], pauses[:, 1].sum()
    assert row["status"] == "ok"
    assert row["noise_low"] < ALPHA.noise < row["noise_high"]
    assert row["variance"] / VARIANCE == pytest.approx(1, abs=0.06)
    assert minutes(result)["iso-electric"] == pytest.approx(lost / 60, rel=0.1)
    assert minutes(result).sum() == pytest.approx(20)
    assert "Iso-electric suppressions were left out" in method(result)

    whole = analysis(raw, bands, suppressions=False)
    diluted = whole.to_data_frame()["variance"][0] / VARIANCE
    assert diluted == pytest.approx(1 - lost / 1200, abs=0.06)
    assert "suppression" not in method(whole)


def test_bursts_that_are_shorter_than_a_segment_give_no_number(steady):
    raw = make_raw(suppressed(steady, SFREQ, 3, 3)[0], SFREQ)
    row = ous.fit_ou(raw).to_data_frame().iloc[0]
    assert np.isnan(row["noise"])
    assert row["status"].startswith("under 10 s of clean signal")


@pytest.mark.parametrize("microvolts", [1, 1.5, 2, 3])
def test_a_weak_rhythm_is_fitted_whole(microvolts):
    weak = ous.OUProcess(1.0, 10.0, microvolts**2 * 1e-12).simulate(600, SFREQ, rng=0)
    raw = make_raw(weak, SFREQ)
    assert set(ous.fit_ou(raw).coverage["status"]) == {"analysed"}


def test_a_level_serves_an_implant_and_the_preset(steady, tmp_path):
    data = 10 * suppressed(steady, SFREQ, 20, 10)[0]
    raw = make_raw(data, SFREQ)
    assert "iso-electric" not in minutes(ous.fit_ou(raw))
    raw.save(file := tmp_path / "a_raw.fif")
    options = "--preset anesthesia --suppression-threshold 8 --no-report"
    assert main(["analyze", str(file), "--out", str(tmp_path), *options.split()]) == 0
    fits = [
        ous.read_result(next(tmp_path.glob(f"*_{n}.npz")))
        for n in ("fit", "projection")
    ]
    raw.set_channel_types({raw.ch_names[0]: "ecog"})
    for fit in (*fits, ous.fit_ou(raw, suppressions=8e-6)):
        assert minutes(fit)["iso-electric"] == pytest.approx(6.5, rel=0.1)


def test_a_deep_operation_loses_its_labelled_suppressions(data_dir):
    raw, labels = operations.read("op04"), operations.table_of("op04")
    ends = np.r_[0, labels["onset"] + labels["duration"]]
    gaps = np.r_[labels["onset"], raw.times[-1]] - ends  # unlabelled, and not normal
    raw.annotations.append(ends[gaps > 1], gaps[gaps > 1], "BAD")
    marked = labels["duration"][labels["label"] == "IES"].sum() / 60
    assert minutes(ous.fit_ou(raw))["iso-electric"] == pytest.approx(marked, rel=0.15)
