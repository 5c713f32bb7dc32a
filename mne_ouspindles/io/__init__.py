"""Readers for recordings and hypnograms."""

from ._bids import bids_entities, bids_inherited, bids_levels, bids_sidecar
from ._open import open_recording
from ._text import UNREADABLE, Row, key, read_rows, to_number
from .hypnograms import (
    CODES,
    GUESSED,
    Hypnogram,
    check_codes,
    described_stage,
    load_hypnogram,
    read_hypnogram,
)
from .recordings import (
    CONTAINERS,
    DATA_FORMATS,
    TEXT_SUFFIXES,
    describe_board,
    holds_recording,
    invertible,
    is_cyton,
    is_sensor,
    load_brainflow,
    read_header,
    read_raw,
    resolve_unit,
    types_from_names,
    volts_per,
)

__all__ = [
    "CODES",
    "CONTAINERS",
    "DATA_FORMATS",
    "GUESSED",
    "TEXT_SUFFIXES",
    "UNREADABLE",
    "Hypnogram",
    "Row",
    "bids_entities",
    "bids_inherited",
    "bids_levels",
    "bids_sidecar",
    "check_codes",
    "describe_board",
    "described_stage",
    "holds_recording",
    "invertible",
    "is_cyton",
    "is_sensor",
    "key",
    "load_brainflow",
    "load_hypnogram",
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
