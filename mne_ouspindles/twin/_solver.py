"""Whittle's likelihood of foci over a background, and its minimiser.

The parameters are ``[ln height, exponent, knee term, floor]`` of the background, then
``[ln decay, freq, ln noise]`` of each focus. ``grid`` is ``ln(f / pivot)`` at the bins
``first - 1`` to ``first + n`` of segments that last ``segment`` seconds.
"""

import math

import numba
import numpy as np

_A2 = (2 * math.pi) ** 2
_C3, _C1 = 5 * _A2 / 3, 2 * _A2**2 / 3
_MAX_ITERATIONS = 200
_jit = numba.njit(
    cache=True,
    nogil=True,
    error_model="numpy",
    fastmath={"reassoc", "contract", "arcp", "nsz"},
)


@_jit
def add_line(
    decay: float,
    centre: float,
    noise: float,
    sign: float,
    first: int,
    segment: float,
    out: np.ndarray,
) -> None:
    """Add the Lorentzian at ``sign * centre``, as a Hann window sees it, to ``out``.

    The rows of ``out`` take its derivatives by ln decay, freq and ln noise. The last
    is also its value: the Laplace transform of the window's autocorrelation.
    """
    x, shift = decay * segment, sign * centre * segment
    angle = 2 * math.pi * shift
    fade = math.exp(-x) * complex(math.cos(angle), math.sin(angle))
    gain = 2 * noise * segment / decay
    turn = 2 * math.pi * segment * sign
    for k in range(out.shape[1]):
        z = complex(x, 2 * math.pi * (first + k - shift))
        z2 = z * z
        ring = z2 + _A2
        pole = z * ring
        inverse = pole.conjugate() * (1 / (pole.real**2 + pole.imag**2))
        square = inverse * inverse
        value = (z * (z2 * (z2 + _C3) + _C1) + _C1 * (fade - 1)) * square
        slope = (z2 * (5 * z2 + 3 * _C3) + _C1 * (1 - fade)) * square
        slope -= 2 * value * (3 * z2 + _A2) * inverse
        out[0, k] += gain * (x * slope.real - value.real)
        out[1, k] += gain * turn * slope.imag
        out[2, k] += gain * value.real


@_jit
def evaluate(
    theta: np.ndarray,
    grid: np.ndarray,
    first: int,
    segment: float,
    model: np.ndarray,
    jacobian: np.ndarray,
) -> None:
    """Fill ``model`` (n,) with the expected spectrum, and ``jacobian`` (p, n)."""
    n, height, knee = len(model), math.exp(theta[0]), theta[2]
    smooth = np.empty((3, n + 2))
    for k in range(n + 2):
        rise = math.exp(theta[1] * grid[k])
        share = 1 / (knee + rise)
        value = height * (1 + knee) * share
        smooth[0, k] = value
        smooth[1, k] = -value * rise * share * grid[k]
        smooth[2, k] = height * (rise - 1) * share * share
    for row in range(3):
        for k in range(n):  # These weights have the variance of the window's spectrum.
            sides = smooth[row, k] + smooth[row, k + 2]
            jacobian[row, k] = (sides + 4 * smooth[row, k + 1]) / 6
    for k in range(n):
        jacobian[3, k] = 1.0
        model[k] = jacobian[0, k] + theta[3]
    for row in range(4, len(theta), 3):
        rows = jacobian[row : row + 3]
        rows[:] = 0.0
        decay, noise = math.exp(theta[row]), math.exp(theta[row + 2])
        for sign in (1.0, -1.0):
            add_line(decay, theta[row + 1], noise, sign, first, segment, rows)
        for k in range(n):
            model[k] += rows[2, k]


@_jit
def _deviance(power: np.ndarray, used: np.ndarray, model: np.ndarray) -> float:
    total = 0.0
    for k in range(len(power)):
        if used[k]:
            ratio = power[k] / model[k]
            total += ratio - 1 - math.log(ratio)
    return 2 * total


@_jit
def _solve(
    information: np.ndarray, score: np.ndarray, active: np.ndarray, damping: float
) -> np.ndarray:
    """Solve the damped normal equations of the active parameters, by Cholesky."""
    p = len(score)
    root, step = np.zeros((p, p)), np.zeros(p)
    for i in range(p):
        root[i, i] = 1.0
        if not active[i]:
            continue
        step[i] = score[i]
        for j in range(i + 1):
            if active[j]:
                total = information[i, j]
                for m in range(j):
                    total -= root[i, m] * root[j, m]
                if j < i:
                    root[i, j] = total / root[j, j]
                    step[i] -= root[i, j] * step[j]
                else:
                    total += damping * (information[i, i] + 1e-2)
                    root[i, i] = math.sqrt(max(total, 1e-300))
        step[i] /= root[i, i]
    for i in range(p - 1, -1, -1):
        for j in range(i + 1, p):
            step[i] -= root[j, i] * step[j]
        step[i] /= root[i, i]
    return step


@_jit
def minimise(
    theta: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    power: np.ndarray,
    used: np.ndarray,
    grid: np.ndarray,
    first: int,
    segment: float,
    tolerance: float,
    model: np.ndarray,
    jacobian: np.ndarray,
) -> float:
    """Move ``theta`` to the least deviance within its bounds, and return that.

    This is Fisher scoring with Marquardt's damping. It leaves ``model`` and
    ``jacobian`` at the minimum.
    """
    p, n = jacobian.shape
    information, score, trial = np.empty((p, p)), np.empty(p), np.empty(p)
    active, weight = np.empty(p, np.bool_), np.empty(n)
    for i in range(p):
        theta[i] = min(max(theta[i], lower[i]), upper[i])
    evaluate(theta, grid, first, segment, model, jacobian)
    best, damping = _deviance(power, used, model), 1e-3
    for _ in range(_MAX_ITERATIONS):
        for k in range(n):
            weight[k] = used[k] / model[k] ** 2
        for i in range(p):
            total = 0.0
            for k in range(n):
                total += jacobian[i, k] * weight[k] * (power[k] - model[k])
            score[i] = total
            active[i] = theta[i] < upper[i] if total > 0 else theta[i] > lower[i]
            for j in range(i + 1):
                total = 0.0
                for k in range(n):
                    total += jacobian[i, k] * weight[k] * jacobian[j, k]
                information[i, j] = total
        gain, timid = 0.0, False
        while damping < 1e6:
            step = _solve(information, score, active, damping)
            for i in range(p):  # Solve again without those that a bound stops.
                if theta[i] == (upper[i] if step[i] > 0 else lower[i]) and active[i]:
                    active[i] = False
                    step = _solve(information, score, active, damping)
            for i in range(p):
                move = min(max(step[i], -2.0), 2.0)
                trial[i] = min(max(theta[i] + move, lower[i]), upper[i])
            evaluate(trial, grid, first, segment, model, jacobian)
            deviance = _deviance(power, used, model)
            if deviance < best:
                gain, best, timid = best - deviance, deviance, damping > 1
                for i in range(p):
                    theta[i] = trial[i]
                damping = max(damping / 5, 1e-9)
                break
            damping = max(8 * damping, 1e-4)
        if gain == 0 or (gain < tolerance and not timid):
            break
    evaluate(theta, grid, first, segment, model, jacobian)
    return best
