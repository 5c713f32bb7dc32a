"""Simulated signals that the tests and benchmarks of bursts share."""

import mne
import numpy as np
from numpy.polynomial.polynomial import polyfromroots

from mne_ouspindles import EnvelopeModel, OUProcess, WilsonCowan
from tests.helpers import pink

MODELS = {
    "linear": EnvelopeModel.ou(7.0, 1.0),
    # Two wells, and three.
    "cubic": EnvelopeModel.polynomial(-8 * polyfromroots([0.5, 1.5, 2.4]), 1.8),
    "quintic": EnvelopeModel.polynomial(
        -6 * polyfromroots([0.5, 1.2, 1.8, 2.6, 3.1]), 2.0
    ),
}


def as_raw(data, sfreq, kind="dbs"):
    data = np.atleast_2d(data)
    info = mne.create_info([f"E{i}" for i in range(len(data))], sfreq, kind)
    return mne.io.RawArray(data.copy(), info, verbose="warning")


def envelope_raw(model, duration, seed):
    """An envelope, for ``band=None`` and ``picks="misc"``."""
    return as_raw(model.simulate(duration, rng=seed), 1 / model.dt, "misc")


def linear(duration, sfreq, seed, decay=5.0):
    """A focus at 20 Hz in white noise, in volts."""
    rng = np.random.default_rng(seed)
    signal = OUProcess(decay, 20.0, decay).simulate(duration, sfreq, rng=rng)
    return 1e-5 * (signal + 0.3 * rng.standard_normal(len(signal)))


def steady(duration, sfreq, seed):
    """A sinusoid near 20 Hz in white noise, in volts: linear too."""
    rng = np.random.default_rng(seed)
    times = np.arange(round(duration * sfreq)) / sfreq
    line = np.cos(2 * np.pi * rng.uniform(19, 21) * times)
    return 1e-5 * (line + rng.standard_normal(len(times)))


def bistable(duration, sfreq, seed, wander=1.0):
    """A rhythm at 20 Hz with the cubic envelope and a diffusing phase, in volts."""
    rng = np.random.default_rng(seed)
    cubic = MODELS["cubic"]
    model = EnvelopeModel.polynomial(cubic.coefficients, cubic.noise_sd, dt=1 / sfreq)
    envelope = model.simulate(duration, rng=rng)
    steps = 2 * np.pi * 20 / sfreq + rng.normal(0, wander / sfreq**0.5, len(envelope))
    noise = 0.3 * rng.standard_normal(len(envelope))
    return 1e-5 * (envelope * np.cos(np.cumsum(steps)) + noise)


def drift_error(model, drift, column="drift"):
    """The relative RMS error between the 10th and 90th percentiles."""
    table = drift.to_data_frame()
    table = table[table["level"].between(*model.thresholds([10, 90]))]
    truth = model.drift(table["level"])
    return np.linalg.norm(table[column] - truth) / np.linalg.norm(truth)


WILSON_COWAN = {
    "linear": WilsonCowan(
        w_ie=4.0, w_ei=5.0, w_ii=0.2, tau_e=0.04, tau_i=0.035, noise_sd=1.0
    ),
    "sigmoid": WilsonCowan(
        w_ie=2.0,
        w_ei=1.6,
        w_ii=0.3,
        tau_e=0.012,
        tau_i=0.012,
        noise_sd=0.4,
        slope=4.0,
        ceiling=1.0,
        input_e=2.0,
        input_i=-0.35,
        delay_ie=0.004,
        delay_ei=0.004,
        delay_ii=0.002,
    ),
}


def in_background(duration, sfreq, seed, decay=5.0, power=1.0):
    """A focus at 20 Hz over a background that its power does not change, in volts."""
    rng = np.random.default_rng(seed)
    focus = OUProcess(decay, 20.0, decay * power * 10e-12)
    return focus.simulate(duration, sfreq, rng=rng) + pink(duration, sfreq, rng)
