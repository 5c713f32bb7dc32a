"""What a spectrum would be without its peaks."""

import numpy as np

_EXPONENTS = np.linspace(-2, 7, 37)


def floor_of(freqs: np.ndarray, spectra: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """Return the highest of the power laws that stay under the ``fitted`` bins.

    That is its lower convex hull on logarithmic axes. Frequencies must be positive.
    """
    laws = -np.outer(_EXPONENTS, np.log(freqs))
    levels = np.log(spectra[..., None, fitted]) - laws[:, fitted]
    return np.exp((laws + levels.min(axis=-1, keepdims=True)).max(axis=-2))
