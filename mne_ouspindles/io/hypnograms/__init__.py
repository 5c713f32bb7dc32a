"""Readers of sleep stages."""

from ._codes import CODES, check_codes, described_stage
from ._place import locate_hypnogram
from ._read import Hypnogram, load_hypnogram, read_hypnogram
from ._runs import GUESSED

__all__ = [
    "CODES",
    "GUESSED",
    "Hypnogram",
    "check_codes",
    "described_stage",
    "load_hypnogram",
    "locate_hypnogram",
    "read_hypnogram",
]
