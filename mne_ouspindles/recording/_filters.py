"""Filters and projectors, as far as ``info`` records them."""

from collections.abc import Iterable

import mne

from .._util.log import warn
from ._reader import Inst

_SLACK = 1.1  # a filter's edge is soft
_EMG_HIGHPASS = 5.0  # Hz, at least
_EDF_HINT = " If MNE took this filter from the EMG of an EDF, open it with read_raw."


def warn_of_filters(
    inst: Inst, needs: Iterable[tuple[float, float]], effect: str
) -> bool:
    """Warn once if a filter cuts into any of the ranges, and tell whether it does."""
    low, high = inst.info["highpass"], inst.info["lowpass"]
    has_lowpass = _SLACK * high < inst.info["sfreq"] / 2
    if cuts := any(
        low > _SLACK * first or (has_lowpass and _SLACK * high < last)
        for first, last in needs
    ):
        warn(
            f"The data were filtered to {low:g}–{high:g} Hz, which {effect}. Use "
            f"unfiltered data.{_EDF_HINT if low >= _EMG_HIGHPASS else ''}"
        )
    return cuts


def warn_of_projectors(info: mne.Info, picks: Iterable[int]) -> None:
    """Warn of projectors that would change these channels, and are not applied."""
    names = {info["ch_names"][pick] for pick in picks}
    if idle := [
        projector["desc"]
        for projector in info["projs"]
        if not projector["active"] and names & set(projector["data"]["col_names"])
    ]:
        warn(
            f"These projectors are not applied, and so are ignored: {', '.join(idle)}. "
            "Call apply_proj() on the data to use them, or del_proj() to drop them."
        )


def warn_of_lost_bands(inst: Inst, bands: Iterable[tuple[float, float]]) -> None:
    """Warn of each band whose centre a filter has removed."""
    for low, high in dict.fromkeys(bands):
        effect = f"removes most of the band {low:g}–{high:g} Hz"
        warn_of_filters(inst, [((low + high) / 2,) * 2], effect)
