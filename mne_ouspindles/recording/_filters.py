"""Filters and projectors that ``info`` records, and filters that a spectrum shows."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import mne
import numpy as np

from .._util.log import warn
from ..dsp import evenly, power_of, segment_spectra, stepped
from ._channel import Channel
from ._reader import Inst

_SLACK = 1.1  # a filter's edge is soft
_EMG_HIGHPASS = 5.0  # Hz, at least
_EDF_HINT = " If MNE took this filter from the EMG of an EDF, open it with read_raw."
_SEGMENT, _SEGMENTS = 8.0, (5, 32)  # s, and the least and the most of them
_STEPS = 8  # to the octave, from _LOWEST on
_LOWEST = 0.35  # Hz
# What a filter has removed lies so many times under all of a half octave: for a
# low-pass the one that ends half an octave lower, for a high-pass an octave higher.
# Real EEG reaches about half of these.
_LOW_PASS, _HIGH_PASS = 35.0, 10.0
# Under this many hertz, the flank of a steady wave looks like a low-pass. Above, a
# rhythm's looks like a mild high-pass, so that needs the larger ratio too.
_LINE = 4.0
_SKIRT = 1.15  # from a cutoff to where that is so, at least


class Need(NamedTuple):
    """Frequencies that an analysis relies on, and what their loss does to it."""

    low: float
    high: float
    effect: str


def centres_of(bands: Iterable[tuple[float, float]]) -> list[Need]:
    """Return the needs of an analysis that works within these bands."""
    return [
        Need(*((low + high) / 2,) * 2, f"removes most of the band {low:g}–{high:g} Hz")
        for low, high in dict.fromkeys(bands)
    ]


def passed_range(channel: Channel, spans: np.ndarray) -> tuple[float, float]:
    """Return the hertz beyond which the spectrum falls faster than a brain's can."""
    size, half = round(_SEGMENT * channel.sfreq), _STEPS // 2
    starts = evenly(stepped(spans, size, size // 2), _SEGMENTS[1])
    count = int(_STEPS * np.log2(0.48 * channel.sfreq / _LOWEST))
    if len(starts) < _SEGMENTS[0] or count < 3 * _STEPS:
        return 0.0, np.inf
    lines = segment_spectra(
        channel.samples, channel.sfreq, starts, size, None, channel.scale
    )
    edges = _LOWEST * 2 ** (np.arange(count + 1) / _STEPS)
    bins = np.round(edges * _SEGMENT).astype(int)
    power = np.add.reduceat(power_of(lines[:, : bins[-1] + 1]), bins[:-1], axis=1)
    power = np.median(power, axis=0) / np.diff(bins).clip(1)
    halves = np.lib.stride_tricks.sliding_window_view(power, half)
    least, most = halves.min(axis=1), halves.max(axis=1)
    steep = np.where(edges[3 * half : len(least)] < _LINE, _HIGH_PASS, _LOW_PASS)
    under = np.flatnonzero(least[3 * half :] > steep * most[: -3 * half])
    wide = np.maximum(power[1:], power[:-1])[_STEPS:]  # as a notch is not
    over = np.flatnonzero(least[: len(wide)] > _LOW_PASS * wide)
    above = edges[over + _STEPS]
    return edges[under + half].max(initial=0), above[above > _LINE].min(initial=np.inf)


def warn_of_spectra(
    needs: Iterable[Need], passed: Mapping[str, tuple[float, float]]
) -> None:
    """Warn of each need that lies beyond the range that some channel has passed."""
    for first, last, effect in needs:
        if names := [
            name
            for name, (low, high) in passed.items()
            if _SKIRT * low > first or high < _SKIRT * last
        ]:
            warn(
                f"The spectrum of {', '.join(names[:5])}{', …' * (len(names) > 5)} "
                f"shows a filter that the recording does not state. It {effect}. Use "
                "unfiltered data."
            )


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
