"""First passages of the focus's radius.

Everything is in the reduced radius ``ρ = r √(λ/2σ)`` and the reduced time ``2λt``.
``z = ρ²`` then diffuses with the generator ``z f'' + (1 − z) f'``.
"""

import math
from collections.abc import Callable

import numpy as np

MAX_RADIUS = 15.0  # about 21 SD of the signal, where e^z still leaves room in a float
MIN_RADIUS = 1e-12
_CELLS = 800
_EULER_SHIFT, _EULER_TERMS, _EULER_AVERAGED = 20.0, 30, 14


def mean_time(start: float, level: float, reflect: bool) -> float:
    """Integrate Dynkin's equation, in a form that has no cancellation."""
    from scipy.integrate import quad
    from scipy.special import exprel

    def integral(function: Callable[[float], float], end: float) -> float:
        return quad(function, 0, end, epsabs=0, epsrel=1e-11, limit=200)[0]

    if start == 0:
        return integral(exprel, level**2)
    z, reach = start**2, 2 * math.log1p((level - start) / start)
    if reflect:
        return integral(lambda u: math.expm1(z * math.expm1(u)), reach)
    if level < start:
        return -reach
    return integral(lambda u: math.expm1(z * math.exp(u)), reach)


def rates(start: float, level: float, n: int) -> np.ndarray:
    """Return the first roots ν of ₁F₁(−ν; 1; z) upwards, or U(−ν, 1, z) downwards."""
    from scipy.optimize import brentq
    from scipy.special import hyp1f1, jn_zeros

    z, upwards = level**2, level > start
    if upwards and z < 0.03:
        # The modes of a disc, perturbed by the drift; the error is of order z⁴.
        modes = jn_zeros(0, n) ** 2
        return modes / (4 * z) - 0.5 + z * (1 - 2 / modes) / 12

    def function(order: float) -> float:
        return hyp1f1(-order, 1, z) if upwards else _tricomi(order, z)

    # Downwards, no root lies under the least of the Schrödinger potential, z/4 − 1/2.
    low = 0.0 if upwards else max(z / 4 - 1, 0.0)
    roots: list[float] = []
    before = function(low)
    while len(roots) < n:
        # Roots lie at least 1 apart, and upwards at least as far as a disc's modes.
        high = low + 0.37 * (max(1, 1 / z, math.sqrt(low / z)) if upwards else 1)
        after = function(high)
        if (before > 0) != (after > 0):
            roots.append(brentq(function, low, high, xtol=1e-300, maxiter=500))
        low, before = high, after
    return np.array(roots)


def _tricomi(order: float, z: float) -> float:
    """Return a positive multiple of U(−order, 1, z).

    SciPy's ``hyperu`` loses all digits here. So integrate at a positive first
    argument, and recur down from there, which is the stable direction.
    """
    a = 2 - order % 1
    t = np.exp(np.arange(-40 - max(math.log(z), 0), math.log(80 / z), 0.15))
    kernel = np.exp(-z * t) * (t / (1 + t)) ** a
    this, above = kernel.sum(), (kernel * t / (1 + t)).sum() / a
    for _ in range(int(order) + 2):
        this, above = (2 * a + z - 1) * this - a * a * above, this
        size = math.hypot(this, above)
        this, above, a = this / size, above / size, a - 1
    return float(this)


def distribution(
    times: np.ndarray, start: float, level: float, reflect: bool, cumulative: bool
) -> np.ndarray:
    """Return the density or the CDF at positive times.

    The series over the roots converges badly at short times, so this inverts the
    Laplace transform instead, by Euler summation along the Bromwich line.
    """
    from scipy.special import comb

    k = np.arange(_EULER_TERMS + _EULER_AVERAGED + 1)
    s = (_EULER_SHIFT / 2 + 1j * np.pi * k) / times[:, None]
    coarse, fine = (_laplace(s, start, level, reflect, n) for n in (_CELLS, 2 * _CELLS))
    transform = (4 * fine - coarse) / 3 / (s if cumulative else 1)
    terms = transform.real * (-1.0) ** k
    terms[:, 0] /= 2
    weights = comb(_EULER_AVERAGED, np.arange(_EULER_AVERAGED + 1)) / 2**_EULER_AVERAGED
    sums = np.cumsum(terms, axis=1)[:, _EULER_TERMS:] @ weights
    return (math.exp(_EULER_SHIFT / 2) * sums / times).clip(
        0, 1 if cumulative else None
    )


def _laplace(
    s: np.ndarray, start: float, level: float, reflect: bool, cells: int
) -> np.ndarray:
    """Return E exp(−sτ) by finite volumes, from the far end to the level.

    All terms of the recursion are positive for real ``s``, so it keeps its relative
    accuracy when the passage takes 10¹⁰⁰ time constants.
    """
    u = np.linspace(0, 1, 2 * cells + 1)  # nodes, with the faces between them
    if level > start:
        path, far = start + (level - start) * u, 0.0
    else:  # evenly in the logarithm where the radius is small
        ends = np.log(np.expm1([start, level]))
        path, far = (
            np.logaddexp(0, ends[0] + (ends[1] - ends[0]) * u),
            math.hypot(start, 6),
        )
    behind = np.empty(0)
    if not reflect and start > 0:
        # Cells grow away from the start, where short times need them fine.
        first = min(abs(level - start), start)
        growth = math.log1p(abs(far - start) / first)
        behind = start + np.sign(far - start) * first * np.expm1(growth * u[:0:-1])
    grid = np.r_[behind, path]
    nodes, faces = grid[::2], grid[1::2]
    edges = np.r_[nodes[0], faces]
    low, high = np.minimum(edges[:-1], edges[1:]), np.maximum(edges[:-1], edges[1:])
    speed = -np.exp(-(low**2)) * np.expm1((low - high) * (low + high))
    scale = 2 * np.abs(np.diff(nodes)) * np.exp(faces**2) / faces
    flux, transform = np.zeros_like(s), np.ones_like(s)
    for index in range(len(faces)):
        flux += s * speed[index]
        fall = 1 / (1 + scale[index] * flux)
        flux *= fall
        if 2 * index >= len(behind):
            transform *= fall
    return transform


def maximum_cdf(maxima: np.ndarray, start: float, level: float) -> np.ndarray:
    """Return the chance of falling to ``level`` before rising to each maximum."""
    from scipy.special import expi

    # Ei(z) is the scale function of the diffusion.
    floor, origin = expi(level**2), expi(start**2)
    with np.errstate(over="ignore"):
        top = expi(np.clip(maxima, start, 26.0) ** 2)
    return (top - origin) / (top - floor)
