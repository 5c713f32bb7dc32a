"""The three detectors, and the features that are measured on their events."""

from ._features import (
    AMPLITUDE,
    END,
    FIELDS,
    ONSET,
    PEAK,
    SCORE,
    SLOW_BAND,
    SO_AMPLITUDE,
    SO_PHASE,
    TROUGH,
    measure,
    no_events,
    slow_oscillation,
)
from ._settings import LONGEST, Settings, check_pair, map_traces
from .envelope import segment_array

__all__ = [
    "AMPLITUDE",
    "END",
    "FIELDS",
    "LONGEST",
    "ONSET",
    "PEAK",
    "SCORE",
    "SLOW_BAND",
    "SO_AMPLITUDE",
    "SO_PHASE",
    "TROUGH",
    "Settings",
    "check_pair",
    "map_traces",
    "measure",
    "no_events",
    "segment_array",
    "slow_oscillation",
]
