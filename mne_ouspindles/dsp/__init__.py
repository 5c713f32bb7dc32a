"""Signal processing on plain arrays: filter design, resampling, windows, wavelets."""

from ._filters import kaiser_half, low_pass
from ._highpass import undo_highpass
from ._morlet import morlet_reach, morlet_rows
from ._resampling import Front, Trace, get_front
from ._windows import hann, hann_correlation

__all__ = [
    "Front",
    "Trace",
    "get_front",
    "hann",
    "hann_correlation",
    "kaiser_half",
    "low_pass",
    "morlet_reach",
    "morlet_rows",
    "undo_highpass",
]
