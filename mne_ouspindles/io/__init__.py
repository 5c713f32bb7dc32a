"""Readers for recordings and hypnograms."""

from ._hypnogram import Hypnogram as Hypnogram
from ._hypnogram import read_hypnogram
from ._open import open_recording as open_recording
from ._raw import read_raw

__all__ = ["read_hypnogram", "read_raw"]
