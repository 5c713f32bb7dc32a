"""The coupling of spindles to slow waves."""

from ._analysis import slow_wave_coupling
from ._result import SlowWaveCoupling

__all__ = ["SlowWaveCoupling", "slow_wave_coupling"]
