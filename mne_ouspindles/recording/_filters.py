"""Filters that the data have been through, as far as ``info`` records them."""

from collections.abc import Iterable

from .._util.log import warn
from ._reader import Inst

_SLACK = 1.1  # a filter's edge is soft


def warn_of_filters(
    inst: Inst, needs: Iterable[tuple[float, float]], effect: str
) -> None:
    """Warn once if a filter cuts into any of the ranges, saying with what effect."""
    low, high = inst.info["highpass"], inst.info["lowpass"]
    has_lowpass = _SLACK * high < inst.info["sfreq"] / 2
    if any(
        low > _SLACK * first or (has_lowpass and _SLACK * high < last)
        for first, last in needs
    ):
        warn(
            f"The data were filtered to {low:g}–{high:g} Hz, which {effect}. Use "
            "unfiltered data. If those are the filters of other channels of an EDF, "
            "such as the EMG, open it with read_raw."
        )


def warn_of_lost_bands(inst: Inst, bands: Iterable[tuple[float, float]]) -> None:
    """Warn if a filter has removed the centre of a band."""
    centres = [((low + high) / 2,) * 2 for low, high in bands]
    warn_of_filters(inst, centres, "removes most of a band that is analysed")
