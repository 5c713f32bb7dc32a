"""The kernel against Kalman's filter, a sum over every path, and finite differences."""

import itertools

import numpy as np
import pytest
from scipy.special import factorial

from mne_ouspindles._kernel import switching
from mne_ouspindles._kernel._library import ffi

# Two lines, each quiet and then driven.
POLE = np.array([[0.3j, 0.2 + 0.8j], [0.4, 0.7 - 0.4j]])
VIEW = np.array([[0.1 + 0.2j, 0.3 + 0.6j], [0.3, 0.6 - 0.3j]])
GAIN, KICK = np.array([[0.9, 0.8], [1, 1.1]]), np.array([[0.1, 4.0], [0.2, 2.0]])
NOISE, LEVELS = np.array([[1, 1.3], [1, 0.8]]), np.array([0.5, 0.3, 0.2])
TAPS = np.pad([1, 0.2 - 0.1j, 0.05j], (0, switching.TAPS - 3))
CHAIN = {
    "enter": np.array([[0.06, 0.01], [0.04, 0.02]]),
    "keep": np.array([[0.7], [0.6]]),
    "pass": np.array([[0.27], [0.3]]),
    "share": np.array([[0.4, 0.1, 0.1], [0.2, 0.1, 0.1]]),
}
VARIANCE = np.array([[0.2, 9.0, 9.0], [0.3, 4.0, 5.0]])


def pack(chain):
    fields = {
        **{"pole_re": POLE.real, "pole_im": POLE.imag, "gain": GAIN, "kick": KICK},
        **{"view_re": VIEW.real, "view_im": VIEW.imag, "noise": NOISE, **chain},
        **{"taps_re": TAPS.real, "taps_im": TAPS.imag, "levels": LEVELS},
        "power": chain["share"] * VARIANCE,
        "stay": np.array([1 - chain["enter"].sum()]),
    }
    shared, line = (
        [fields[name] for name, _ in ffi.typeof(f"ous_switching_{struct}").fields]
        for struct in ("shared", "line")
    )
    return np.r_[np.concatenate(shared), np.hstack(line).ravel()]


def run(signal, pieces, chain=CHAIN, counted=(1, 1)):
    return switching.likelihoods(signal, np.array(pieces), pack(chain), counted)


def make_signal(sizes, seed):
    rng = np.random.default_rng(seed)
    y = rng.normal(0, 0.7, (len(sizes), 2)) * np.array(sizes)[:, None]
    return np.column_stack([y, rng.exponential(1, y.shape)]).astype(np.float32)


def along(signal, states, start=0):
    """Return the weight of one path, by Kalman's filter with a state of two."""
    y = np.convolve(signal[:, 0] + 1j * signal[:, 1], TAPS)[start:]
    noises = LEVELS[0] + signal[start:, 2:] @ LEVELS[1:]
    mean, variance, weight = 0j, VARIANCE.flat[states[0]], 1.0
    for value, noise, state in zip(y, noises, states, strict=False):
        r = state // 3, min(state % 3, 1)
        maps = np.array([[POLE[r], 1], [VIEW[r], GAIN[r]]])
        joint = maps @ np.diag([variance, KICK[r]]) @ maps.conj().T
        total, error = joint[1, 1].real + NOISE[r] * noise, value - VIEW[r] * mean
        weight *= (1 + abs(error) ** 2 / total / 14.1) ** -16 / total
        mean = POLE[r] * mean + joint[0, 1] / total * error
        variance = (joint[0, 0] - abs(joint[0, 1]) ** 2 / total).real
    return weight


def test_a_chain_that_never_moves_gives_kalman_s_filter_in_each_piece():
    still = {
        "enter": np.zeros((2, 2)),
        "keep": np.ones((2, 1)),
        "pass": np.zeros((2, 1)),
        "share": np.array([[0, 1.0, 0], [0, 0, 0]]),
    }
    signal = make_signal([2] * 200, 0)
    pieces = [(a, a + 1 + a % 13) for a in range(0, 180, 9)]  # more than one vector
    expected = [along(signal, [1] * (b - a), a) for a, b in pieces]
    np.testing.assert_allclose(run(signal, pieces, still)[0], np.log(expected), 1e-4)


