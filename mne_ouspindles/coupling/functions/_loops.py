"""The compiled sums of both modulations. Import this module late."""

import numpy as np

from ..._util.jit import jit

_COARSE = 6  # bits of a phase that are dropped
TURNS = np.exp(
    2j * np.pi * (np.arange(2 ** (16 - _COARSE)) + 0.5) / 2 ** (16 - _COARSE)
)

# With reordered sums, a first run and a cached one would differ in the last digits.
_jit = jit(error_model="numpy")


@_jit
def _lagged(z: np.ndarray, lag: int) -> complex:
    total = 0j
    for i in range(len(z) - lag):
        total += z[i + lag] * np.conj(z[i])
    return total


@_jit
def _half_cycle(driver: np.ndarray) -> int:
    """Return the lag at which the sine of the driver's advance is zero on average."""
    before = 0.0
    for lag in range(1, len(driver) // 2):
        sine = _lagged(driver, lag).imag
        if sine < 0:
            return lag - 1 if lag > 1 and before < -sine else lag
        before = sine
    return 0


@_jit
def _project(values: np.ndarray, on: np.ndarray, block: int) -> tuple[complex, float]:
    """Return the sum of products, and the sum of its blocks' squares."""
    mean, total, squares = values.mean(), 0j, 0.0
    for start in range(0, len(values), block):
        part = 0j
        for i in range(start, min(start + block, len(values))):
            part += (values[i] - mean) * on[i]
        total, squares = total + part, squares + part.real**2 + part.imag**2
    return total, squares


@_jit
def modulations(
    phase: np.ndarray,
    analytic: np.ndarray,
    windows: np.ndarray,
    block: int,
    turns: np.ndarray,
) -> np.ndarray:
    """Return per window: its samples, the two modulations, and their blocks' squares.

    The first modulation is that of the amplitude. The second is that of the driven
    phase's advance over half a cycle of the driver. A gain that is high at one end of
    that lag is low at the other, so no modulation of amplitude can enter it.
    """
    sums = np.zeros((len(windows), 5), np.complex128)
    for w in range(len(windows)):
        z = analytic[windows[w, 0] : windows[w, 1]]
        n = len(z)
        driver, values, power = np.empty(n, np.complex128), np.empty(n), 0.0
        for i in range(n):
            driver[i] = turns[phase[windows[w, 0] + i] >> _COARSE]
            square = np.float64(z[i].real) ** 2 + np.float64(z[i].imag) ** 2
            values[i], power = np.sqrt(square), power + square / n
        lag = _half_cycle(driver)
        carrier = _lagged(z, lag)
        if not (lag and abs(carrier) > 0):
            continue
        values /= values.mean()
        sums[w, 0] = n
        sums[w, 1], sums[w, 3] = _project(values, driver, block)
        back = np.conj(carrier) / (abs(carrier) * power)
        for i in range(n - lag):
            values[i] = (z[i + lag] * np.conj(z[i]) * back).imag
            driver[i] = (driver[i + lag] - driver[i]) / 2
        sums[w, 2], sums[w, 4] = _project(values[: n - lag], driver, block)
    return sums
