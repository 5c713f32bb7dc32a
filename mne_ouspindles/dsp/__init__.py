"""Signal processing on plain arrays: filter design, resampling, spectra, wavelets."""

from ._filters import in_lanes, low_pass
from ._floor import floor_of
from ._highpass import undo_highpass
from ._morlet import morlet_reach, morlet_rows
from ._resampling import Front, Trace, get_front
from ._segments import (
    Tiles,
    evenly,
    hann,
    hann_correlation,
    power_of,
    segment_spectra,
    stepped,
    tile,
)

__all__ = [
    "Front",
    "Tiles",
    "Trace",
    "evenly",
    "floor_of",
    "get_front",
    "hann",
    "hann_correlation",
    "in_lanes",
    "low_pass",
    "morlet_reach",
    "morlet_rows",
    "power_of",
    "segment_spectra",
    "stepped",
    "tile",
    "undo_highpass",
]
