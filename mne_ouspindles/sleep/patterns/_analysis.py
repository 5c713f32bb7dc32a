"""Counting detected spindles by type, by train, and by part of the night."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._util.checks import check_positive
from ...spindles import Spindles, edges_of, holder
from ..architecture import find_cycles, sleep_period
from ._result import SpindlePatterns

_WHERE = ["channel", "stage"]
_MEANS = ["duration", "amplitude", "freq"]
_COUNTS = ["count", "minutes", "density", *_MEANS, "status"]
_TRAINS = ["trains", "train_density", "train_length", "interval", "share", "chance"]
_LEAST_MINUTES = 2.0


def spindle_patterns(spindles: Spindles, *, interval: float = 6.0) -> SpindlePatterns:
    """Count spindles by type, in trains, and by cycle and half of the night.

    Parameters
    ----------
    spindles : Spindles
        As they were detected. Cycles and halves need a hypnogram there.
    interval : float
        The most seconds from one onset to the next within a train.

    Returns
    -------
    patterns : SpindlePatterns
        The trains, and the tables ``types`` and ``parts``.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> spindles = ous.detect_spindles(raw, hypnogram=raw.annotations)
    >>> patterns = ous.spindle_patterns(spindles)
    >>> row = patterns.to_data_frame().iloc[0]
    >>> print(f"{row['share']:.1f} in trains, {row['chance']:.1f} by chance")
    0.5 in trains, 0.5 by chance
    """
    if not isinstance(spindles, Spindles):
        raise TypeError(f"Expected Spindles; got {type(spindles).__name__}.")
    interval = check_positive("interval", interval)
    events, spans = spindles._tables["main"], spindles._tables["spans"]
    own_events, own_spans = (t.groupby(_WHERE).indices for t in (events, spans))
    columns = {n: events[n].to_numpy() for n in ("onset", "peak", "type")}
    features, edges = events[_MEANS].to_numpy(float), edges_of(spans)
    night = list(_parts(spindles._tables["hypnogram"]))
    trains, types, parts = [], [], []

    def counted(rows: np.ndarray, minutes: float, status: str) -> tuple:
        means = features[rows].mean(axis=0) if len(rows) else [np.nan] * len(_MEANS)
        return len(rows), minutes, len(rows) / (minutes or np.nan), *means, status

    for row in spindles.summary().itertuples():
        key = row.channel, row.stage
        rows = own_events.get(key, np.empty(0, int))
        rows = rows[np.argsort(columns["onset"][rows])]
        onsets, peaks, kinds = (column[rows] for column in columns.values())
        searched = edges[own_spans.get(key, [])]
        found = _trains(onsets, holder(searched, peaks), interval, row.minutes)
        trains.append((*key, *found, row.status))
        for kind in ("slow", "fast"):
            types.append(
                (*key, kind, *counted(rows[kinds == kind], row.minutes, row.status))
            )
        for name, start, stop in night:
            if minutes := np.diff(searched.clip(start, stop)).sum() / 60:
                status = "ok" if minutes >= _LEAST_MINUTES else "under 2 min"
                within = rows[(peaks >= start) & (peaks < stop)]
                parts.append((*key, name, *counted(within, minutes, status)))
    tables = {
        "main": pd.DataFrame(trains, columns=[*_WHERE, *_TRAINS, "status"]),
        "types": pd.DataFrame(types, columns=[*_WHERE, "type", *_COUNTS]),
        "parts": pd.DataFrame(parts, columns=[*_WHERE, "part", *_COUNTS]),
    }
    return spindles._derive(SpindlePatterns, tables, params={"interval": interval})


def _parts(runs: pd.DataFrame) -> Iterator[tuple[str, float, float]]:
    """Yield the halves of the sleep period and the cycles, with their times."""
    start, stop = sleep_period(runs)
    if np.isfinite(start):
        yield "first half", start, (start + stop) / 2
        yield "second half", (start + stop) / 2, stop
    for row in find_cycles(runs).itertuples():
        yield f"cycle {row.cycle}", row.onset, row.onset + row.duration


def _trains(
    onsets: np.ndarray, spans: np.ndarray, interval: float, minutes: float
) -> tuple[float, ...]:
    """Return ``_TRAINS``. Two spindles are linked only within one analysed span."""
    gaps = np.diff(onsets)
    linked = (gaps <= interval) & (np.diff(spans) == 0)
    count = int((np.diff(linked.astype(int), prepend=0) == 1).sum())
    members, total = linked.sum() + count, len(onsets) or np.nan
    # A spindle of a Poisson process is alone if the time on both sides is empty.
    chance = -np.expm1(-2 * interval * total / (60 * minutes or np.nan))
    within = gaps[linked].mean() if count else np.nan
    length = members / (count or np.nan)
    return count, count / (minutes or np.nan), length, within, members / total, chance
