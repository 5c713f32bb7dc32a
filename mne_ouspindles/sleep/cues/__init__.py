"""Spindles and slow waves around annotated cues."""

from ._analysis import cue_response
from ._result import CueResponse

__all__ = ["CueResponse", "cue_response"]
