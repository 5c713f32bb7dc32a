"""Readers of signals: MNE's formats, EDF as it is written, devices' files and text."""

from ._brainflow import describe_board, is_cyton, load_brainflow
from ._channels import is_sensor, types_from_names
from ._edf_annotations import read_annotations
from ._edf_header import read_header
from ._neuroscan import DATA_FORMATS
from ._polarity import invertible
from ._read import (
    CONTAINERS,
    TEXT_SUFFIXES,
    Channels,
    Reading,
    holds_recording,
    read_channels,
    read_raw,
)
from ._units import resolve_unit, volts_per

__all__ = [
    "CONTAINERS",
    "DATA_FORMATS",
    "TEXT_SUFFIXES",
    "Channels",
    "Reading",
    "describe_board",
    "holds_recording",
    "invertible",
    "is_cyton",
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
