import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import mne_ouspindles as ous
from mne_ouspindles.coupling.functions import _phases
from mne_ouspindles.coupling.inference import _loops
from tests.coupling import reference
from tests.coupling.signals import NOISE, oscillators, recovery
from tests.helpers import pink


@pytest.fixture(scope="module")
def phases():
    return oscillators(1800, 200)


def term(result, name, k, s):
    return result.terms.query("term == @name and k == @k and s == @s").index[0]


def test_recovers_an_asymmetric_function_in_both_directions(phases):
    found = recovery(ous.infer_coupling(*phases, 200))
    assert max(found["coefficients"], found["noise"]) < 0.05
    assert found["absent"] < 0.075  # rad/s, four standard errors
    assert min(found["forward"], found["backward"]) > 0.98


@pytest.mark.parametrize(
    ("order", "propagation"), [(1, 0.2), (2, 0.2), (2, 0), (3, 0.01)]
)
def test_equals_the_reference(phases, order, propagation):
    short = phases[:, :20000]
    options = {"window": 20, "order": order, "propagation": propagation}
    result = ous.infer_coupling(*short, 200, **options)
    expected = reference.infer(*short, 200, 20, result.terms, propagation)
    assert_allclose(result.coefficients, expected[0], atol=3e-4)
    assert_allclose(result.deviations, expected[1], rtol=1e-3)
    assert_allclose(result.noise, expected[2], rtol=2e-3)


def test_the_derivative_term_finds_a_phase_that_acts_on_itself():
    # Mid-point regression alone gives a self-coupling of about zero here.
    rng, h, count = np.random.default_rng(0), 0.01, 300_000
    free = np.cumsum(7 * h + np.sqrt(0.5 * h) * rng.standard_normal(count))
    held = [0.0]
    for kick in (np.sqrt(2 * h) * rng.standard_normal(count - 1)).tolist():
        held.append(held[-1] + (0.5 - np.sin(held[-1])) * h + kick)
    result = ous.infer_coupling(free, held, 100, window=3000, order=1)
    assert result.coefficients[0, 1, term(result, "sin", 0, 1)] == pytest.approx(
        -1, 0.1
    )


def test_deviations_match_the_scatter_between_windows(phases):
    result = ous.infer_coupling(*phases, 200)
    ratio = result.coefficients.std(axis=0, ddof=1) / result.deviations.mean(axis=0)
    assert ratio.mean() == pytest.approx(1, abs=0.08)


def test_follows_a_coupling_that_changes():
    def gain(t):
        return 0.5 + 0.5 * np.sin(2 * np.pi * t / 600)

    result = ous.infer_coupling(*oscillators(1200, 100, gain=gain), 100)
    found = result.coefficients[:, 1, term(result, "sin", 1, 0)]
    truth = 2 * gain(result.to_data_frame()["onset"] + 15)
    assert np.sqrt(np.mean((found - truth) ** 2)) < 0.2
    assert np.corrcoef(found, truth)[0, 1] > 0.97


def test_the_prior_is_carried_and_reset_at_a_gap(phases):
    broken = phases[:, :30001].copy()
    broken[0, 18000] = np.nan
    result = ous.infer_coupling(*broken, 200, propagation=0)
    assert_allclose(result.to_data_frame()["onset"], [0, 30, 60, 90.005, 120.005])
    spread = result.deviations.mean(axis=(1, 2))
    assert_allclose(spread / spread[0], np.array([1, 2, 3, 1, 2]) ** -0.5, rtol=0.05)
    alone = ous.infer_coupling(*broken[:, 18001:], 200, propagation=0)
    assert_allclose(result.coefficients[3:], alone.coefficients, atol=1e-9)


def test_wrapped_phases_give_the_same(phases):
    short = phases[:, :12000]
    wrapped = ous.infer_coupling(*np.angle(np.exp(1j * short)), 200)
    assert_allclose(
        wrapped.coefficients, ous.infer_coupling(*short, 200).coefficients, atol=1e-7
    )
    assert_allclose(wrapped.noise.mean(axis=0), NOISE, rtol=0.1)


def test_locked_phases_have_a_status(phases):
    result = ous.infer_coupling(phases[0, :12000], 2 * phases[0, :12000], 200)
    assert (result.to_data_frame()["status"] == "phases locked or still").all()
    assert np.isnan(result.coefficients).all()
    assert result.plot(show=False).axes


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"driven": np.zeros(10)}, "samples"),
        ({"driver": np.zeros((2, 3000))}, "1-D"),
        ({"driver": np.zeros(3000, complex)}, "real phases"),
        ({"window": 60}, "too short"),
        ({"window": 0.1}, "window must be"),
        ({"order": 9}, "at most 4"),
        ({"n_surrogates": 1}, "n_surrogates"),
    ],
)
def test_refuses(change, message):
    arguments = {"driver": np.zeros(3000), "driven": np.zeros(3000), "sfreq": 100}
    with pytest.raises(ValueError, match=message):
        ous.infer_coupling(**arguments | change)


def test_surrogates_are_distinct_permutations_of_whole_cycles(phases):
    turns, rng = phases[0, :6001] / (2 * np.pi), np.random.default_rng(0)
    starts = _loops.cycle_starts((turns[1:] + turns[:-1]) / 2, np.diff(turns))
    assert_array_equal(np.floor(turns[starts + 1]), np.arange(len(starts)) + 1)
    orders = set()
    for _ in range(200):
        order = np.full(6000, -1)
        for source, target, length in _loops.permute_cycles(starts, 6000, 8, rng):
            order[target : target + length] = np.arange(source, source + length)
        assert_array_equal(np.sort(order), np.arange(6000))
        assert set(order[(order - np.roll(order, 1)) % 6000 != 1]) <= set(starts)
        orders.add(order.tobytes())
    assert len(orders) == 200


@pytest.mark.parametrize("band", [(0.8, 4.0), (7.5, 14.0)])
def test_protophase_is_that_of_filtfilt_and_hilbert(band):
    samples, inner = pink(60, 1000), np.arange(15000, 45000, 7)
    sos = signal.butter(4, band, "bandpass", fs=1000, output="sos")
    expected = signal.hilbert(signal.sosfiltfilt(sos, samples))[inner]
    turns = _phases.Transform(samples, 1000, [band]).protophase(band, inner / 1000)
    errors = np.abs(np.angle(expected * np.exp(-2j * np.pi * turns)))
    assert np.percentile(errors, 95) < 0.02


def test_a_distorted_protophase_becomes_the_phase():
    true = np.arange(100_000) * 0.0137 * np.sqrt(2) % 1
    bent = _phases._levels(true + 0.06 * np.sin(2 * np.pi * true))
    found = _phases.phase_table(bent)[bent] / _phases.LEVELS
    assert stats.kstest(bent / _phases.LEVELS, "uniform").statistic > 0.05
    assert np.abs((found - true + 0.5) % 1 - 0.5).max() < 1e-3


def test_similarity_is_of_form_alone():
    a, b = np.meshgrid(*[np.arange(32) * np.pi / 16] * 2, indexing="ij")
    assert ous.coupling_similarity(np.sin(a), 7 * np.sin(a + 1) + 3) == pytest.approx(
        np.cos(1)
    )
    assert ous.coupling_similarity(np.sin(a), np.sin(b)) == pytest.approx(0, abs=1e-12)
    assert np.isnan(ous.coupling_similarity(np.sin(a), 0 * a))
    with pytest.raises(ValueError, match="one 2-D grid"):
        ous.coupling_similarity(a, a[1:])
