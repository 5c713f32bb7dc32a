"""A focus through time, with its regimes and the twin check (Michel et al., Fig. 5)."""

from ._analysis import plan_track, track_ou
from ._check import AGREES, DIFFERS, UNCHECKED, check_window
from ._estimates import window_status
from ._result import OUTrack

__all__ = [
    "AGREES",
    "DIFFERS",
    "UNCHECKED",
    "OUTrack",
    "check_window",
    "plan_track",
    "track_ou",
    "window_status",
]
