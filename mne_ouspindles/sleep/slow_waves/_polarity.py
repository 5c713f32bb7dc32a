"""Whether slow waves are the right way up.

On the scalp, a large slow wave starts with its negative half, and its trough is more
pointed than its crest. Neither sign is reliable alone, so the two are pooled.
"""

import numpy as np

BESIDE = 0.25  # s from an extremum, over which it is pointed or blunt
_LARGEST = 0.2  # the share of the swings that count
_FEWEST, _MOST = 50, 1000  # more swings would make any trifle significant
_SURE = 4.0  # standard errors


def swings(places: np.ndarray, values: np.ndarray, bluntness: np.ndarray) -> np.ndarray:
    """Return the place and size of each swing between two extrema, and both signs.

    ``bluntness`` is by how much what the band-pass took away is higher beside an
    extremum than on it. Positive signs speak for the polarity.
    """
    sizes = np.abs(np.diff(values))
    rows = np.zeros((4, len(sizes)))
    rows[0], rows[1], rows[2] = places[:-1], sizes, bluntness[:-1] / sizes
    outdoes = (sizes[1:-1] > sizes[:-2]) & (sizes[1:-1] > sizes[2:])
    rows[3, 1:-1] = -np.sign(values[1:-2]) * outdoes
    return rows.compress(np.isfinite(sizes), axis=1)


def looks_inverted(sizes: np.ndarray, signs: np.ndarray) -> bool:
    """Tell whether the largest swings are clearly upside down."""
    count = int(_LARGEST * len(sizes))
    if count < _FEWEST:
        return False
    signs = signs[:, np.argpartition(sizes, -count)[-count:]].T
    spread = np.sqrt(np.mean(signs**2, axis=0)).clip(1e-6)
    return bool(
        np.sum(signs.mean(axis=0) / spread) * np.sqrt(min(count, _MOST) / 2) < -_SURE
    )
