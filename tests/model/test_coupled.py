import numpy as np
import pytest
from scipy import integrate, signal

import mne_ouspindles as ous


def pair(omegas, noises=(8, 32), epsilon=10, back=0):
    foci = [
        ous.OUProcess(1, w / (2 * np.pi), s)
        for w, s in zip(omegas, noises, strict=True)
    ]
    return ous.CoupledOU(foci, [[0, epsilon], [back, 0]])


THREE = ous.CoupledOU(
    [ous.OUProcess(3, 6, 5), ous.OUProcess(5, 10, 20), ous.OUProcess(2, 14, 1)],
    [[0, 12, 0], [-4, 0, 9], [3, 0, 0]],
)


def test_energy_with_unequal_noises():
    assert pair((50, 75)).variance == pytest.approx([11.155, 32], abs=1e-3)


def test_uncoupled_foci_are_the_single_ones():
    system, grid = pair((50, 75), epsilon=0), np.linspace(-2, 20, 45)
    for index, focus in enumerate(system.foci):
        np.testing.assert_allclose(system.psd(grid)[index], focus.psd(grid))
        np.testing.assert_allclose(
            system.autocovariance(grid)[index], focus.autocovariance(grid), atol=1e-9
        )


@pytest.mark.parametrize(
    "system", [pair((50, 75)), pair((60, 60)), THREE], ids=["pair", "resonant", "three"]
)
def test_moments_against_simulation(system):
    x = system.simulate(6000, 200, rng=0)
    np.testing.assert_allclose(x.var(axis=1), system.variance, rtol=0.06)
    scale = np.sqrt(np.outer(system.variance, system.variance))
    for lag in (2, 7, 30):
        measured = x[:, lag:] @ x[:, :-lag].T / x.shape[1]
        ahead, behind = np.moveaxis(
            system.cross_covariance([lag / 200, -lag / 200]), -1, 0
        )
        np.testing.assert_allclose(measured / scale, ahead / scale, atol=0.05)
        np.testing.assert_allclose(behind, ahead.T)
    freqs, psd = signal.welch(x, 200, nperseg=8000)
    for low in range(5, 15):
        near = (freqs >= low) & (freqs < low + 1)
        expected = system.psd(freqs[near]).mean(axis=1)
        np.testing.assert_allclose(psd[:, near].mean(axis=1), expected, rtol=0.08)
    grid = np.r_[np.linspace(0, 30, 30_001), np.geomspace(30.01, 1e6, 2000)]
    np.testing.assert_allclose(
        integrate.trapezoid(system.psd(grid), grid), system.variance, rtol=1e-4
    )


def test_simulation_follows_the_stated_equation():
    """A regression of the increments on the state returns the drift."""
    z = THREE.simulate(200, 5000, rng=1, analytic=True)
    state = np.stack([z.real, -z.imag], axis=1).reshape(6, -1)
    drift = np.linalg.lstsq(state[:, :-1].T, np.diff(state).T * 5000)[0].T
    expected = THREE.coupling - np.diag([3, 5, 2])
    np.testing.assert_allclose(drift[::2, ::2], expected, atol=1.6)


def test_bad_systems_are_refused():
    with pytest.raises(ValueError, match="unstable"):
        pair((60, 60), back=10)
    with pytest.raises(ValueError, match=r"shape \(1, 1\)"):
        ous.CoupledOU([ous.OUProcess(1, 1, 1)], [[0, 1]])
    with pytest.raises(ValueError, match="diagonal"):
        ous.CoupledOU([ous.OUProcess(1, 1, 1)], [[1]])
