"""One recording: presets and their output files."""

from ._analyze import analyze_file, collected_warnings, draw_offscreen, messages
from ._demo import run_demo
from ._job import Settings, Source
from ._outputs import Outputs
from ._presets import MOST_CHANNELS_PAIRED, PRESETS
from ._tables import tables_of

__all__ = [
    "MOST_CHANNELS_PAIRED",
    "PRESETS",
    "Outputs",
    "Settings",
    "Source",
    "analyze_file",
    "collected_warnings",
    "draw_offscreen",
    "messages",
    "run_demo",
    "tables_of",
]
