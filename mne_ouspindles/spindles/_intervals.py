"""Intervals in seconds, as arrays of shape (n, 2), and those between events."""

from collections.abc import Iterator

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


def with_gaps(events: pd.DataFrame, spans: pd.DataFrame) -> pd.DataFrame:
    """Add to one channel's events what their spans say.

    ``gap`` is the time to the next event, where nothing bad, no boundary and no change
    of stage lies between. ``room`` is the time from the onset to the end of its span,
    and NaN if the event crosses that end.
    """
    (onsets, ends), limits = edges_of(events).T, edges_of(spans)
    span_ends = np.r_[limits[:, 1], np.nan]
    first, last = holder(limits, onsets), holder(limits, ends)
    gaps = np.full(len(events), np.nan)
    joined = (last[:-1] == first[1:]) & (last[:-1] >= 0)
    gaps[:-1][joined] = (onsets[1:] - ends[:-1])[joined]
    return events.assign(
        gap=np.where(gaps < TOUCHING, 0.0, gaps),
        gap_room=span_ends[last] - ends,
        room=np.where(first == last, span_ends[first] - onsets, np.nan),
    )


def groups(
    events: pd.DataFrame,
    spans: pd.DataFrame,
    names: list[str],
    stages: list[str] | None,
) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Yield ``with_gaps`` for each channel and stage, or for all stages together."""
    for name, own, searched in by_channel(events, spans, names):
        table = with_gaps(own, searched)
        if stages is None:
            yield name, ALL, table
        for stage in stages or []:
            yield name, stage, table[table["stage"] == stage]
