"""The kernel against Kalman's filter and against a sum over every path."""

import itertools

import numpy as np
import pytest

from mne_ouspindles._kernel import switching

MOVE = np.array([[0.9, 0.09, 0.01], [0.03, 0.7, 0.27], [0.25, 0.02, 0.73]])
POLE, VIEW = np.array([0.3j, 0.2 + 0.8j]), np.array([0.1 + 0.2j, 0.3 + 0.6j])
GAIN, KICK = np.array([0.9, 0.8]), np.array([0.1, 4.0])
SHARE, VARIANCE = np.array([0.6, 0.2, 0.2]), np.array([0.2, 9.0, 9.0])
TILT, LEVELS = 0.2 - 0.1j, np.array([0.5, 0.3, 0.2])
FIELDS = {
    **{"pole_re": POLE.real, "pole_im": POLE.imag, "gain": GAIN, "kick": KICK},
    **{"view_re": VIEW.real, "view_im": VIEW.imag, "move": MOVE, "share": SHARE},
    **{"tilt_re": TILT.real, "tilt_im": TILT.imag, "variance": VARIANCE},
    **dict(zip(("level", "below", "above"), LEVELS, strict=True)),
}
MODEL = {k: np.multiply.outer(v, np.ones(switching.LANES)) for k, v in FIELDS.items()}


def make_signal(sizes, seed):
    rng = np.random.default_rng(seed)
    y = rng.normal(0, 0.7, (len(sizes), 2)) * np.array(sizes)[:, None]
    return np.column_stack([y, rng.exponential(1, y.shape)]).astype(np.float32)


def along(signal, first, states):
    """Return the weight of one path, by Kalman's filter with a state of two."""
    y = signal[:, 0] + 1j * signal[:, 1]
    y[1:] += TILT * y[:-1].copy()
    noises = LEVELS[0] + signal[:, 2:] @ LEVELS[1:]
    mean, variance, weight = 0j, VARIANCE[first], 1.0
    for value, noise, state in zip(y, noises, states, strict=True):
        r = min(state, 1)
        maps = np.array([[POLE[r], 1], [VIEW[r], GAIN[r]]])
        joint = maps @ np.diag([variance, KICK[r]]) @ maps.conj().T
        total, error = joint[1, 1].real + noise, value - VIEW[r] * mean
        weight *= (1 + abs(error) ** 2 / total / 14.1) ** -16 / total
        mean = POLE[r] * mean + joint[0, 1] / total * error
        variance = (joint[0, 0] - abs(joint[0, 1]) ** 2 / total).real
    return weight


def test_the_steady_filter_is_kalman_s_and_runs_on_across_pieces():
    signal = make_signal([2] * 40, 0)
    pieces = np.array([[0, 13], [13, 30], [31, 40]])
    found = switching.likelihoods(signal, pieces, MODEL, stationary=True)[:, 5]
    expected = [along(signal[a:b], 1, [1] * (b - a)) for a, b in ((0, 30), (31, 40))]
    np.testing.assert_allclose([found[:2].sum(), found[2]], np.log(expected), 1e-5)


@pytest.mark.parametrize("seed", [0, 1])
def test_merged_paths_come_close_to_all_paths(seed):
    signal, total, inside = make_signal([1, 1, 4, 4, 1, 1], seed), 0, 0
    for path in map(np.array, itertools.product(range(3), repeat=7)):
        weight = SHARE[path[0]] * MOVE[path[:-1], path[1:]].prod()
        weight *= along(signal, path[0], path[1:])
        total, inside = total + weight, inside + weight * (path[1:] > 0)
    span = np.array([[0, 6]])
    found = switching.likelihoods(signal, span, MODEL)[0, 0]
    assert found == pytest.approx(np.log(total), abs=0.1)
    (chance,) = switching.probabilities(signal, span, MODEL)
    np.testing.assert_allclose(chance, inside / total, atol=0.06)


def test_a_piece_beyond_the_signal_is_refused():
    with pytest.raises(ValueError, match="beyond"):
        switching.likelihoods(make_signal([1] * 4, 0), np.array([[0, 5]]), MODEL)
