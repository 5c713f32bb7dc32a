"""Intervals in seconds, as arrays of shape (n, 2), and those between events."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ..recording import ALL

TOUCHING = 1e-3  # s; events closer than this share a border


def edges_of(table: pd.DataFrame) -> np.ndarray:
    """Return the onsets and ends of a table's rows."""
    onsets = table["onset"].to_numpy(float)
    return np.column_stack([onsets, onsets + table["duration"].to_numpy(float)])


def holder(disjoint: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return which of some sorted, disjoint intervals holds each time, or -1."""
    where = np.searchsorted(disjoint[:, 0], times, "right") - 1
    return np.where(times < np.r_[disjoint[:, 1], -np.inf][where], where, -1)


def overlaps(any_: np.ndarray, disjoint: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the index pairs that overlap. The second set is sorted and disjoint."""
    low = np.searchsorted(disjoint[:, 1], any_[:, 0], "right")
    number = np.maximum(np.searchsorted(disjoint[:, 0], any_[:, 1]) - low, 0)
    first = np.repeat(np.arange(len(any_)), number)
    return first, np.arange(len(first)) + np.repeat(
        low - number.cumsum() + number, number
    )


def by_channel(
    events: pd.DataFrame, spans: pd.DataFrame, names: list[str]
) -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame]]:
    """Yield each channel's name, events and analysed spans."""
    tables = [(t, t.groupby("channel").indices) for t in (events, spans)]
    for name in names:
        own_events, own_spans = (t.iloc[rows.get(name, [])] for t, rows in tables)
        yield name, own_events, own_spans


def with_gaps(events: pd.DataFrame, spans: pd.DataFrame, guard: float) -> pd.DataFrame:
    """Add to one channel's events what their spans say.

    ``gap`` is the time to the next event, where nothing bad, no boundary and no change
    of stage lies between. ``room`` and ``gap_room`` are the longest that the event and
    the gap could have been. Within ``guard`` seconds of a span's edge an event may have
    been cut short, so it has no ``room``; and a gap needs a whole event to end it.
    """
    (onsets, ends), limits = edges_of(events).T, edges_of(spans)
    # Detection runs on through a change of stage, which so cuts nothing.
    stages, runs_on = spans["stage"].to_numpy(), np.zeros(len(spans) + 1, bool)
    abutting = limits[1:, 0] - limits[:-1, 1] < TOUCHING
    runs_on[1:-1] = abutting & (stages[1:] != stages[:-1])
    span_starts = np.r_[limits[:, 0] + guard * ~runs_on[:-1], np.nan]
    span_ends = np.r_[limits[:, 1] - guard * ~runs_on[1:], np.nan]
    first, last = holder(limits, onsets), holder(limits, ends)
    whole = (onsets >= span_starts[first]) & (ends <= span_ends[first])
    spare = np.where(whole, span_ends[first] - ends, np.nan)
    later = np.where(runs_on[first + 1], span_ends[first] - onsets, spare)
    gaps, gap_room = np.full((2, len(events)), np.nan)
    joined = (last[:-1] == first[1:]) & (last[:-1] >= 0)
    gaps[:-1][joined] = (onsets[1:] - ends[:-1])[joined]
    gap_room[:-1] = gaps[:-1] + later[1:]
    return events.assign(
        gap=np.where(gaps < TOUCHING, 0.0, gaps),
        gap_room=gap_room,
        room=ends - onsets + spare,
    )


def groups(
    tables: Mapping[str, pd.DataFrame],
    names: list[str],
    stages: list[str] | None,
    guard: float,
) -> Iterator[tuple[str, str, pd.DataFrame, float]]:
    """Yield ``with_gaps`` and the minutes searched, by channel and perhaps by stage."""
    for name, own, searched in by_channel(tables["main"], tables["spans"], names):
        table, minutes = with_gaps(own, searched, guard), searched["duration"] / 60
        if stages is None:
            yield name, ALL, table, minutes.sum()
        for stage in stages or []:
            time = minutes[searched["stage"] == stage].sum()
            yield name, stage, table[table["stage"] == stage], time
