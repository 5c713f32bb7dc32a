"""Where records go: the terminal, files, a window and LSL."""

from ._blind import blinded
from ._lsl import LSLOutlets
from ._terminal import Terminal
from ._twin_check import TwinCheck
from ._writers import RawWriter, TableWriter
from .view import LiveView

__all__ = [
    "LSLOutlets",
    "LiveView",
    "RawWriter",
    "TableWriter",
    "Terminal",
    "TwinCheck",
    "blinded",
]
