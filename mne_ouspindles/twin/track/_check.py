"""The twin check of Michel et al. (Algorithm 1): whether the last twin holds.

An *event* is an excursion of the band's envelope above 1.5 standard deviations of the
signal, and a *suppression* one below 0.5: the paper's 3 and 1 of peak-to-peak. The
twin is Gaussian, so Rice's formulas give its statistics with no simulation.
"""

import math

import numpy as np

from ...dsp import hann
from ..spectrum import PARAMETERS, Z95, band_gain, power_between
from ._estimates import Estimates, field, value_and_error

LEVEL = 0.05
UNCHECKED, AGREES, DIFFERS = "unchecked", "agrees", "differs"
_HIGH, _LOW = 1.5**2 / 2, 0.5**2 / 2  # of the squared envelope over its mean
_SUPPRESSED = -math.expm1(-_LOW)  # the share of time, in any Gaussian signal
_OVERSAMPLING = 8  # samples of the envelope per second and Hz of the band
_FIT_ERROR = 1.06  # variance of a fit over that of one window's statistic
_POINTS = 256  # of the twin's spectrum
_FOCUS_SHARE = 0.5  # of the band's power, under which its envelope is the background's
# What each statistic says when it is lower than the twin's and when it is higher, and
# the least change that matters: a logarithm, or Hz. No real rhythm is quite steady.
_STATISTICS = (
    ("less power", "more power", math.log(1.3)),
    ("fewer events", "more events", math.log(1.25)),
    ("less suppression", "more suppression", math.log(1.4)),
    ("shorter suppressions", "longer suppressions", math.log(1.4)),
    ("decay down", "decay up", math.log(1.4)),
    ("freq down", "freq up", 0.25),
)


def _margin(band: tuple[float, float]) -> float:
    """Return the seconds at each end of a window that its taper spoils."""
    return 3 / min(band[1] - band[0], 2 * band[0])


def _passed(band: tuple[float, float]) -> tuple[float, float]:
    """Return the frequencies beyond which the band's filter passes next to nothing."""
    width = band[1] - band[0]
    return max(band[0] - width / 2, band[0] / 2), band[1] + width / 2


def measure_windows(
    windows: np.ndarray, sfreq: float, band: tuple[float, float]
) -> np.ndarray:
    """Return power, events/s, share of time suppressed and suppressions/s per row."""
    from scipy.fft import ifft, next_fast_len, rfft

    length, margin = windows.shape[1], _margin(band)
    if length < 4 * margin * sfreq or not len(windows):
        return np.full((len(windows), 4), np.nan)
    size = next_fast_len(length, real=True)
    tapered = np.zeros((len(windows), size), np.float32)
    np.subtract(windows, windows[:, :1], out=tapered[:, :length], casting="same_kind")
    ramp = round(2 / 3 * margin * sfreq)
    rise = hann(np.arange(ramp) / (2 * ramp))
    tapered[:, :ramp] *= rise
    tapered[:, length - ramp : length] *= rise[::-1]
    first, last = (math.ceil(edge * size / sfreq) for edge in _passed(band))
    fourier = rfft(tapered)[:, first:last]
    fourier *= band_gain((first + np.arange(fourier.shape[1])) * sfreq / size, band)
    points = next_fast_len(round(_OVERSAMPLING * (band[1] - band[0]) * size / sfreq))
    rate = points * sfreq / size
    kept = slice(round(margin * rate), round((length / sfreq - margin) * rate))
    envelope = np.abs(ifft(fourier, points, norm="forward")[:, kept])
    top = envelope.max(axis=1, initial=1e-30)  # keeps the squares within float32
    squares = (envelope / top[:, None]) ** 2
    mean = squares.mean(axis=1, keepdims=True)
    high, low = squares > _HIGH * mean, squares < _LOW * mean
    events, suppressions = (
        np.count_nonzero(state[:, 1:] > state[:, :-1], axis=1) * rate / state.shape[1]
        for state in (high, low)
    )
    power = 2 * mean[:, 0] * (top.astype(float) / size) ** 2
    return np.column_stack([power, events, low.mean(axis=1), suppressions])


