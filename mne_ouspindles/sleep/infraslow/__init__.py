"""The rise and fall of sigma power, about every 50 s."""

from ._analysis import infraslow_rhythm, plan_infraslow
from ._result import InfraslowRhythm

__all__ = ["InfraslowRhythm", "infraslow_rhythm", "plan_infraslow"]
