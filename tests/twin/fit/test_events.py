import mne
import numpy as np
import pytest

import mne_ouspindles as ous
from mne_ouspindles.report import _twin  # noqa: F401
from mne_ouspindles.report._section import describe
from tests.twin.signals import focus, recording


@pytest.mark.parametrize(("decay", "distance"), [(1, "wasserstein"), (3, "ks")])
def test_events_recover_the_focus(decay, distance):
    raw = recording(focus(decay), n_channels=4, duration=600)
    table = ous.fit_ou(raw, method="events", distance=distance, rng=0).to_data_frame()
    assert (table["decay"] / decay - 1).abs().median() < 0.2
    assert table["variance"].median() / 8e-12 == pytest.approx(1, abs=0.15)
    assert ((table["decay_low"] < decay) & (decay < table["decay_high"])).sum() >= 3


def test_the_count_closes_the_valley(tmp_path):
    raw = recording(focus(), duration=600)
    ous.fit_ou(raw, method="events", rng=0).save(tmp_path / "fit.npz")
    result = ous.read_result(tmp_path / "fit.npz")
    floors = result._arrays["event_loss"][0].min(axis=2)
    without, with_count = ((floor < floor.min() + 0.2).sum() for floor in floors)
    assert without > 2 * with_count
    events = ous.detect_spindles(raw, "alpha", method="envelope", duration=(0, 30))
    rate = len(events.to_data_frame()) / 10
    assert result._arrays["event_rates"][0, 0] == pytest.approx(rate, rel=0.01)
    assert len([panel.draw() for panel in describe(result, raw).panels]) == 2


def test_a_seed_gives_one_result_at_any_n_jobs():
    epochs = mne.make_fixed_length_epochs(
        recording(focus(), n_channels=2, duration=90), 30.0, preload=True
    )
    one, two = (
        ous.fit_ou(epochs, method="events", rng=3, n_jobs=n).to_data_frame()["decay"]
        for n in (1, 2)
    )
    assert np.isfinite(one).all()
    np.testing.assert_array_equal(one, two)


def test_too_few_events_give_a_reason():
    result = ous.fit_ou(recording(focus(1, variance=80), duration=12), method="events")
    assert "too few events" in repr(result)
    assert result.plot_loss().axes[0].texts[0].get_text() == "No search"
    with pytest.raises(ValueError, match="Only a fit with"):
        ous.fit_ou(recording(duration=12)).plot_loss()
