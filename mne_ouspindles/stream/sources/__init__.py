"""Where samples come from: boards, LSL, files and devices."""

from ._board import BoardSource
from ._device import DeviceSource
from ._file import FileSource
from ._lsl import LSLSource

__all__ = ["BoardSource", "DeviceSource", "FileSource", "LSLSource"]
