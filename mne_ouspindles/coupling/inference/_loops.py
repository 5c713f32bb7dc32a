"""The sums through which a window enters the inference. Import this module late.

``csrc/offline/phase_coupling.h`` says how they are laid out.
"""

import numpy as np

from ..._util.jit import jit

_jit = jit(error_model="numpy")
# Sums may be reordered, but NaN keeps its meaning.
_fast = jit(error_model="numpy", fastmath={"reassoc", "contract", "nsz"})

_TURN = 2 * np.pi
_CHUNK = 512  # steps whose harmonics stay in the cache together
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
    """Add ``a[:, a0:a0+n] @ b[:, b0:b0+n].T``, by four rows of a and two of b."""
    u, v = np.uint64(a0), np.uint64(b0)  # which spares the checks for negative indices
    for i in range(0, len(a), 4):
        for j in range(0, len(b), 2):
            s00 = s01 = s10 = s11 = s20 = s21 = s30 = s31 = 0.0
            for t in range(np.uint64(n)):
                x0, x1, y0 = a[i, u + t], a[i + 1, u + t], b[j, v + t]
                x2, x3, y1 = a[i + 2, u + t], a[i + 3, u + t], b[j + 1, v + t]
                s00, s01, s10 = s00 + x0 * y0, s01 + x0 * y1, s10 + x1 * y0
                s11, s20, s21 = s11 + x1 * y1, s20 + x2 * y0, s21 + x2 * y1
                s30, s31 = s30 + x3 * y0, s31 + x3 * y1
            for k, total in enumerate((s00, s01, s10, s11, s20, s21, s30, s31)):
                sums[i + k // 2, j + k % 2] += total


@_fast
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@_jit
def _fill_sums(rows: np.ndarray, pieces: np.ndarray, sums: np.ndarray) -> None:
    """Add those products of two phases' rows that the inference needs."""
    a, b, speed = rows[0], rows[1], (len(sums) - 2) // 6 * 4 + 1
    low = 1 + (speed + 6) // 8 * 4  # the end of the harmonics that meet the speeds
    back = np.zeros((low - 1, len(sums) - speed + 1))
    for i in range(len(pieces)):
        a0, b0, n = pieces[i]
        _add_products(a[1:low], a0, b, b0, n, sums[1:low])
        _add_products(a[low:speed], a0, b[1:speed], b0, n, sums[low:speed, 1:])
        _add_products(b[1:low], b0, a[speed - 1 :], a0, n, back)
        sums[speed, speed] += _dot(a[speed, a0 : a0 + n], b[speed, b0 : b0 + n])
    sums[speed:, 1:low] = back.T[1:]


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


@_jit
def window_sums(
    phases: tuple[np.ndarray, np.ndarray],
    unit: float,
    carriers: np.ndarray,
    rate: float,
    windows: np.ndarray,
    order: int,
    count: int,
    run: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sums and the speeds, for the data and surrogates of the first phase.

    ``unit`` is turns per unit of phase, and ``carriers`` the turns per step round which
    the phases are unwrapped. A row of ``windows`` begins with a start and a stop.
    """
    height, speed = 6 * order + 2, 4 * order + 1
    longest = np.append(windows[:, 1] - windows[:, 0], 0).max()
    middle, advance = np.empty((2, longest)), np.empty((2, longest))
    rows, totals = np.empty((2, height, longest)), np.empty((2, height))
    sums = np.zeros((len(windows), count, height, height))
    speeds = np.empty((len(windows), 4))
    for w in range(len(windows)):
        start, n = windows[w, 0], windows[w, 1] - windows[w, 0] - 1
        for i, phase in enumerate(phases):
            mid, step, own = middle[i, :n], advance[i, :n], rows[i]
            mean = _steps(phase[start : start + n + 1], unit, carriers[i], mid, step)
            _harmonics(mid, step, mean, rate, order, own)
            speeds[w, i] = mean * _TURN * rate
            speeds[w, 2 + i] = _dot(own[speed, :n], own[speed, :n])
            for k in range(height):
                totals[i, k] = _dot(own[k, :n], own[0, :n])
        at = np.arange(0, n, _CHUNK)
        pieces = np.column_stack((at, at, np.minimum(n - at, _CHUNK)))
        starts = cycle_starts(middle[0, :n], advance[0, :n]) if count > 1 else at
        for v in range(count):
            if v:
                pieces = permute_cycles(starts, n, run, rng)
            _fill_sums(rows, pieces, sums[w, v])
            for k in range(height):
                sums[w, v, k, 0], sums[w, v, 0, k] = totals[0, k], totals[1, k]
    return sums, speeds
