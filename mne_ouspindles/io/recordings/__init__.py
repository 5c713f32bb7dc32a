"""Readers of signals: MNE's formats, EDF as it is written, text and arrays."""

from ._brainflow import describe_board, load_brainflow
from ._channels import resolve_unit, types_from_names, volts_per
from ._edf import read_annotations
from ._edf_header import read_header
from ._read import TEXT_SUFFIXES, read_raw

__all__ = [
    "TEXT_SUFFIXES",
    "describe_board",
    "load_brainflow",
    "read_annotations",
    "read_header",
    "read_raw",
    "resolve_unit",
    "types_from_names",
    "volts_per",
]
