"""Live tracking in fixed memory: the tracker, and a runner with sources and sinks."""

from ._base import Gap, Sink, Source, Stream
from ._board import BoardSource
from ._device import DeviceSource
from ._file import FileSource
from ._lsl import LSLOutlets, LSLSource
from ._records import Estimate, Phase, Spindle, Update
from ._runner import Summary, run
from ._terminal import Terminal
from ._tracker import Tracker
from ._twin_check import TwinCheck
from ._view import LiveView
from ._writers import RawWriter, TableWriter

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
