"""Dynamical Bayesian inference (Eq. 5 and 6), compiled. Import this module late.

A window enters the likelihood only through sums of products of the harmonics of its
two phases. They are formed once, and the iteration never returns to the samples.
"""

import numpy as np

from ..._util.jit import jit

_jit = jit(error_model="numpy")
# Sums may be reordered, but NaN keeps its meaning.
_fast = jit(error_model="numpy", fastmath={"reassoc", "contract", "nsz"})

_Triple = tuple[float, float, float]  # entries 11, 12 and 22 of a symmetric matrix

_TURN = 2 * np.pi
_CHUNK = 512  # steps whose harmonics stay in the cache together
_LANES = 16  # matrix rows are padded to a multiple of this, for the vector unit
_TOLERANCE = 1e-3  # of the noise matrix, on which the coefficients barely depend
_MAX_ITERATIONS = 50
_SINGULAR = 1e-9  # the share of a term that the others must leave unexplained
_LEAST_NOISE = 1e-18  # rad²/s
_LEAST_RUNS = 3


@_fast
def _steps(
    phase: np.ndarray,
    unit: float,
    carrier: float,
    middle: np.ndarray,
    advance: np.ndarray,
) -> float:
    """Fill in each step's mid-point and advance in turns; return the mean advance."""
    total = 0.0
    for i in range(len(advance)):
        here = np.float64(phase[i]) * unit
        step = np.float64(phase[i + 1]) * unit - here
        step -= np.rint(step - carrier)
        middle[i], advance[i] = here + 0.5 * step, step
        total += step
    return total / len(advance)


@_fast
def _harmonics(
    middle: np.ndarray,
    advance: np.ndarray,
    mean: float,
    rate: float,
    order: int,
    rows: np.ndarray,
) -> None:
    """Fill rows with 1, cos φ, sin φ … sin 2Kφ, then those up to K times the speed."""
    n = len(middle)
    ones, cos, sin = rows[0], rows[1], rows[2]
    for i in range(n):
        # Taylor series of a quarter of the angle: unlike libm's, they vectorise.
        a = (middle[i] - np.rint(middle[i])) * (_TURN / 4)
        q, s, c = a * a, 1.0, 1.0
        for m in range(12, 0, -2):
            s = 1 - s * q * (1 / (m * (m + 1)))
            c = 1 - c * q * (1 / (m * (m - 1)))
        s *= a
        s, c = 2 * s * c, c * c - s * s
        ones[i], cos[i], sin[i] = 1.0, c * c - s * s, 2 * s * c
    for k in range(2, 2 * order + 1):
        c0, s0, c1, s1 = rows[2 * k - 3], rows[2 * k - 2], rows[2 * k - 1], rows[2 * k]
        for i in range(n):
            c1[i] = c0[i] * cos[i] - s0[i] * sin[i]
        for i in range(n):
            s1[i] = s0[i] * cos[i] + c0[i] * sin[i]
    for k in range(2 * order + 1):
        plain, weighted = rows[k], rows[4 * order + 1 + k]
        for i in range(n):
            weighted[i] = plain[i] * (advance[i] - mean) * (_TURN * rate)


@_fast
def _add_products(
    a: np.ndarray, a0: int, b: np.ndarray, b0: int, n: int, sums: np.ndarray
) -> None:
    """Add ``a[:, a0:a0+n] @ b[:, b0:b0+n].T``, for an even number of rows."""
    for i in range(0, len(a), 2):
        x0, x1 = a[i, a0 : a0 + n], a[i + 1, a0 : a0 + n]
        for j in range(0, len(b), 2):
            y0, y1 = b[j, b0 : b0 + n], b[j + 1, b0 : b0 + n]
            s00 = s01 = s10 = s11 = 0.0
            for t in range(n):
                s00 += x0[t] * y0[t]
                s01 += x0[t] * y1[t]
                s10 += x1[t] * y0[t]
                s11 += x1[t] * y1[t]
            sums[i, j] += s00
            sums[i, j + 1] += s01
            sums[i + 1, j] += s10
            sums[i + 1, j + 1] += s11


