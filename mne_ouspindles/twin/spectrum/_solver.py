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
_MAX_EVALUATIONS = 300
_FAR = 24  # bins from a line, beyond which the window changes it by under 0.2 %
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
def _add_far_line(
    decay: float,
    centre: float,
    noise: float,
    first: int,
    segment: float,
    out: np.ndarray,
) -> None:
    """Do as ``add_line`` for a line at ``-centre``, too far to need the window."""
    for k in range(out.shape[1]):
        away = 2 * math.pi * ((first + k) / segment + centre)
        inverse = 1 / (decay * decay + away * away)
        value = 2 * noise * inverse
        out[0, k] -= 2 * decay * decay * inverse * value
        out[1, k] -= 4 * math.pi * away * inverse * value
        out[2, k] += value


@_jit
def _exp(x: float) -> float:
    """Return exp(x) for |x| under 20, within 1e-9, in steps that can be vectorised."""
    y = x / 128
    y = 1 + y * (
        1
        + y
        * (
            1 / 2
            + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y / 5040))))
        )
    )
    for _ in range(7):
        y *= y
    return y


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
    n, height, exponent, knee = len(model), math.exp(theta[0]), theta[1], theta[2]
    smooth = np.empty((3, n + 2))
    for k in range(n + 2):
        rise = _exp(exponent * grid[k])
        share = 1 / (knee + rise)
        value = height * (1 + knee) * share
        smooth[0, k] = value
        smooth[1, k] = -value * rise * share * grid[k]
        smooth[2, k] = height * (rise - 1) * share * share
    for row in range(3):
        source, target = smooth[row], jacobian[row]
        for k in range(n):  # These weights have the variance of the window's spectrum.
            target[k] = (source[k] + 4 * source[k + 1] + source[k + 2]) / 6
    floor = theta[3]
    for k in range(n):
        jacobian[3, k] = 1.0
        model[k] = jacobian[0, k] + floor
    for row in range(4, len(theta), 3):
        rows = jacobian[row : row + 3]
        for i in range(3):
            for k in range(n):
                rows[i, k] = 0.0
        decay, freq, noise = (
            math.exp(theta[row]),
            theta[row + 1],
            math.exp(theta[row + 2]),
        )
        add_line(decay, freq, noise, 1.0, first, segment, rows)
        if first + freq * segment < _FAR:
            add_line(decay, freq, noise, -1.0, first, segment, rows)
        else:
            _add_far_line(decay, freq, noise, first, segment, rows)
        for k in range(n):
            model[k] += rows[2, k]


@_jit
def _compare(
    power: np.ndarray,
    used: np.ndarray,
    model: np.ndarray,
    slopes: np.ndarray,
    excess: np.ndarray,
) -> float:
    """Return the deviance. Fill in data / model − 1, and make the slopes relative."""
    n, total, product = len(power), 0.0, 1.0
    for k in range(n):
        excess[k] = used[k] / model[k]
    for i in range(len(slopes)):
        row = slopes[i]
        for k in range(n):
            row[k] *= excess[k]
    for k in range(n):
        excess[k] = power[k] * excess[k] + (1 - used[k])
    for k in range(n):
        product *= excess[k]
        if not 1e-100 < product < 1e100:  # One logarithm serves many bins.
            total -= math.log(product)
            product = 1.0
    for k in range(n):
        excess[k] -= 1
        total += excess[k]
    return 2 * (total - math.log(product))


@_jit
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@_jit
def _inform(slopes: np.ndarray, information: np.ndarray) -> None:
    """Fill in the lower triangle of Fisher's information."""
    for i in range(len(slopes)):
        for j in range(i + 1):
            total = 0.0
            for k in range(slopes.shape[1]):
                total += slopes[i, k] * slopes[j, k]
            information[i, j] = total


@_jit
def _factor(
    information: np.ndarray, active: np.ndarray, damping: float, root: np.ndarray
) -> None:
    """Write the Cholesky factor of the damped information of the active parameters."""
    for i in range(len(active)):
        for j in range(i + 1):
            total = information[i, j] if active[i] and active[j] else 0.0
            for m in range(j):
                total -= root[i, m] * root[j, m]
            if j < i:
                root[i, j] = total / root[j, j]
            else:
                least = damping * (information[i, i] + 1e-2)
                root[i, i] = math.sqrt(max(total, 0.0) + least)


@_jit
def _solve(
    root: np.ndarray, score: np.ndarray, active: np.ndarray, step: np.ndarray
) -> float:
    """Solve the normal equations, and return the gain that the step promises."""
    p, gain = len(score), 0.0
    for i in range(p):
        total = score[i] if active[i] else 0.0
        for j in range(i):
            total -= root[i, j] * step[j]
        step[i] = total / root[i, i]
        gain += step[i] * step[i]
    for i in range(p - 1, -1, -1):
        for j in range(i + 1, p):
            step[i] -= root[j, i] * step[j]
        step[i] /= root[i, i]
    return gain