@pytest.mark.parametrize("seed", [0, 1])
def test_merged_paths_come_close_to_all_paths(seed):
    move = np.zeros((6, 6))
    for line, (keep, on) in enumerate(np.c_[CHAIN["keep"], CHAIN["pass"]]):
        own = slice(3 * line, 3 * line + 3)
        move[own, own] = [[0.87, 0, 0], [1 - keep - on, keep, on], [1 - keep, 0, keep]]
        move[3 * line, [1, 2, 4, 5]] = CHAIN["enter"].ravel()
    signal, total, inside = make_signal([1, 1, 4, 4, 1, 1], seed), 0, 0
    for path in map(np.array, itertools.product(range(6), repeat=6)):
        if weight := CHAIN["share"].flat[path[0]] * move[path[:-1], path[1:]].prod():
            weight *= along(signal, path)
            total, inside = total + weight, inside + weight * np.isin(path, [1, 2])
    value, _, chance = run(signal, [(0, 6)], counted=(1, 0))
    assert value[0] == pytest.approx(np.log(total), abs=0.15)
    np.testing.assert_allclose(chance, inside / total, atol=0.1)


def test_the_gradient_is_the_likelihood_s_slope():
    signal, model = make_signal([1, 1, 1, 4, 4, 3] * 10, 2), pack(CHAIN)
    pieces = np.array([(3, 30), (40, 57)])
    slopes = run(signal, pieces)[1]
    # The chances of staying quiet and of entering must keep their sum.
    moved = pack(CHAIN | {"enter": CHAIN["enter"] * [[1.5, 0.8], [0.9, 2]]}) - model
    steps = [0.01 * moved, *(2e-3 * np.eye(len(model))[moved == 0])]
    for step in steps:
        low, high = (
            switching.likelihoods(signal, pieces, model + x, (1, 1))[0]
            for x in (-step, step)
        )
        np.testing.assert_allclose((high - low) / 2, slopes @ step, 0.01, 2e-5)


@pytest.mark.parametrize(
    ("piece", "words"), [((0, 201), "beyond"), ((0, 121), "1 to 120"), ((5, 5), "1 to")]
)
def test_a_piece_that_the_kernel_cannot_take_is_refused(piece, words):
    with pytest.raises(ValueError, match=words):
        run(make_signal([1] * 200, 0), [piece])


def laid_out(sources, cepstrum, filtered):
    """Return the shared fields and the lines of one model, by name."""
    weights = np.ones(switching.POINTS)
    band = switching.new_band(0.4, weights, np.zeros((switching.TERMS, 3)))
    cepstra = np.pad(cepstrum, (0, switching.TAPS - len(cepstrum)))[None]
    row = switching.lay_out(band, np.array([sources]), cepstra, LEVELS[None], filtered)
    data = ffi.from_buffer("float[]", row.astype(np.float32))
    shared = ffi.cast("ous_switching_shared *", data)
    return data, shared, ffi.cast("ous_switching_line *", shared + 1)


def test_the_laid_out_taps_are_the_series_of_the_cepstrum_s_exponential():
    _, shared, _ = laid_out([[0.02, 8, 1, 0.1, 0.2, 0.01, 2, 1]], [0, 0.3j], 0)
    taps = np.array(list(shared.taps_re)) + 1j * np.array(list(shared.taps_im))
    lags = np.arange(switching.TAPS)
    np.testing.assert_allclose(taps, 0.3j**lags / factorial(lags), atol=1e-7)


@pytest.mark.parametrize("cepstrum", [[0], [0, 0.2 - 0.1j], [0, -0.15, 0.05j]])
def test_a_laid_out_line_has_the_spectrum_of_a_whitened_focus(cepstrum):
    decay, freq = 0.2, 1.0
    _, _, lines = laid_out([[0.02, 8, freq, 0.1, decay, 0.01, 2, 1]], cepstrum, 1)
    line, delay = lines[0], np.exp(-1j * (0.4 + freq + np.linspace(-0.6, 0.6)))
    pole, view = (
        complex(getattr(line, f"{name}_re")[1], getattr(line, f"{name}_im")[1])
        for name in ("pole", "view")
    )
    focus = 1 / (1 - np.exp(1j * (0.4 + freq) - decay) * delay)
    np.testing.assert_allclose(
        abs(line.gain[1] + view * delay / (1 - pole * delay)),
        abs(focus * np.exp(np.polynomial.polynomial.polyval(delay, cepstrum))),
        rtol=0.05 if len(cepstrum) > 1 else 1e-5,
    )


def test_the_laid_out_chain_has_the_sources_mean_lengths_and_gaps():
    sources = [[0.02, 8, 1, 0.1, 0.2, 0.01, 2, 1], [0.005, 20, -1, 1, 1, 0.01, 2, 1]]
    _, shared, lines = laid_out(sources, [0], 0)
    shares = np.array([list(lines[j].share) for j in range(2)])
    cycle = 1 + 0.02 * 8 + 0.005 * 20  # per quiet sample
    np.testing.assert_allclose(shares[:, 1:].sum(1) * cycle, [0.16, 0.1], rtol=1e-5)
    assert shares.sum() == pytest.approx(1)
    entered = sum(sum(lines[j].enter) for j in range(2))
    assert shared.stay + entered == pytest.approx(1)
