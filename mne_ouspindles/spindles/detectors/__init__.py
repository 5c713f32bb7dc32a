"""The three detectors, and the features that are measured on their events."""

from ._features import (
    AMPLITUDE,
    END,
    FIELDS,
    ONSET,
    PEAK,
    SLOW_BAND,
    SO_AMPLITUDE,
    SO_PHASE,
    TROUGH,
)
from ._settings import LONGEST, Settings, check_pair
from .envelope import segment_array

__all__ = [
    "AMPLITUDE",
    "END",
    "FIELDS",
    "LONGEST",
    "ONSET",
    "PEAK",
    "SLOW_BAND",
    "SO_AMPLITUDE",
    "SO_PHASE",
    "TROUGH",
    "Settings",
    "check_pair",
    "segment_array",
]
