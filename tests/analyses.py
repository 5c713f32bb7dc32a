"""Every analysis in one form, with the signal that ``test_inputs.py`` gives it."""

import functools
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal

import mne_ouspindles as ous
from tests.helpers import make_raw, pink

SFREQ, DURATION, BAND = 200, 180, (11, 16)
LABELS = ["W", "N2", "N2", "N2", "N3", "N3"]


class Analysis(NamedTuple):
    name: str
    options: dict
    free: Callable  # numbers that do not depend on the scale
    amplitude: Callable | None = None  # a number proportional to the signal
    tolerance: float = 0.06  # for changes that alter the samples
    prepare: Callable = lambda inst, options: options  # makes the events it needs
    rounding: float = 2e-3  # for changes in the samples' last bits

    def __call__(self, inst, **options):
        with warnings.catch_warnings(action="ignore"):
            options = self.prepare(inst, self.options | options)
        return getattr(inst.ou, self.name)(**options)


def with_marks(inst, options):
    marks = inst.ou.detect_spindles(**options).to_data_frame()
    return options | {"events": marks, "picks": options.get("picks", "data")}


def with_events(inst, options):
    shared = {key: value for key, value in options.items() if key != "band"}
    return {
        "spindles": inst.ou.detect_spindles(**options),
        "slow_waves": inst.ou.detect_slow_waves(threshold=0, **shared),
        "n_jobs": options.get("n_jobs"),
        "n_surrogates": 9,
        "rng": 0,
    }


def medians(*columns, table=lambda result: result.to_data_frame()):
    return lambda result: table(result)[list(columns)].median().to_numpy()


def events_of(result):
    return (
        result.bursts
        if isinstance(result, ous.BurstProfile)
        else result.to_data_frame()
    )


def summary(result):
    return result.summary()


def strongest(result):
    return result.to_data_frame().nlargest(1, "variance")


def root_noise(table=lambda result: result.to_data_frame()):
    return lambda result: np.sqrt(table(result).eval("noise / decay").median())


def detector(method):
    return Analysis(
        "detect_spindles",
        {"band": BAND, "method": method}
        | ({"vote": False} if method == "wavelet" else {}),
        medians("density", "duration", "freq", table=summary),
        medians("amplitude", table=summary),
    )


def fit(method, tolerance=0.06, **options):
    options |= {"band": BAND, "method": method}
    return Analysis(
        "fit_ou", options, medians("decay", "freq"), root_noise(), tolerance
    )


ANALYSES = {
    "contrast": detector("contrast"),
    "envelope": detector("envelope"),
    "wavelet": detector("wavelet"),
    "marks": Analysis(
        "measure_spindles",
        {"band": BAND},
        medians("density", "duration", "freq", table=summary),
        medians("amplitude", table=summary),
        prepare=with_marks,
    ),
    "slow waves": Analysis(
        "detect_slow_waves",
        {"threshold": 0},
        medians("density", "duration", table=summary),
        medians("amplitude", table=summary),
    ),
    "locking": Analysis(
        "slow_wave_coupling",
        {"band": BAND},
        medians("count", "chance", table=lambda result: result.to_data_frame()[:1]),
        prepare=with_events,
    ),
    "likelihood": fit("likelihood"),
    "moments": fit("moments"),
    "lorentzian": fit("lorentzian"),
    "switching": fit("switching", 0.1)._replace(rounding=1e-2),  # of a 25 % SE
    "events": fit("events", 0.2, rng=0),
    "projection": Analysis(
        "project_ou",
        {},
        medians("decay", "freq", table=strongest),
        root_noise(strongest),
    ),
    "track": Analysis(
        "track_ou",
        {"band": BAND, "window": 30, "rng": 0},
        medians("decay", "freq"),
        root_noise(),
        0.12,
    ),
    "profile": Analysis(
        "burst_profile",
        {"band": BAND},
        medians("duration", "rate"),
        medians("amplitude_si"),
    ),
    "nonlinearity": Analysis(
        "burst_nonlinearity",
        {"band": BAND, "n_surrogates": 3, "method": "fourier", "rng": 0},
        medians("duration", table=lambda result: result.durations),
        medians("sd"),
    ),
    "drift": Analysis(
        "envelope_drift",
        {"band": BAND},
        medians("slope", table=summary),
        medians("sd", table=summary),
        0.15,
    ),
    "coupling": Analysis(
        "coupling_functions",
        {"driver": (2, 4), "driven": BAND, "window": 10, "n_surrogates": 3, "rng": 0},
        medians("strength"),
        tolerance=0.1,
    ),
    "band power": Analysis(
        "band_power",
        {"bands": [(12, 14)], "total": BAND},
        medians("relative"),
        lambda result: np.sqrt(medians("power")(result)),
    ),
    "power": Analysis(
        "wavelet_power",
        {"bands": [BAND]},
        medians("low", "high"),
        lambda result: np.sqrt(medians("power")(result)),
    ),
}
SLOW = ["slow waves", "locking"]
EVENTS = ["contrast", "envelope", "wavelet", "marks", "slow waves", "profile"]


@functools.cache
def samples():
    """Bursts of a 13 Hz focus over a background, with nothing above 45 Hz."""
    gate = np.random.default_rng(0).random(2 * DURATION + 1) < 0.15
    focus = ous.VaryingOU(
        3.0, 13.0, lambda t: 2e-11 + 1.5e-9 * gate[(2 * t).astype(int)]
    )
    x = focus.simulate(DURATION, SFREQ, rng=0) + pink(DURATION, SFREQ, 1)
    return signal.sosfiltfilt(signal.butter(12, 44, fs=SFREQ, output="sos"), x)


@functools.cache
def reference(name):
    return ANALYSES[name](make_raw(samples(), SFREQ))
