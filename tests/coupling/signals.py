"""Simulated phases and nights whose coupling is known."""

import mne
import numba
import numpy as np
from scipy import signal

import mne_ouspindles as ous
from tests.helpers import make_raw, pink

FRONT = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8"]
MIDDLE = ["T3", "C3", "Cz", "C4", "T4"]
BACK = ["T5", "P3", "Pz", "P4", "T6", "O1", "O2"]
DEPTH = {"N2": 3.0, "N3": 5.0}  # rad/s by which delta speeds and slows alpha

# (equation, term, k, s): rad/s. No wave has its mirror image, so swapped axes show.
TRUTH = {
    (0, "constant", 0, 0): 2 * np.pi * 1.1,
    (0, "sin", 0, 1): 0.8,
    (0, "cos", 1, -2): 0.6,
    (1, "constant", 0, 0): 2 * np.pi * 4.7,
    (1, "sin", 1, 0): 2.0,
    (1, "cos", 2, -1): -1.2,
    (1, "sin", 1, 1): 0.7,
}
NOISE = np.array([[0.1, 0.06], [0.06, 0.3]])


def true_functions(a, b):
    """Return q on the driver and on the driven phase, written out from TRUTH."""
    return (
        0.8 * np.sin(b) + 0.6 * np.cos(a - 2 * b),
        2.0 * np.sin(a) - 1.2 * np.cos(2 * a - b) + 0.7 * np.sin(a + b),
    )


_compiled = numba.njit(cache=True)(true_functions)


@numba.njit(cache=True)
def _heun(kicks, gain, speeds, dt):
    phases = np.zeros((2, len(kicks) + 1))
    for i in range(len(kicks)):
        a, b = phases[0, i], phases[1, i]
        a1, b1 = a + speeds[0] * dt + kicks[i, 0], b + speeds[1] * dt + kicks[i, 1]
        qa, qb = _compiled(a, b)
        ra, rb = _compiled(a1 + qa * dt, b1 + gain[i] * qb * dt)
        phases[0, i + 1] = a1 + (qa + ra) * dt / 2
        phases[1, i + 1] = b1 + gain[i] * (qb + rb) * dt / 2
    return phases


def oscillators(duration, sfreq, seed=0, gain=lambda t: np.ones_like(t)):
    """Two phases that obey TRUTH and NOISE; ``gain`` scales the forward function."""
    dt, count = 0.5 / sfreq, round(2 * duration * sfreq)
    kicks = np.random.default_rng(seed).multivariate_normal([0, 0], NOISE * dt, count)
    speeds = TRUTH[0, "constant", 0, 0], TRUTH[1, "constant", 0, 0]
    return _heun(kicks, gain(np.arange(count) * dt), speeds, dt)[:, ::2].copy()


def scoring(stages, seconds):
    return mne.Annotations(np.arange(len(stages)) * seconds, seconds, list(stages))


def night(names, stages, seconds, sfreq=100.0, seed=0, within=False):
    """Return a Raw and its hypnogram, with ``seconds`` of each of the stages.

    All of FRONT share one delta wave. In N2 and N3 it adds DEPTH · sin(its phase) to
    the angular frequency of alpha in BACK, or with ``within`` in FRONT as well.
    """
    rng, duration = np.random.default_rng(seed), len(stages) * seconds
    depth = np.repeat([DEPTH.get(s, 0.0) for s in stages], round(seconds * sfreq))
    slow = ous.OUProcess(decay=2.0, freq=1.6, noise=2.0 * 30e-6**2)
    fast = ous.OUProcess(decay=1.5, freq=10.5, noise=1.5 * 15e-6**2)
    source = slow.simulate(duration, sfreq, rng=rng)
    push = np.cumsum(depth * np.sin(np.angle(signal.hilbert(source)))) / sfreq
    data = np.empty((len(names), len(source)))
    for row, name in zip(data, names, strict=True):
        delta = source if name in FRONT else slow.simulate(duration, sfreq, rng=rng)
        alpha = fast.simulate(duration, sfreq, rng=rng)
        if name in BACK or (within and name in FRONT):
            alpha = np.real(signal.hilbert(alpha) * np.exp(1j * push))
        row[:] = delta + alpha + pink(duration, sfreq, rng)
    return make_raw(data, sfreq, list(names)), scoring(stages, seconds)


def recovery(result):
    """Return the worst relative errors of coefficients and noise, the largest
    coefficient that should be zero, and both surfaces' correlations with the truth."""
    keys = [(i, *term) for i in (0, 1) for term in result.terms.to_numpy()]
    truth = np.array([TRUTH.get(key, 0.0) for key in keys])
    errors = np.abs(result.coefficients.mean(axis=0).ravel() - truth)
    phases = np.arange(64) * 2 * np.pi / 64
    backward, forward = true_functions(phases[:, None], phases[None, :])
    return {
        "coefficients": np.max(errors[truth != 0] / np.abs(truth[truth != 0])),
        "absent": errors[truth == 0].max(),
        "noise": np.abs(result.noise.mean(axis=0) / NOISE - 1).max(),
        "forward": ous.coupling_similarity(result.function(), forward),
        "backward": ous.coupling_similarity(result.function(reverse=True), backward),
    }


def pink_channels(count, duration, sfreq=50.0, seed=0):
    """Independent channels of 1/f noise."""
    rng = np.random.default_rng(seed)
    data = [pink(duration, sfreq, rng, exponent=1.0) for _ in range(count)]
    return make_raw(np.array(data), sfreq)


def is_driven(table):
    """Tell which rows of a result of ``night`` are coupled."""
    forward = table["driver"].isin(FRONT) & table["driven"].isin(BACK)
    return forward & table["stage"].isin(DEPTH)


def modulated(duration, seed, depth=0.0, swing=0.0, lead=0.0, **options):
    """Delta and a rhythm in pink noise, at 100 Hz.

    The rhythm's amplitude follows delta by ``depth``, and its angular frequency by
    ``swing`` rad/s, ``lead`` radians earlier.
    """
    rng, sfreq = np.random.default_rng(seed), 100.0
    usual = {"freq": 13.0, "decay": 2.0, "size": 8e-6, "slow": 1.6, "background": None}
    freq, decay, size, slow, background = (usual | options).values()
    delta = ous.OUProcess(2.0, slow, 2 * 30e-6**2).simulate(duration, sfreq, rng=rng)
    delta += (
        pink(duration, sfreq, rng, exponent=1.0) if background is None else background
    )
    phase = np.angle(
        signal.hilbert(mne.filter.filter_data(delta, sfreq, None, 4.0, verbose=False))
    )
    focus = ous.OUProcess(decay, freq, decay * size**2)
    rhythm = signal.hilbert(focus.simulate(duration, sfreq, rng=rng))
    push = np.cumsum(swing * np.cos(phase + lead)) / sfreq
    return delta + (1 + depth * np.cos(phase)) * np.real(rhythm * np.exp(1j * push))
