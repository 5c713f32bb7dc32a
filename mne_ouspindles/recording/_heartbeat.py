"""Taking the heartbeat out of a channel: the mean of the beats around each beat."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._kernel import beats as kernel
from ..dsp import evenly
from ._beats import IN_BRAIN, IN_LEAD, find_beats
from ._reader import Reader

_BEFORE, _AFTER = 0.22, 0.45  # s around the QRS, at 90 beats a minute or fewer
_QRS = 0.08  # s on each side
_SLOPE = 0.012  # s over which slopes are taken
_GROUP = 32  # beats that share a shape
_NEIGHBOURS = np.array([1, 2, 2, 2, 1])  # weights of the groups in it
_STEEPER = 8.0  # the QRS's squared slopes over those of the rest, as evidence
_LEAST_SHARE = 0.1  # of the beats that must show it
_LEAST_BEATS = 12
_ASKED = 6  # channels of the brain, for beats that all can use
_LEAD, _SIGNAL = "ECG lead", "signal"


class Heartbeat(NamedTuple):
    """What was subtracted from a channel."""

    found_in: str  # "ECG lead", or "signal"
    beats: int
    pulse: float  # beats a minute
    amplitude: float  # of the QRS, from peak to peak


class Beats(NamedTuple):
    """The seconds of the beats that a recording's channels share, which may be none."""

    times: np.ndarray
    found_in: str


def shared_beats(leads: Reader, reader: Reader, picks: Sequence[int]) -> Beats:
    """Return the beats of the first ECG lead with a pulse, or else of such a channel.

    One in which they stand out then serves those in which they do not.
    """
    hearts = mne.pick_types(leads.inst.info, ecg=True).tolist()
    asked = [(leads.at_own_rate([pick]), pick, IN_LEAD, _LEAD) for pick in hearts]
    if len(picks) > 1:
        some = evenly(np.array(picks), _ASKED).tolist()
        asked += [(reader, pick, IN_BRAIN, _SIGNAL) for pick in some]
    for own, pick, pulse, source in asked:

        def read(start: int, stop: int, own: Reader = own, pick: int = pick) -> Any:
            whole = stop - start == own.n_times
            return (own.load([pick]) if whole else own.read([pick], start, stop))[0]

        if len(times := find_beats(read, own.n_times, own.sfreq, pulse)):
            return Beats(times, source)
    return Beats(np.empty(0), _SIGNAL)


def remove_heartbeat(
    samples: np.ndarray,
    sfreq: float,
    shared: Beats,
    breaks: np.ndarray,
    usual_range: float,
) -> list[Heartbeat]:
    """Subtract in place the shared beats, and then any that still stand out.

    No beat counts at ``breaks``, which are sorted intervals.
    """

    def subtract(times: np.ndarray, source: str) -> list[Heartbeat]:
        places, reach = times * sfreq, 2 * _QRS * sfreq
        begun = np.searchsorted(breaks[:, 0], places + reach)
        places = places[begun == np.searchsorted(breaks[:, 1], places - reach)]
        found = _subtract(samples, sfreq, places, usual_range)
        return [Heartbeat(source, *found)] if found else []

    removed = subtract(*shared)
    for _ in range(2):  # a heart may beat in two ways, of which one filter finds one
        own = find_beats(lambda a, b: samples[a:b], len(samples), sfreq, IN_BRAIN)
        if not (found := subtract(own, _SIGNAL)):
            break
        removed += found
    return removed


def _subtract(
    samples: np.ndarray, sfreq: float, places: np.ndarray, usual_range: float
) -> tuple[int, float, float] | None:
    """Subtract where the mean beat has a QRS. Returns their number, pulse and size."""
    if len(places) < _LEAST_BEATS:
        return None
    period = float(np.median(np.diff(places))) / sfreq
    shrink = min(period / (_BEFORE + _AFTER), 1) * sfreq
    before, after = round(_BEFORE * shrink), round(_AFTER * shrink)
    starts, groups = places - before, np.arange(len(places)) // _GROUP
    sums, counts = kernel.gather(samples, starts, groups, before + after, usual_range)
    table, reach = np.column_stack([sums, counts]), len(_NEIGHBOURS) // 2
    padded = np.pad(table, ((reach, reach), (0, 0)))
    table = sliding_window_view(padded, len(_NEIGHBOURS), axis=0) @ _NEIGHBOURS
    shapes = table[:, :-1] / table[:, -1:].clip(1)

    lag, times = max(round(_SLOPE * sfreq), 1), np.arange(-before, after) / sfreq
    steep = (shapes[:, lag:] - shapes[:, :-lag]) ** 2
    qrs = np.abs(times) <= _QRS
    inside = np.abs(times[lag:] + times[:-lag]) / 2 <= _QRS
    shows = steep[:, inside].mean(axis=1) > _STEEPER * steep[:, ~inside].mean(axis=1)
    shows &= table[:, -1] >= _LEAST_BEATS
    if (chosen := shows[groups]).mean() < _LEAST_SHARE:
        return None
    # The shape must begin and end at zero, or subtracting it would leave steps.
    fade = np.minimum(times - times[0], times[-1] - times).clip(0, _QRS / 2) / _QRS * 2
    ends = np.array([1 - fade, (1 - fade) * times])
    line = np.linalg.solve(ends @ np.vander(times, 2, True), ends @ shapes.T)
    shapes = (shapes - line[0][:, None] - np.outer(line[1], times)) * fade
    kernel.subtract(samples, starts[chosen], groups[chosen], shapes)
    size = np.median(np.ptp(shapes[shows][:, qrs], axis=1))
    return int(chosen.sum()), 60 / period, float(size)
