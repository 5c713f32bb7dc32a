"""Readers for recordings and hypnograms."""

from ._open import Hypnogram as Hypnogram
from ._open import open_recording as open_recording

__all__: list[str] = []