@_jit
def minimise(
    theta: np.ndarray,
    bounds: np.ndarray,
    power: np.ndarray,
    used: np.ndarray,
    grid: np.ndarray,
    first: int,
    segment: float,
    tolerance: float,
    share: float,
    model: np.ndarray,
    slopes: np.ndarray,
) -> float:
    """Move ``theta`` to the least deviance within its bounds, and return that.

    This is Fisher scoring with Marquardt's damping. It stops at gains under
    ``tolerance`` plus a ``share`` of the deviance, and leaves ``model`` and
    ``slopes``, the derivatives of its logarithm, at the minimum.
    """
    (p, n), lower, upper = slopes.shape, bounds[0], bounds[1]
    information, root = np.empty((p, p)), np.empty((p, p))
    score, step, trial = np.empty(p), np.empty(p), np.empty(p)
    active, excess = np.empty(p, np.bool_), np.empty(n)
    for i in range(p):
        trial[i] = theta[i] = min(max(theta[i], lower[i]), upper[i])
    best, damping, returning = math.inf, 1e-2, False
    for attempt in range(_MAX_EVALUATIONS + 1):
        evaluate(trial, grid, first, segment, model, slopes)
        deviance = _compare(power, used, model, slopes, excess)
        if returning:
            return deviance
        enough = tolerance + share * min(deviance, best)
        if deviance < best:
            done, best = best - deviance < enough and damping < 1, deviance
            for i in range(p):
                theta[i] = trial[i]
            if done:
                break
            damping = max(damping / 4, 1e-9)
            _inform(slopes, information)
            for i in range(p):
                score[i] = _dot(slopes[i], excess)
        else:
            damping = max(8 * damping, 1e-3)
        for i in range(p):
            active[i] = theta[i] < upper[i] if score[i] > 0 else theta[i] > lower[i]
        blocked = True
        while blocked:  # Solve again without those that a bound stops.
            _factor(information, active, damping, root)
            promise, blocked = _solve(root, score, active, step), False
            for i in range(p):
                if active[i] and theta[i] == (upper[i] if step[i] > 0 else lower[i]):
                    active[i], blocked = False, True
        returning = not promise > enough or attempt == _MAX_EVALUATIONS - 1
        if returning and deviance == best:
            break
        for i in range(p):
            move = 0.0 if returning else min(max(step[i], -2.0), 2.0)
            trial[i] = min(max(theta[i] + move, lower[i]), upper[i])
    return best


@_jit
def whiten(slopes: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Return W, such that W.T @ W is the inverse information of the free parameters."""
    p = len(slopes)
    information, root, inverse = np.empty((p, p)), np.empty((p, p)), np.zeros((p, p))
    _inform(slopes, information)
    _factor(information, free, 1e-10, root)
    for i in range(p):
        inverse[i, i] = free[i] / root[i, i]
        for j in range(i):
            total = 0.0
            for m in range(j, i):
                total -= root[i, m] * inverse[m, j]
            inverse[i, j] = total / root[i, i]
    return inverse


@_jit
def propose(
    lines: np.ndarray,
    power: np.ndarray,
    used: np.ndarray,
    model: np.ndarray,
    basis: np.ndarray,
) -> tuple[int, float, float]:
    """Return the line that the score test asks for most, its score and its height.

    ``basis`` is orthonormal and spans the model's slopes. What these can imitate of a
    line does not count towards it.
    """
    n = len(model)
    excess, weight, line = np.empty(n), np.empty(n), np.empty(n)
    for k in range(n):
        weight[k] = used[k] / model[k]
        excess[k] = (power[k] - model[k]) * weight[k]
    for row in basis:
        along = _dot(row, excess)
        for k in range(n):
            excess[k] -= along * row[k]
    merits, spreads = np.zeros(len(lines) + 2), np.empty(len(lines))
    for i in range(len(lines)):
        score = spread = 0.0
        for k in range(n):
            value = lines[i, k] * weight[k]
            score += value * excess[k]
            spread += value * value
        merits[i + 1], spreads[i] = score / math.sqrt(spread), spread
    place, best = 0, 0.0
    for i in range(len(lines)):
        if merits[i + 1] > max(merits[i], merits[i + 2], 0.0):
            for k in range(n):
                line[k] = lines[i, k] * weight[k]
            own = 1.0
            for row in basis:
                own -= _dot(row, line) ** 2 / spreads[i]
            merit = merits[i + 1] / math.sqrt(max(own, 0.02))
            if merit > best:
                place, best = i, merit
    return place, best, best / math.sqrt(spreads[place])


@_jit
def relief_share(
    freqs: np.ndarray, power: np.ndarray, model: np.ndarray, near: np.ndarray
) -> float:
    """Regress ln power on what ln model has beyond a parabola in ln f, in some bins."""
    rows = np.empty((5, near.sum()))
    if rows.shape[1] < 5:
        return 1.0
    for column, k in enumerate(np.flatnonzero(near)):
        u = math.log(freqs[k])
        rows[0, column], rows[1, column], rows[2, column] = 1.0, u, u * u
        rows[3, column], rows[4, column] = math.log(model[k]), math.log(power[k])
    along = 1.0
    for i in range(5):  # Gram and Schmidt; the last coefficient is the one asked for.
        for j in range(i):
            along = _dot(rows[i], rows[j]) / _dot(rows[j], rows[j])
            for column in range(rows.shape[1]):
                rows[i, column] -= along * rows[j, column]
    return along
