import dataclasses

import numpy as np
import pytest
from scipy import linalg, signal

import mne_ouspindles as ous
from tests.bursts.signals import WILSON_COWAN, as_raw


def test_the_linear_model_has_the_lyapunov_variance():
    m = WILSON_COWAN["linear"]
    flow = np.array([[-1, -m.w_ie], [m.w_ei, -1 - m.w_ii]]) / [[m.tau_e], [m.tau_i]]
    kicks = m.noise_sd**2 * m.dt * np.eye(2)
    expected = linalg.solve_discrete_lyapunov(np.eye(2) + m.dt * flow, kicks)[0, 0]
    assert m.simulate(500, rng=0).var() == pytest.approx(expected, rel=0.03)


def test_the_sigmoid_model_follows_its_equations():
    m = dataclasses.replace(WILSON_COWAN["sigmoid"], delay_ie=0.0035, ceiling=1.2)
    normal = np.random.default_rng(0).standard_normal((300, 2))
    exc, inh = [0.0] * 9, [0.0] * 9

    def g(x):
        return m.ceiling / (1 + np.exp(-m.slope * (x - 1)))

    for kick_e, kick_i in normal * m.noise_sd * np.sqrt(m.dt):
        to_exc = g(m.input_e - m.w_ie * (inh[-4] + inh[-5]) / 2)
        to_inh = g(-m.input_i + m.w_ei * exc[-5] - m.w_ii * inh[-3])
        exc.append(exc[-1] + (to_exc - exc[-1]) * m.dt / m.tau_e + kick_e)
        inh.append(inh[-1] + (to_inh - inh[-1]) * m.dt / m.tau_i + kick_i)
    np.testing.assert_allclose(m._path(normal), exc[9:], atol=1e-9)


def test_bad_models():
    with pytest.raises(ValueError, match="diverged"):
        dataclasses.replace(WILSON_COWAN["linear"], w_ie=100).simulate(10)
    with pytest.raises(ValueError, match="delay_ie"):
        dataclasses.replace(WILSON_COWAN["linear"], delay_ie=-1)


@pytest.mark.parametrize("kind", WILSON_COWAN)
def test_a_model_fits_its_own_output(kind, tmp_path):
    data = 1e-4 * WILSON_COWAN[kind].simulate(250, rng=0)
    profile = ous.burst_profile(as_raw(data, 1000))
    ous.fit_wilson_cowan(profile, model=kind, n_starts=4, rng=0).save(
        tmp_path / "f.npz"
    )
    fit = ous.read_result(tmp_path / "f.npz")
    row = fit.summary().iloc[0]
    assert row["r2"] > 0.85
    assert row["plausible"]
    assert len(fit.plot(show=False).axes) == 3

    # The model that is handed out does what the scores say.
    output = row["gain"] * fit.to_model().simulate(500, rng=1)
    again = ous.burst_profile(as_raw(output, 1000), profile.bands)
    assert again.summary()["sd"][0] == pytest.approx(row["sd"], rel=0.05)
    durations = [p.to_data_frame()["duration"] for p in (again, profile)]
    np.testing.assert_allclose(*durations, rtol=0.15)
    freqs, psd = signal.welch(np.array([data, output[: len(data)]]), 1000, nperseg=1000)
    inside = (freqs > row["low"]) & (freqs < row["high"])
    np.testing.assert_allclose(*psd[:, inside], rtol=0.35)
