"""Whether slow waves are the right way up.

On the scalp, a large slow wave starts with its negative half, and its trough is more
pointed than its crest. Neither sign is reliable alone, so the two are pooled.
"""

import numpy as np

_BESIDE = 0.25  # s from an extremum, over which it is pointed or blunt
_LARGEST = 0.2  # the share of the swings that count
_FEWEST, _MOST = 50, 1000  # more swings would make any trifle significant
_SURE = 4.0  # standard errors


def swings(
    rest: np.ndarray, places: np.ndarray, values: np.ndarray, rate: float
) -> np.ndarray:
    """Return the place and size of each swing between two extrema, and both signs.

    ``rest`` is what the band-pass took away. Positive signs speak for the polarity.
    """
    sizes, step = np.abs(np.diff(values)), round(_BESIDE * rate)
    at = (places[:-1] + 0.5).astype(int)
    left, right = rest.take(at - step, mode="clip"), rest.take(at + step, mode="clip")
    rows = np.zeros((4, len(sizes)))
    rows[0], rows[1] = places[:-1], sizes
    rows[2] = ((left + right) / 2 - rest[at]) / sizes
    outdoes = (sizes[1:-1] > sizes[:-2]) & (sizes[1:-1] > sizes[2:])
    rows[3, 1:-1] = -np.sign(values[1:-2]) * outdoes
    return rows.T


def looks_inverted(rows: np.ndarray) -> bool:
    """Tell from sizes and signs whether the largest swings are clearly upside down."""
    count = int(_LARGEST * len(rows))
    if count < _FEWEST:
        return False
    signs = rows[np.argpartition(rows[:, 0], -count)[-count:], 1:]
    spread = np.sqrt(np.mean(signs**2, axis=0)).clip(1e-6)
    return bool(
        np.sum(signs.mean(axis=0) / spread) * np.sqrt(min(count, _MOST) / 2) < -_SURE
    )
