"""Readers of signals: MNE's formats, EDF as it is written, text and arrays."""

from ._brainflow import describe_board, load_brainflow
from ._channels import is_sensor, resolve_unit, types_from_names, volts_per
from ._edf_annotations import read_annotations
from ._edf_header import read_header
from ._read import TEXT_SUFFIXES, Channels, read_channels, read_raw

__all__ = [
    "TEXT_SUFFIXES",
    "Channels",
    "describe_board",
    "is_sensor",
    "load_brainflow",
    "read_annotations",
    "read_channels",
    "read_header",
    "read_raw",
    "resolve_unit",
    "types_from_names",
    "volts_per",
]
