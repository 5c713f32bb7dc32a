"""Live tracking in fixed memory: the tracker, and a runner with sources and sinks."""

from ._base import Gap, Sink, Source, Stream
from ._records import Estimate, Phase, Spindle, Update
from ._runner import Summary, run
from ._tracker import Tracker
from .sinks import LiveView, LSLOutlets, RawWriter, TableWriter, Terminal, TwinCheck
from .sources import BoardSource, DeviceSource, FileSource, LSLSource

__all__ = [
    "BoardSource",
    "DeviceSource",
    "Estimate",
    "FileSource",
    "Gap",
    "LSLOutlets",
    "LSLSource",
    "LiveView",
    "Phase",
    "RawWriter",
    "Sink",
    "Source",
    "Spindle",
    "Stream",
    "Summary",
    "TableWriter",
    "Terminal",
    "Tracker",
    "TwinCheck",
    "Update",
    "run",
]
