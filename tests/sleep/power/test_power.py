"""Band power against Welch's spectrum and against sinusoids."""

import mne
import numpy as np
import pytest
from scipy import signal

import mne_ouspindles as ous
from tests.helpers import make_raw, pink


def test_against_welch():
    samples = pink(240, 200)
    table = ous.band_power(
        make_raw(samples, 200), reject_artefacts=False
    ).to_data_frame()
    freqs, density = signal.welch(samples, 200, nperseg=800)
    for row in table.itertuples():
        own = (freqs >= row.low) & (freqs <= row.high)
        assert row.power / np.trapezoid(density[own], freqs[own]) == pytest.approx(
            1, 1e-3
        )
    assert table.relative.sum() == pytest.approx(1)


@pytest.mark.parametrize("sfreq", [100, 487.5])
def test_each_stage_has_its_own_power_and_a_bad_stretch_has_none(sfreq):
    times = np.arange(round(120 * sfreq)) / sfreq
    waves = np.where(times < 60, 20e-6, 40e-6) * np.sin(2 * np.pi * 13.3 * times)
    waves[(times > 20) & (times < 22)] *= 30
    raw = make_raw(waves + pink(120, sfreq), sfreq)
    raw.set_annotations(mne.Annotations([19.9], [2.2], ["BAD"]))
    power = raw.ou.band_power([(12, 15)], hypnogram=["W", "W", "N2", "N2"])
    table = power.to_data_frame()
    assert (1e12 * table.power).tolist() == pytest.approx([200, 800], rel=0.03)
    assert table.minutes.tolist() == pytest.approx([57.8 / 60, 1], abs=0.01)
    assert len(power.plot(show=False).axes[0].lines) == 2


def test_a_dead_channel_and_a_slow_rate_are_named():
    raw = make_raw(np.array([pink(60, 100), np.zeros(6000)]), 100)
    assert set(raw.ou.band_power().to_data_frame().status) == {"ok", "flat"}
    with pytest.raises(ous.UnusableDataError, match="Nyquist"):
        ous.band_power(make_raw(pink(60, 50), 50))
