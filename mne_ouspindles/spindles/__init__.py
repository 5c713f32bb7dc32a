"""Spindles: three detectors, their result, and its statistics."""

from ._analysis import detect_spindles
from ._figures import Source, draw_mean_phase, draw_phases, plot_density, plot_summary_map
from ._intervals import edges_of, holder, overlaps
from ._labels import amplitude_unit, channels_label
from ._selection import EventTables
from ._table import TYPES, analysed_groups
from ._marks import measure_spindles
from ._result import Spindles
from .detectors import SLOW_BAND, map_traces, segment_array, slow_oscillation
from .laws import Intermittency, RunsTest, SpindleStatistics, runs_test
from .scoring import SpindleComparison

__all__ = [
    "measure_spindles",
    "Source",
    "draw_mean_phase",
    "draw_phases",
    "plot_density",
    "plot_summary_map",
    "edges_of",
    "holder",
    "overlaps",
    "channels_label",
    "EventTables",
    "TYPES",
    "analysed_groups",
    "SLOW_BAND",
    "map_traces",
    "slow_oscillation",
    "Intermittency",
    "RunsTest",
    "SpindleComparison",
    "SpindleStatistics",
    "Spindles",
    "amplitude_unit",
    "detect_spindles",
    "runs_test",
    "segment_array",
]
