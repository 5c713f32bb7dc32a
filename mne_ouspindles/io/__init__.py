"""Readers for recordings and hypnograms."""

from ._bids import bids_sidecar
from ._open import open_recording
from ._text import Row, key, read_rows, to_number
from .hypnograms import CODES, Hypnogram, read_hypnogram
from .recordings import (
    TEXT_SUFFIXES,
    describe_board,
    load_brainflow,
    read_header,
    read_raw,
    resolve_unit,
    types_from_names,
    volts_per,
)

__all__ = [
    "CODES",
    "TEXT_SUFFIXES",
    "Hypnogram",
    "Row",
    "bids_sidecar",
    "describe_board",
    "key",
    "load_brainflow",
    "open_recording",
    "read_header",
    "read_hypnogram",
    "read_raw",
    "read_rows",
    "resolve_unit",
    "to_number",
    "types_from_names",
    "volts_per",
]
