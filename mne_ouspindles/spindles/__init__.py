"""Spindles: three detectors, their result, and its statistics."""

from ._analysis import detect_spindles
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
from ._result import Spindles
from ._selection import EventTables
from ._table import TYPES, analysed_groups
from .detectors import SLOW_BAND, map_traces, segment_array, slow_oscillation
from .laws import Intermittency, RunsTest, SpindleStatistics, runs_test
from .scoring import SpindleComparison

__all__ = [
    "SLOW_BAND",
    "TYPES",
    "EventTables",
    "Intermittency",
    "RunsTest",
    "Source",
    "SpindleComparison",
    "SpindleStatistics",
    "Spindles",
    "amplitude_unit",
    "analysed_groups",
    "channels_label",
    "detect_spindles",
    "draw_mean_phase",
    "draw_phases",
    "edges_of",
    "holder",
    "map_traces",
    "measure_spindles",
    "overlaps",
    "plot_density",
    "plot_summary_map",
    "runs_test",
    "segment_array",
    "slow_oscillation",
]
