"""Live tracking in fixed memory: the tracker, and a runner with sources and sinks."""

from ._base import Gap, Sink, Source, Stream
from ._clock import Clock
from ._records import Decision, Estimate, Phase, Spindle, Suppression, Update
from ._runner import run
from ._session import Summary
from ._tracker import Tracker
from .sinks import LiveView, LSLOutlets, RawWriter, TableWriter, Terminal, TwinCheck
from .sources import BoardSource, DeviceSource, FileSource, LSLSource
from .stimulation import Stimuli, Trigger, measure_stimuli

__all__ = [
    "BoardSource",
    "Clock",
    "Decision",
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
    "Stimuli",
    "Stream",
    "Summary",
    "Suppression",
    "TableWriter",
    "Terminal",
    "Tracker",
    "Trigger",
    "TwinCheck",
    "Update",
    "measure_stimuli",
    "run",
]
