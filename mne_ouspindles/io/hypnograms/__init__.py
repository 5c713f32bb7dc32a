"""Readers of sleep stages."""

from ._codes import CODES
from ._place import place_hypnogram
from ._read import Hypnogram, read_hypnogram, read_scoring, to_annotations

__all__ = [
    "CODES",
    "Hypnogram",
    "place_hypnogram",
    "read_hypnogram",
    "read_scoring",
    "to_annotations",
]
