"""Wavelet power per band and stage (Manasova and Stankovski, Fig. 1)."""

from ._analysis import plan_power, wavelet_power
from ._figures import power_unit
from ._result import WaveletPower

__all__ = ["WaveletPower", "plan_power", "power_unit", "wavelet_power"]
