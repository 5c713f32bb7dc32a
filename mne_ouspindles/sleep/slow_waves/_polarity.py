"""Whether slow waves are the right way up.

On the scalp, the trough of a large slow wave is more pointed than its crest, and a
burst of theta leads into it. Neither sign is reliable alone, so the two are pooled.
"""

import numpy as np

BESIDE = 0.25  # s from an extremum, over which both signs are taken
_LARGEST = 0.1  # the share of the swings that count
_FEWEST, _MOST = 30, 1000  # more swings would make any trifle significant
_SURE = 3.0  # standard errors


def swings(
    places: np.ndarray, values: np.ndarray, bluntness: np.ndarray, roughness: np.ndarray
) -> np.ndarray:
    """Return the place and size of each swing between two extrema, and both signs.

    ``bluntness`` is by how much what the band-pass took away is higher beside an
    extremum than on it, and ``roughness`` the power of the fast waves before it.
    Positive signs speak for the polarity.
    """
    sizes = np.abs(np.diff(values))
    rougher = np.diff(roughness) / (roughness[1:] + roughness[:-1] + 1e-30)
    signs = bluntness[:-1] / sizes, np.sign(values[:-1]) * rougher
    return np.array([places[:-1], sizes, *signs]).compress(np.isfinite(sizes), axis=1)


def looks_inverted(sizes: np.ndarray, signs: np.ndarray) -> bool:
    """Tell whether the largest swings are clearly upside down."""
    count = int(_LARGEST * len(sizes))
    if count < _FEWEST:
        return False
    signs = signs[:, np.argpartition(sizes, -count)[-count:]].T
    pooled = (signs / np.sqrt(np.mean(signs**2, axis=0)).clip(1e-6)).sum(axis=1)
    error = np.sqrt(np.mean(pooled**2) / min(count, _MOST))
    return bool(pooled.mean() < -_SURE * error)
