"""Laws of durations and amplitudes, fitted by likelihood to plain arrays."""

import functools
import math
from typing import NamedTuple

import numpy as np

FEWEST = 10  # values that a fit needs
UNDECIDED, EXPONENTIAL, POWER_LAW = "undecided", "exponential", "power law"
ON_OFF = 1.5  # the exponent of laminar phases in on-off intermittency
POOR_FIT = "poor fit"
_LEVEL, _POOR = 0.05, 0.01
_DRAWS = 2000


class Estimate(NamedTuple):
    """A parameter, its 95 % interval, and how well its law fits."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    distance: float = math.nan  # of Kolmogorov and Smirnov
    pvalue: float = math.nan


def fit_erlang(values: np.ndarray, shape: int) -> Estimate:
    """Fit the rate of a sum of ``shape`` exponentials, with its exact interval."""
    from scipy.special import gammaincinv

    total, events = values.sum(), shape * len(values)
    low, high = gammaincinv(events, [_LEVEL / 2, 1 - _LEVEL / 2]) / total
    rate = events / total
    return Estimate(rate, low, high, *_goodness(_erlang(shape, rate * values), shape))


def _erlang(shape: int, x: np.ndarray) -> np.ndarray:
    """Return the distribution function for a rate of one."""
    return 1 - np.exp(-x) * sum(x**k / math.factorial(k) for k in range(shape))


def fit_rayleigh(values: np.ndarray) -> Estimate:
    """Fit the scale b of ``x / b² exp(−x² / 2b²)``. Its squares are exponential."""
    fit = fit_erlang(values**2 / 2, 1)
    return Estimate(fit.value**-0.5, fit.high**-0.5, fit.low**-0.5, *fit[3:])


def _distance(probabilities: np.ndarray) -> np.ndarray:
    n = probabilities.shape[-1]
    gaps = np.sort(probabilities) - (np.arange(n) + 0.5) / n
    return np.abs(gaps).max(axis=-1) + 0.5 / n


def _goodness(probabilities: np.ndarray, shape: int) -> tuple[float, float]:
    """Return the distance from the fitted law, and a p that allows for the fit."""
    n = len(probabilities)
    distance = float(_distance(probabilities))
    size = n if n < 20 else 50 if n < 100 else 300
    null = _null_distances(size, shape)
    beyond = np.count_nonzero(_standardise(null, size) >= _standardise(distance, n))
    return distance, (beyond + 1) / (_DRAWS + 1)


def _standardise(distance: np.ndarray | float, n: int) -> np.ndarray | float:
    """Scale a distance so that its law hardly depends on the number of values."""
    return distance * math.sqrt(n) + 1 / (6 * math.sqrt(n))


@functools.cache
def _null_distances(n: int, shape: int) -> np.ndarray:
    """Simulate the distance of samples from their fitted law, which has no scale."""
    draws = np.random.default_rng(0).standard_gamma(shape, (_DRAWS, n))
    return _distance(_erlang(shape, shape * draws / draws.mean(axis=1, keepdims=True)))


def log_mass(rate: float, limits: np.ndarray) -> np.ndarray:
    """Return the log of the integral of ``exp(−rate x)`` from 0 to each limit."""
    size = max(abs(rate), 1e-12)
    mass = np.log(-np.expm1(-size * limits) / size)
    return mass + size * limits if rate < 0 else mass


def start_of(gaps: np.ndarray) -> float:
    """Return where the law of gaps begins: a detector cannot part closer events."""
    return float(gaps.min()) * (1 - 1e-9)


def fit_truncated(values: np.ndarray, limits: np.ndarray) -> Estimate:
    """Fit ``exp(−rate x)`` to values that could each be seen only up to a limit."""
    from scipy.optimize import brentq, minimize_scalar

    total, scale = values.sum(), 1 / values.mean()

    def cost(ratio: float) -> float:
        return float(ratio * scale * total + log_mass(ratio * scale, limits).sum())

    # Without limits the rate is the scale. Limits only lower it.
    bounds = (-50.0 if np.isfinite(limits).all() else 1e-6, 50.0)
    best = minimize_scalar(cost, bounds=bounds, options={"xatol": 1e-8})

    def excess(ratio: float) -> float:
        return cost(ratio) - best.fun - 3.841459 / 2  # chi-square's 95 % point

    low, high = (
        brentq(excess, best.x, bound) if excess(bound) > 0 else math.inf * sign
        for sign, bound in zip((-1, 1), bounds, strict=True)
    )
    rate = float(best.x * scale)
    seen = np.exp(log_mass(rate, values) - log_mass(rate, limits))
    return Estimate(rate, low * scale, high * scale, *_goodness(seen, 1))


def _vuong(ratios: np.ndarray) -> tuple[float, float]:
    """Return the sum of log likelihood ratios, and the p of its sign being chance."""
    spread = math.sqrt(len(ratios)) * ratios.std()
    zscore = ratios.sum() / spread if spread > 0 else 0.0
    return float(ratios.sum()), math.erfc(abs(zscore) / math.sqrt(2))


LAW_COLUMNS = (
    "count",
    "mean",
    "shortest",
    "verdict",
    "log_ratio",
    "pvalue",
    "k",
    "k_low",
    "k_high",
    "A",
    "exponential_pvalue",
    "exponent",
    "exponent_low",
    "exponent_high",
    "power_pvalue",
    "on_off",
    "on_off_log_ratio",
    "on_off_pvalue",
    "status",
)


def compare_laws(
    durations: np.ndarray, limits: np.ndarray | None = None
) -> dict[str, object]:
    """Fit an exponential and a power law above the least duration, and choose.

    ``limits`` are the longest that each duration could have been and still be counted.
    Returns the values of ``LAW_COLUMNS``.
    """
    row: dict[str, object] = dict.fromkeys(LAW_COLUMNS, math.nan)
    row |= {"count": len(durations), "verdict": UNDECIDED, "on_off": False}
    if len(durations) < FEWEST:
        return row | {"status": "too few events"}
    shortest = float(durations.min())
    row |= {"mean": durations.mean(), "shortest": shortest}
    above = durations > shortest * (1 + 1e-6)
    if above.sum() < FEWEST - 1:
        return row | {"status": "durations do not vary"}
    limits = np.full(len(durations), np.inf) if limits is None else limits
    times, limits = durations[above], np.maximum(limits, durations)[above]

    # A power law is an exponential law of the logarithm.
    excess, logs = times - shortest, np.log(times / shortest)
    excess_limits, log_limits = limits - shortest, np.log(limits / shortest)
    linear, power = (
        fit_truncated(excess, excess_limits),
        fit_truncated(logs, log_limits),
    )
    exponential = -linear.value * excess - log_mass(linear.value, excess_limits)
    (ratio, pvalue), (fixed_ratio, fixed_pvalue) = (
        _vuong(exponential + rate * logs + log_mass(rate, log_limits) + np.log(times))
        for rate in (power.value, ON_OFF - 1)
    )
    verdict = UNDECIDED if pvalue >= _LEVEL else EXPONENTIAL if ratio > 0 else POWER_LAW
    better = linear if ratio > 0 else power
    with np.errstate(over="ignore"):
        prefactor = linear.value * np.exp(linear.value * shortest)
    return row | {
        "verdict": verdict,
        "log_ratio": ratio,
        "pvalue": pvalue,
        "k": -linear.value,
        "k_low": -linear.high,
        "k_high": -linear.low,
        "A": prefactor if linear.value > 0 else math.nan,
        "exponential_pvalue": linear.pvalue,
        "exponent": 1 + power.value,
        "exponent_low": 1 + power.low,
        "exponent_high": 1 + power.high,
        "power_pvalue": power.pvalue,
        "on_off": verdict == POWER_LAW and power.low <= ON_OFF - 1 <= power.high,
        "on_off_log_ratio": fixed_ratio,
        "on_off_pvalue": fixed_pvalue,
        "status": "ok" if better.pvalue >= _POOR else POOR_FIT,
    }