@_jit
def _moment(sums: np.ndarray, row: int, column: int, k: int, s: int) -> complex:
    """Return Σ exp(i(kφ₁ + sφ₂)) from the block of sums that starts at row, column."""
    i, j = row + max(2 * abs(k) - 1, 0), column + max(2 * abs(s) - 1, 0)
    u, v = np.sign(k), np.sign(s)
    return complex(
        sums[i, j] - u * v * sums[i + 1, j + 1], u * sums[i + 1, j] + v * sums[i, j + 1]
    )


@_jit
def _normal_equations(
    sums: np.ndarray,
    waves: np.ndarray,
    order: int,
    gram: np.ndarray,
    moved: np.ndarray,
    slope: np.ndarray,
) -> None:
    """Fill in Σ ΦΦᵀ, and for each equation Σ Φ φ̇ and Σ ∂Φ/∂φ."""
    speed = 4 * order + 1
    gram[0, 0] = sums[0, 0]
    moved[0, 0], moved[1, 0] = sums[speed, 0], sums[0, speed]
    for a in range(len(waves)):
        k, s, sin, cos = waves[a, 0], waves[a, 1], 2 * a + 1, 2 * a + 2
        plain = _moment(sums, 0, 0, k, s)
        gram[0, sin] = gram[sin, 0] = plain.imag
        gram[0, cos] = gram[cos, 0] = plain.real
        for i in range(2):
            weighted = _moment(sums, speed * (1 - i), speed * i, k, s)
            moved[i, sin], moved[i, cos] = weighted.imag, weighted.real
            slope[i, sin] = waves[a, i] * plain.real
            slope[i, cos] = -waves[a, i] * plain.imag
        for b in range(a + 1):
            plus = 0.5 * _moment(sums, 0, 0, k + waves[b, 0], s + waves[b, 1])
            minus = 0.5 * _moment(sums, 0, 0, k - waves[b, 0], s - waves[b, 1])
            gram[sin, 2 * b + 1] = gram[2 * b + 1, sin] = minus.real - plus.real
            gram[cos, 2 * b + 2] = gram[2 * b + 2, cos] = minus.real + plus.real
            gram[sin, 2 * b + 2] = gram[2 * b + 2, sin] = plus.imag + minus.imag
            gram[cos, 2 * b + 1] = gram[2 * b + 1, cos] = plus.imag - minus.imag


