import numpy as np
import pytest
from scipy import signal

import mne_ouspindles as ous

ALPHA = ous.OUProcess(2.0, 10.0, 2e-10)


def test_spectrum_is_foci_plus_background():
    beta = ous.OUProcess(6.0, 20.0, 1e-10)
    raw, parameters, _ = ous.simulate_raw([ALPHA, beta], 2000, 200, knee=0, rng=0)
    freqs, psd = signal.welch(raw.get_data()[0], 200, nperseg=2000)
    freqs, psd = freqs[20:300], psd[20:300]
    expected = ALPHA.psd(freqs) + beta.psd(freqs) + 1e-12 * (freqs / 10) ** -1.5
    np.testing.assert_allclose(
        (psd / expected).reshape(-1, 10).mean(axis=1), 1, atol=0.1
    )
    assert parameters[["decay", "freq"]].to_numpy().tolist() == [[2, 10], [6, 20]]
    assert "Simulated" in raw.info["description"]


def test_events_are_where_the_envelope_is_high():
    raw, _, events = ous.simulate_raw(
        ALPHA, 300, 200, ch_names=["C3", "C4"], background=0, rng=1
    )
    for name, x in zip(raw.ch_names, raw.get_data(), strict=True):
        envelope, inside = np.abs(signal.hilbert(x)), np.zeros(len(x), bool)
        own = events[events.channel == name]
        for onset, duration in zip(own.onset, own.duration, strict=True):
            inside[round(onset * 200) : round((onset + duration) * 200)] = True
        assert inside[envelope > 2.2e-5].mean() > 0.99
        assert inside[envelope < 1e-5].mean() < 0.01
        at_peak = envelope[np.round(own.peak * 200).astype(int)]
        assert np.median(at_peak / own.amplitude) == pytest.approx(1, abs=0.1)


def test_varying_and_coupled_foci():
    varying = ous.VaryingOU(lambda t: 1 + t / 10, 10, 1e-10)
    coupled = ous.CoupledOU([ALPHA, ALPHA], [[0, 5], [0, 0]])
    first, second = (ous.simulate_raw([varying, coupled], 30, 100, rng=4) for _ in "ab")
    np.testing.assert_array_equal(first.raw.get_data(), second.raw.get_data())
    course = first.parameters.query("focus == 0")
    np.testing.assert_allclose(course.decay, 1 + np.arange(30) / 10)
    assert set(first.events.focus) == {0, 1}
    assert ous.simulate_raw([], 30, 100).events.empty
