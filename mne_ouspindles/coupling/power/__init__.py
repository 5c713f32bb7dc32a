"""Wavelet power per band and stage (Manasova and Stankovski, Fig. 1)."""

from ._analysis import wavelet_power
from ._figures import power_unit
from ._result import WaveletPower

__all__ = ["WaveletPower", "power_unit", "wavelet_power"]
