"""Foci over a background, fitted to a spectrum by Whittle's likelihood."""

from ._artefacts import gather_spectra
from ._background import exponent_bins, find_knee
from ._band import choose_ranges
from ._model import (
    IMPRECISE,
    MAX_FOCI,
    MIN_DECAY,
    NO_FOCUS,
    Z95,
    Focus,
    line_shape,
    power_between,
)
from ._peaks import fit_spectrum
from ._periodograms import (
    AMPLITUDE_EDGES,
    MIN_SECONDS,
    WHOLE_RANGE,
    Bins,
    Spectrum,
    Welch,
    band_gain,
    choose_bins,
    choose_segment,
    warn_of_filtered_flanks,
    warn_of_filtered_ranges,
)
from ._twin import (
    EXPONENT,
    PARAMETERS,
    Fitted,
    Twin,
    check_same_data,
    density,
    find_row,
    fit_recording,
    power_error,
    store,
)

__all__ = [
    "AMPLITUDE_EDGES",
    "EXPONENT",
    "IMPRECISE",
    "MAX_FOCI",
    "MIN_DECAY",
    "MIN_SECONDS",
    "NO_FOCUS",
    "PARAMETERS",
    "WHOLE_RANGE",
    "Z95",
    "Bins",
    "Fitted",
    "Focus",
    "Spectrum",
    "Twin",
    "Welch",
    "band_gain",
    "check_same_data",
    "choose_bins",
    "choose_ranges",
    "choose_segment",
    "density",
    "find_row",
    "exponent_bins",
    "find_knee",
    "fit_recording",
    "fit_spectrum",
    "gather_spectra",
    "line_shape",
    "power_between",
    "power_error",
    "store",
    "warn_of_filtered_flanks",
    "warn_of_filtered_ranges",
]
