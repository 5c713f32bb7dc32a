"""The hour that wall clocks skip in spring and repeat in autumn.

Files name no time zone, so a change shows only as a jump of an hour before dawn.
"""

from datetime import datetime, timedelta

import numpy as np

from ..._util.log import warn
from .._clock_times import DAY

_HOUR = 3600
_LATEST = 4 * _HOUR  # clocks change between midnight and this time


def undo_clock_changes(
    onsets: np.ndarray,
    durations: np.ndarray | None,
    staged: np.ndarray,
    date: datetime | None,
    name: str,
) -> tuple[np.ndarray, np.ndarray | None]:
    """Turn wall-clock seconds since the midnight of ``date`` into elapsed ones."""
    rows = np.flatnonzero(staged)
    if len(rows) < 2:
        return onsets, durations
    times, steps = onsets[rows], np.diff(onsets[rows])
    usual = np.median(steps)
    lengths = np.full(len(steps), usual)
    if durations is not None and (durations[rows] != 0).any():
        lengths = durations[rows[:-1]].copy()
        # The end of the epoch that holds the change is on the other clock too.
        if np.mean(np.abs(lengths - usual) < 1) > 0.5:
            lengths[np.abs(np.abs(lengths - usual) - _HOUR) < 1] = usual
    jumps = steps - lengths
    hours = np.floor(times / _HOUR)
    skipped = (hours[:-1] + 1) * _HOUR % DAY
    forward = (np.diff(hours) >= 2) & (skipped < _LATEST)
    back = (times[1:] % DAY < _LATEST) | (times[:-1] % DAY < _LATEST)
    exact = np.abs(np.abs(jumps) - _HOUR) < 1
    # A table of changes of stage shows only that its time ran backwards, once.
    once = (steps < 0) & (np.diff(hours) == 0) & ((steps < 0).sum() == 1)

    onsets = onsets.copy()
    for index in np.flatnonzero(np.where(jumps > 0, forward, back & (exact | once))):
        day = date and date + timedelta(days=times[index + 1] // DAY)
        likely = day is not None and _may_change(day)
        hour = np.sign(jumps[index]) * _HOUR
        clock = (
            f"{times[index] % DAY // _HOUR:02.0f}:{times[index] % _HOUR // 60:02.0f}"
        )
        if not exact[index] and (hour > 0 or not likely):
            continue
        if hour > 0 and day is not None and not likely:
            warn(
                f"{name} skips an hour after {clock}, on a date when clocks do not "
                "change. If they did, give the times in seconds, or later stages come "
                "an hour late."
            )
            continue
        if not likely:
            warn(
                f"{name} jumps by an hour after {clock}, which is taken for a change "
                "of the clocks. If it was none, give the times in seconds."
            )
        onsets[rows[index + 1] :] -= hour
        if durations is not None and durations[rows[index]] != 0:
            durations = durations.copy()
            durations[rows[index]] = lengths[index]
    if date and np.array_equal(onsets[rows], times):
        _warn_of_unseen_change(times, steps, date, name)
    return onsets, durations


def _may_change(day: datetime) -> bool:
    """Tell whether this is a weekend of spring or autumn, in either hemisphere."""
    return day.month in (3, 4, 9, 10, 11) and day.weekday() >= 4


def _warn_of_unseen_change(
    times: np.ndarray, steps: np.ndarray, date: datetime, name: str
) -> None:
    """Warn where a table of long bouts spans a night on which clocks change."""
    night = date + timedelta(days=times.max() // DAY)
    european = night.month in (3, 10) and night.day >= 25
    american = (night.month, (night.day - 1) // 7) in ((3, 1), (11, 0))
    two = times.max() // DAY * DAY + 2 * _HOUR
    across = (times[:-1] < two) & (times[1:] >= two + _HOUR * (night.month == 3))
    sparse = np.median(steps) > 60 or np.ptp(steps) > _HOUR
    if night.weekday() == 6 and (european or american) and across.any() and sparse:
        warn(
            f"{name} spans a night on which clocks change in Europe or America, and "
            "its rows lie too far apart to show it. If they changed, give the times "
            "in seconds, or later stages are an hour off."
        )
