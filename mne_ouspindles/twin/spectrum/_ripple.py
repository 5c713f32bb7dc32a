"""Telling a peak of the data from a ripple of the model.

A background that bends twice, or falls faster than a Lorentzian's tail, fits no term of
the model. The search then paves it with a row of foci where the spectrum is smooth.
"""

import math

import numpy as np

from ._periodograms import Spectrum

_REACHES = (4.0, 3.0)  # half widths on each side; a flat top can fail at one of them
_LEAST_BINS = 4  # on each side
_LEAST_SHARE = 1 / 3


def is_ripple(
    spectrum: Spectrum, model: np.ndarray, decay: float, freq: float, *, poor: bool
) -> bool:
    """Tell whether the data lack the peak that a focus puts into the model."""
    bins, half_width = spectrum.bins, decay / (2 * math.pi)
    if 2 * half_width * bins.segment < 1 and not _has_summit(spectrum, freq):
        return True
    return poor and all(
        _share(spectrum, model, freq, reach * half_width) < _LEAST_SHARE
        for reach in _REACHES
    )


def _has_summit(spectrum: Spectrum, freq: float) -> bool:
    """Tell whether the power falls within two bins on each side."""
    power, bins = spectrum.power, spectrum.bins
    at = round(freq * bins.segment) - bins.first
    sides = power[max(at - 2, 0) : at], power[at + 1 : at + 3]
    return all((side < power[at]).any() for side in sides)


def _share(spectrum: Spectrum, model: np.ndarray, freq: float, reach: float) -> float:
    """Return how much of the model's relief, over a log–log parabola, the data have."""
    from ._solver import relief_share

    bins = spectrum.bins
    reach = max(reach, _LEAST_BINS / bins.segment)
    near = bins.within((freq - reach, freq + reach))
    return relief_share(bins.freqs, spectrum.power, model, near)