@_jit
def _square(size: int) -> np.ndarray:
    return np.zeros((size, -(-size // _LANES) * _LANES))


@_fast
def _invert(matrix: np.ndarray) -> bool:
    """Invert a positive definite matrix in place; return False if it is singular.

    Gauss–Jordan elimination works on whole rows, which suits the vector unit.
    """
    size, width = matrix.shape
    row, least = np.empty(width), np.empty(size)
    for k in range(size):
        least[k] = _SINGULAR * abs(matrix[k, k])
    for k in range(size):
        if not matrix[k, k] > least[k]:
            return False
        scale = 1 / matrix[k, k]
        for j in range(width):
            row[j] = matrix[k, j] * scale
        for i in range(size):
            factor, target = matrix[i, k], matrix[i]
            for j in range(width):
                target[j] -= factor * row[j]
            target[k] = -factor * scale
        for j in range(width):
            matrix[k, j] = row[j]
        matrix[k, k] = scale
    return True


@_fast
def _times(matrix: np.ndarray, vector: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        total = 0.0
        for j in range(len(vector)):
            total += matrix[i, j] * vector[j]
        out[i] = total


@_fast
def _noise(
    gram: np.ndarray, moved: np.ndarray, squares: _Triple, c: np.ndarray, rate: float
) -> _Triple:
    """Return D₁₁, D₁₂ and D₂₂ of Eq. 6."""
    size = len(gram)
    fitted = np.empty((2, size))
    _times(gram, c[:size], fitted[0])
    _times(gram, c[size:], fitted[1])
    d11, d12, d22 = squares
    for k in range(size):
        d11 += c[k] * (fitted[0, k] - 2 * moved[0, k])
        d12 += c[k] * (fitted[1, k] - moved[1, k]) - c[size + k] * moved[0, k]
        d22 += c[size + k] * (fitted[1, k] - 2 * moved[1, k])
    scale = 1 / (rate * gram[0, 0])
    d11, d22 = max(d11 * scale, _LEAST_NOISE), max(d22 * scale, _LEAST_NOISE)
    limit = (1 - 1e-6) * np.sqrt(d11 * d22)
    return d11, min(max(d12 * scale, -limit), limit), d22


@_fast
def _posterior(
    gram: np.ndarray,
    moved: np.ndarray,
    slope: np.ndarray,
    squares: _Triple,
    rate: float,
    prior: np.ndarray,
    c: np.ndarray,
    covariance: np.ndarray,
) -> _Triple:
    """Iterate Eq. 6 from the prior mean ``c``, which becomes the posterior mean.

    ``prior`` is a concentration. Returns the noise, which is NaN for a singular window.
    """
    size, failed = len(gram), (np.nan, np.nan, np.nan)
    pull, r, inverse = np.empty(2 * size), np.empty(2 * size), gram.copy()
    _times(prior, c, pull)
    if not _invert(inverse):
        return failed
    _times(inverse, moved[0], c[:size])
    _times(inverse, moved[1], c[size:])
    d11, d12, d22 = _noise(gram, moved, squares, c, rate)
    for _ in range(_MAX_ITERATIONS):
        scale = 1 / (rate * (d11 * d22 - d12 * d12))
        w11, w12, w22 = d22 * scale, -d12 * scale, d11 * scale
        for k in range(size):
            m = size + k
            r[k] = pull[k] + w11 * moved[0, k] + w12 * moved[1, k]
            r[m] = pull[m] + w12 * moved[0, k] + w22 * moved[1, k]
            r[k] -= slope[0, k] / (2 * rate)
            r[m] -= slope[1, k] / (2 * rate)
            for j in range(size):
                covariance[k, j] = prior[k, j] + w11 * gram[k, j]
                covariance[k, size + j] = prior[k, size + j] + w12 * gram[k, j]
                covariance[m, j] = prior[m, j] + w12 * gram[k, j]
                covariance[m, size + j] = prior[m, size + j] + w22 * gram[k, j]
        if not _invert(covariance):
            return failed
        _times(covariance, r, c)
        old11, old22 = d11, d22
        d11, d12, d22 = _noise(gram, moved, squares, c, rate)
        if max(abs(d11 / old11 - 1), abs(d22 / old22 - 1)) < _TOLERANCE:
            break
    return d11, d12, d22


@_jit
def cycle_starts(middle: np.ndarray, advance: np.ndarray) -> np.ndarray:
    """Return the steps in which the phase first reaches each whole turn."""
    starts, count = np.empty(len(advance), np.int64), 0
    phase = middle[0] - 0.5 * advance[0]
    goal = np.floor(phase) + 1
    for i in range(len(advance)):
        phase += advance[i]
        if phase >= goal:
            starts[count] = i
            count, goal = count + 1, goal + 1
    return starts[:count]


@_jit
def permute_cycles(
    starts: np.ndarray, n: int, run: int, rng: np.random.Generator
) -> np.ndarray:
    """Cut a ring of ``n`` steps into runs of about ``run`` whole cycles, and shuffle.

    Returns rows of (source, target, length), none of which wraps round the ring.
    """
    if not len(starts):
        starts = np.zeros(1, np.int64)
    count = min(max(len(starts) // run, _LEAST_RUNS), len(starts))
    cuts, chosen = np.empty(count + 1, np.int64), 0
    for i in range(len(starts)):
        if rng.random() * (len(starts) - i) < count - chosen:
            cuts[chosen] = starts[i]
            chosen += 1
    cuts[count] = cuts[0] + n
    pieces, used = np.empty((count + 2, 3), np.int64), 0
    waiting, target = np.arange(count), int(rng.random() * n)
    for left in range(count, 0, -1):
        pick = int(rng.random() * left)
        source, stop = cuts[waiting[pick]], cuts[waiting[pick] + 1]
        waiting[pick] = waiting[left - 1]
        while source < stop:
            length = min(stop - source, n - source % n, n - target)
            pieces[used, 0], pieces[used, 1] = source % n, target
            pieces[used, 2] = length
            used, source, target = used + 1, source + length, (target + length) % n
    return pieces[:used]


@_fast
def _square_sum(row: np.ndarray, n: int) -> float:
    total = 0.0
    for i in range(n):
        total += row[i] * row[i]
    return total


@_jit
def infer(
    first: np.ndarray,
    second: np.ndarray,
    unit: float,
    carriers: np.ndarray,
    rate: float,
    windows: np.ndarray,
    waves: np.ndarray,
    growth: float,
    n_surrogates: int,
    run: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Infer every window, for the data and for surrogates of the first phase.

    ``unit`` is turns per unit of phase, and ``carriers`` the turns per step round which
    the phases are unwrapped. ``windows`` has rows of (start, stop, carries the prior).
    ``growth`` is what each variance gains between windows, relative to itself.

    Returns coefficients (n_windows, 1 + n_surrogates, 2, n_terms), and for the data
    their deviations (n_windows, 2, n_terms) and the noise (n_windows, 2, 2).
    """
    order, size, count = waves[-1, 0], 2 * len(waves) + 1, 1 + n_surrogates
    coefficients = np.full((len(windows), count, 2, size), np.nan)
    deviations = np.full((len(windows), 2, size), np.nan)
    noises = np.full((len(windows), 2, 2), np.nan)
    longest = 0
    for w in range(len(windows)):
        longest = max(longest, windows[w, 1] - windows[w, 0])
    height, speed = 6 * order + 2, 4 * order + 1
    middle, advance = np.empty((2, longest)), np.empty((2, longest))
    rows, means = np.empty((2, height, longest)), np.empty(2)
    sums, gram, covariance = (
        np.empty((height, height)),
        _square(size),
        _square(2 * size),
    )
    moved, slope = np.zeros((2, size)), np.zeros((2, size))
    priors = np.zeros((count, *covariance.shape))
    centres = np.zeros((count, 2 * size))

    for w in range(len(windows)):
        start, n = windows[w, 0], windows[w, 1] - windows[w, 0] - 1
        for i, phase in enumerate((first, second)):
            mid, step = middle[i, :n], advance[i, :n]
            mean = _steps(phase[start : start + n + 1], unit, carriers[i], mid, step)
            _harmonics(mid, step, mean, rate, order, rows[i])
            means[i] = mean * _TURN * rate
        square1, square2 = (
            _square_sum(rows[0, speed], n),
            _square_sum(rows[1, speed], n),
        )
        starts = np.zeros(0, np.int64)
        if n_surrogates:
            starts = cycle_starts(middle[0, :n], advance[0, :n])
        for v in range(count):
            sums.fill(0.0)
            if v == 0:
                for at in range(0, n, _CHUNK):
                    _add_products(rows[0], at, rows[1], at, min(_CHUNK, n - at), sums)
            else:
                for piece in permute_cycles(starts, n, run, rng):
                    _add_products(rows[0], piece[0], rows[1], piece[1], piece[2], sums)
            _normal_equations(sums, waves, order, gram, moved, slope)
            prior, c = priors[v], centres[v]
            if not windows[w, 2]:
                prior.fill(0.0)
            # The sums hold each speed less its mean, so that little cancels in them.
            c[0], c[size] = c[0] - means[0], c[size] - means[1]
            squares = (square1, sums[speed, speed], square2)
            d = _posterior(gram, moved, slope, squares, rate, prior, c, covariance)
            if np.isnan(d[0]):
                prior.fill(0.0)
                c.fill(0.0)
                continue
            c[0], c[size] = c[0] + means[0], c[size] + means[1]
            for k in range(2 * size):
                coefficients[w, v, k // size, k % size] = c[k]
                if v == 0:
                    deviations[w, k // size, k % size] = np.sqrt(covariance[k, k])
                for j in range(2 * size):
                    prior[k, j] = covariance[k, j]
                prior[k, k] *= 1 + growth
            if not _invert(prior):
                prior.fill(0.0)
            if v == 0:
                noises[w, 0, 0], noises[w, 1, 1] = d[0], d[2]
                noises[w, 0, 1] = noises[w, 1, 0] = d[1]
    return coefficients, deviations, noises
