"""What the commands do: presets, their output files, and cohorts."""

from ._analyze import analyze_file, draw_offscreen
from ._demo import run_demo
from ._job import Settings, Source
from ._presets import MOST_CHANNELS_PAIRED, PRESETS
from .cohort import find_cohort, run_batch

__all__ = [
    "MOST_CHANNELS_PAIRED",
    "PRESETS",
    "Settings",
    "Source",
    "analyze_file",
    "draw_offscreen",
    "find_cohort",
    "run_batch",
    "run_demo",
]