def _twin_spectrum(
    twin: Estimates, band: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return frequencies, and the power of focus and background in the bin of each."""
    edges = np.linspace(*_passed(band), _POINTS + 1)
    freqs = (edges[1:] + edges[:-1]) / 2
    decay, freq, noise, power = (
        field(twin, name)[:, None] for name in (*PARAMETERS, "band_power")
    )
    held = power_between(np.array(band), decay, freq, noise)
    focus = power_between(edges, decay, freq, noise) * np.minimum(power / held, 1)
    slope = np.diff(np.log(edges)) / math.log(band[1] / band[0])  # as 1/f
    gain = band_gain(freqs, band) ** 2
    return freqs, focus * gain, np.maximum(power - held, 0) * slope * gain


def compare(
    measured: np.ndarray,
    twin: Estimates,
    now: Estimates,
    band: tuple[float, float],
    window: float,
    usable: np.ndarray,
) -> dict[str, np.ndarray]:
    """Test each row of ``measure_windows`` against the twin of an earlier window.

    ``now`` holds the estimates of the measured windows, which give the drift. Rows are
    ``usable`` where both are ``ok``. Of a window with a fault, only those are compared.
    """
    from scipy.special import ndtr

    freqs, focus, rest = _twin_spectrum(twin, band)
    power = (focus + rest).sum(axis=1)
    shares = (focus + rest) / power[:, None]
    spread = (freqs - (shares @ freqs)[:, None]) ** 2
    width2 = (shares * spread).sum(axis=1)
    event_rate, suppression_rate = (
        2 * np.sqrt(np.pi * level * width2) * math.exp(-level)
        for level in (_HIGH, _LOW)
    )

    # The variances of ln power and ln bandwidth are Gaussian theory. Those of events
    # and suppressions follow simulations, within a fifth, at decays from 1 to 16.
    seconds = max(window - 2 * _margin(band), 1e-9)
    of_power = (shares**2).sum(axis=1) / (freqs[1] - freqs[0]) / seconds
    of_width = ((shares * (spread / width2[:, None] - 1)) ** 2).sum(axis=1)
    of_width /= 4 * (freqs[1] - freqs[0]) * seconds
    earlier, later = (  # the errors of the two fits
        _FIT_ERROR / np.maximum(field(each, "usable"), 0.1) for each in (twin, now)
    )
    of_count = 0.5 / (suppression_rate * seconds)
    duration = _SUPPRESSED / suppression_rate
    with np.errstate(divide="ignore", invalid="ignore"):
        measured_duration = measured[:, 2] / measured[:, 3]
        ratios = [
            field(now, "band_power") / field(twin, "band_power"),
            measured[:, 1] / event_rate,
            measured[:, 2] / _SUPPRESSED,
            measured_duration / duration,
        ]
        scores = [
            np.log(ratios[0]) / np.sqrt(of_power * (later + earlier)),
            2 * (np.sqrt(ratios[1]) - 1) / np.sqrt(of_power + of_width * earlier),
            2 * (np.sqrt(ratios[2]) - 1) / np.sqrt(of_power + of_count),
            np.log(ratios[3]) / np.sqrt(of_power / 4 + of_count + of_width * earlier),
        ]
        sizes = list(np.log(ratios))
    # The band's power tells of the focus only as far as the focus has changed with it.
    old, new = (field(each, "noise") / field(each, "decay") for each in (twin, now))
    sizes[0] = np.median([sizes[0], np.log(new / old), 0 * old], axis=0)
    for name in PARAMETERS:
        (old, error), (new, other) = (value_and_error(e, name) for e in (twin, now))
        sizes.append(new - old)
        scores.append((new - old) / np.hypot(error, other))
    table, of_noise = np.nan_to_num(scores[:-1]), scores[-1]
    table[1:4] *= np.isfinite(measured[:, 0])
    table[:4] *= focus.sum(axis=1) >= _FOCUS_SHARE * power
    # Šidák's correction. The six statistics are correlated, and count as five.
    pvalues = 1 - (1 - 2 * ndtr(-np.abs(table))) ** 5
    pvalues[:, ~usable] = np.nan
    pvalue, least = pvalues.min(axis=0), [[size] for *_, size in _STATISTICS]
    found = (pvalues < LEVEL) & (np.abs(sizes[:-1]) > least)

    drift = np.full(len(pvalue), "", dtype=object)
    for row in np.flatnonzero(found.any(axis=0)):
        drift[row] = ", ".join(
            str(_STATISTICS[index][int(table[index, row] > 0)])
            for index in np.argsort(-np.abs(table[:, row]))
            if found[index, row]
        )
        if abs(of_noise[row]) > Z95:
            drift[row] += ", noise up" if of_noise[row] > 0 else ", noise down"
    return {
        "twin": np.select(
            [found.any(axis=0), pvalue >= 0], [DIFFERS, AGREES], UNCHECKED
        ),
        "twin_pvalue": pvalue,
        "drift": drift,
        "event_rate": 60 * measured[:, 1],
        "twin_event_rate": 60 * event_rate,
        "suppression": measured[:, 2],
        "suppression_duration": measured_duration,
        "twin_suppression_duration": duration,
    }


def check_window(
    samples: np.ndarray,
    sfreq: float,
    band: tuple[float, float],
    twin: Estimates,
    now: Estimates,
) -> dict[str, float | str]:
    """Check the samples of one window, as ``track_ou`` does each of its own.

    ``now`` is that window's estimate and ``twin`` the latest one whose window ended
    before it began, each as a dict.
    """
    measured = np.full((1, 4), np.nan)
    if now["quality"] == "good":
        measured = measure_windows(np.atleast_2d(samples), sfreq, band)
    usable = np.array([twin["status"] == now["status"] == "ok"])
    found = compare(measured, twin, now, band, len(samples) / sfreq, usable)
    return {name: values.tolist()[0] for name, values in found.items()}
