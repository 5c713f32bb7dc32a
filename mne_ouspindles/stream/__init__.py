"""Live tracking in fixed memory: the tracker, and a runner with sources and sinks."""

from ._records import Estimate, Phase, Spindle, Update
from ._tracker import Tracker

__all__ = ["Estimate", "Phase", "Spindle", "Tracker", "Update"]
