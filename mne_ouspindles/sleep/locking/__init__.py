"""The coupling of spindles to slow waves."""

from ._analysis import plan_slow_wave_coupling, slow_wave_coupling
from ._result import SlowWaveCoupling

__all__ = ["SlowWaveCoupling", "plan_slow_wave_coupling", "slow_wave_coupling"]
