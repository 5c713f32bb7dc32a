"""The power in bands, by channel and stage."""

from ._analysis import SEGMENT, SLEEP_BANDS, band_power, bin_weights, plan_band_power
from ._result import BandPower

__all__ = [
    "SEGMENT",
    "SLEEP_BANDS",
    "BandPower",
    "band_power",
    "bin_weights",
    "plan_band_power",
]
