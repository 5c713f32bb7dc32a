"""Foci over a background, fitted to a spectrum by Whittle's likelihood."""

from ._background import exponent_bins, find_knee
from ._band import (
    WHOLE_RANGE,
    choose_bins,
    choose_range,
    choose_segment,
    warn_of_filtered_flanks,
    warn_of_filtered_ranges,
)
from ._model import (
    MAX_FOCI,
    MIN_DECAY,
    NO_FOCUS,
    TONE,
    Z95,
    Focus,
    line_shape,
    power_between,
)
from ._peaks import fit_spectrum
from ._periodograms import (
    AMPLITUDE_EDGES,
    MIN_SECONDS,
    Bins,
    Spectrum,
    band_gain,
    spectrum_of,
)
from ._twin import (
    EXPONENT,
    PARAMETERS,
    Fitted,
    Twin,
    check_same_data,
    density,
    find_row,
    fit_stages,
    power_error,
    store,
)

__all__ = [
    "AMPLITUDE_EDGES",
    "EXPONENT",
    "MAX_FOCI",
    "MIN_DECAY",
    "MIN_SECONDS",
    "NO_FOCUS",
    "PARAMETERS",
    "TONE",
    "WHOLE_RANGE",
    "Z95",
    "Bins",
    "Fitted",
    "Focus",
    "Spectrum",
    "Twin",
    "band_gain",
    "check_same_data",
    "choose_bins",
    "choose_range",
    "choose_segment",
    "density",
    "exponent_bins",
    "find_knee",
    "find_row",
    "fit_spectrum",
    "fit_stages",
    "line_shape",
    "power_between",
    "power_error",
    "spectrum_of",
    "store",
    "warn_of_filtered_flanks",
    "warn_of_filtered_ranges",
]
