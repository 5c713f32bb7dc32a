"""Spindles: three detectors, their result, and its statistics."""

from ._analysis import INDIVIDUAL, Found, detect_spindles, plan_spindles
from ._dropped import DROPPED, count_dropped, warn_of_dropped
from ._figures import (
    Source,
    draw_mean_phase,
    draw_phases,
    plot_density,
    plot_summary_map,
)
from ._intervals import edges_of, holder, overlaps
from ._labels import amplitude_unit, channels_label
from ._marks import measure_spindles
from ._peaks import band_around
from ._result import Spindles
from ._selection import EventTables
from ._table import TYPES, analysed_groups, types_of
from .detectors import (
    FAST_SHARE,
    PEAK,
    SLOW_BAND,
    Detected,
    segment_array,
    slow_oscillation,
)
from .laws import Intermittency, RunsTest, SpindleStatistics, runs_test
from .scoring import SpindleComparison

__all__ = [
    "DROPPED",
    "FAST_SHARE",
    "INDIVIDUAL",
    "PEAK",
    "SLOW_BAND",
    "TYPES",
    "Detected",
    "EventTables",
    "Found",
    "Intermittency",
    "RunsTest",
    "Source",
    "SpindleComparison",
    "SpindleStatistics",
    "Spindles",
    "amplitude_unit",
    "analysed_groups",
    "band_around",
    "channels_label",
    "count_dropped",
    "detect_spindles",
    "draw_mean_phase",
    "draw_phases",
    "edges_of",
    "holder",
    "measure_spindles",
    "overlaps",
    "plan_spindles",
    "plot_density",
    "plot_summary_map",
    "runs_test",
    "segment_array",
    "slow_oscillation",
    "types_of",
    "warn_of_dropped",
]
