"""The three detectors, and the features that are measured on their events."""

from ._bank import flanks
from ._features import (
    AMPLITUDE,
    END,
    FAST_SHARE,
    FIELDS,
    ONSET,
    PEAK,
    SCORE,
    SLOW_BAND,
    SO_AMPLITUDE,
    SO_PHASE,
    TROUGH,
    Detected,
    measure,
    no_events,
    slow_oscillation,
)
from ._settings import LONGEST, Settings, check_pair
from .envelope import segment_array

__all__ = [
    "AMPLITUDE",
    "END",
    "FAST_SHARE",
    "FIELDS",
    "LONGEST",
    "ONSET",
    "PEAK",
    "SCORE",
    "SLOW_BAND",
    "SO_AMPLITUDE",
    "SO_PHASE",
    "TROUGH",
    "Detected",
    "Settings",
    "check_pair",
    "flanks",
    "measure",
    "no_events",
    "segment_array",
    "slow_oscillation",
]
