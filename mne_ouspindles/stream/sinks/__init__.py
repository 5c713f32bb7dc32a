"""Where records go: the terminal, files, a window and LSL."""

from ._lsl import LSLOutlets
from ._terminal import Terminal
from ._twin_check import TwinCheck
from ._view import LiveView
from ._writers import RawWriter, TableWriter

__all__ = [
    "LSLOutlets",
    "LiveView",
    "RawWriter",
    "TableWriter",
    "Terminal",
    "TwinCheck",
]
