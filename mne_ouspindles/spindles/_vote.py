"""Whole-head events, by the vote of Zhuravlev et al. (Eq. 5 and 6)."""

import numpy as np
import pandas as pd

from .._util.checks import check_positive
from ..recording import Layout
from ._intervals import edges_of, holder, overlaps
from ._table import HEAD, event_rows, event_table
from .detectors import (
    AMPLITUDE,
    END,
    FIELDS,
    ONSET,
    PEAK,
    SO_AMPLITUDE,
    SO_PHASE,
    TROUGH,
)

VOTE = (15 / 19, 5 / 19)
_SLACK = 1e-9


def check_vote(vote: tuple[float, float]) -> tuple[float, float]:
    """Return the shares of the channels that start an event and that keep it going."""
    try:
        start, end = (check_positive("vote", share) for share in vote)
    except (TypeError, ValueError):
        start = end = np.nan
    if not end <= start <= 1:
        raise ValueError(
            "vote is (start, end), two shares of the channels with 0 < end <= start "
            f"<= 1; got {vote!r}."
        )
    return start, end


def merge_tables(
    tables: dict[str, pd.DataFrame],
    layout: Layout,
    vote: tuple[float, float],
    duration: tuple[float, float],
    mixed: bool,
) -> dict[str, pd.DataFrame]:
    """Return the tables of the whole head. "analysed" stands in for its coverage.

    ``tables["clean"]`` says when each channel can vote.
    """
    events, clean = tables["main"], tables["clean"]
    rows = event_rows(events)
    # Every channel votes, but amplitudes in different units have no mean.
    unit = layout.unit(layout.ch_names[0])
    others = [name for name in layout.ch_names if layout.unit(name) != unit]
    rows[np.ix_(events["channel"].isin(others), [AMPLITUDE, SO_AMPLITUDE])] = np.nan
    usable = _on_samples(clean, layout.sfreq)
    onsets, ends = _vote(rows[:, [ONSET, END]], usable, vote)
    lasting = (ends - onsets >= duration[0]) & (ends - onsets <= duration[1])
    merged, counts = _average(rows, events["channel"], onsets[lasting], ends[lasting])
    spans = _join_spans(tables["spans"], layout.sfreq, usable)
    where = holder(edges_of(spans), merged[:, PEAK])
    keep = where >= 0
    main = event_table(
        merged[keep],
        np.full(keep.sum(), HEAD, dtype=object),
        spans["stage"].to_numpy(object)[where[keep]],
        layout,
        mixed,
    )
    # The head has a row of "analysed" for each stage that the channels have.
    coverage = tables["coverage"]
    stages = coverage.loc[coverage["status"] == "analysed", "stage"].unique()
    minutes = (
        spans.groupby("stage")["duration"].sum().reindex(stages, fill_value=0) / 60
    )
    head = {"stage": stages, "minutes": minutes.to_numpy()}
    head_rows = pd.DataFrame(head).assign(channel=HEAD, status="analysed")
    return {
        "main": main.assign(n_channels=counts[keep]),
        "spans": spans,
        "channel_spans": tables["spans"],
        "analysed": head_rows[list(coverage.columns)],
    }


def drop_outvoted(
    found: list[np.ndarray], usable: np.ndarray, vote: tuple[float, float]
) -> list[np.ndarray]:
    """Keep each channel's rows that take part in a whole-head event.

    The others do not change the vote, and can be too many for a table.
    """
    active = np.concatenate([rows[:, [ONSET, END]] for rows in found])
    won = np.column_stack(_vote(active, usable, vote))
    return [rows[np.unique(overlaps(rows[:, [ONSET, END]], won)[0])] for rows in found]


def _on_samples(table: pd.DataFrame, sfreq: float) -> np.ndarray:
    return np.round(edges_of(table) * sfreq) / sfreq


def _count(intervals: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Count the half-open intervals that hold each time."""
    begun, ended = (np.searchsorted(np.sort(x), times, "right") for x in intervals.T)
    return begun - ended


def _cuts(usable: np.ndarray) -> np.ndarray:
    """Return the times at which every usable channel has a boundary."""
    times, ending = np.unique(usable[:, 1], return_counts=True)
    return times[_count(usable, times - _SLACK) == ending]


def _vote(
    active: np.ndarray, usable: np.ndarray, vote: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the onsets and ends of the stretches that win the vote."""
    # Events that tile a channel must not leave a gap of rounding error between them.
    active = np.round(active, 7)
    times = np.unique(np.r_[active.ravel(), usable.ravel()])
    voters = _count(usable, times)
    share = _count(active, times) / np.maximum(voters, 1) + _SLACK
    ends = np.flatnonzero(share < vote[1])
    starts = np.flatnonzero(share >= vote[0])
    closing, first = np.unique(np.searchsorted(ends, starts), return_index=True)
    return times[starts[first]], times[ends[closing]]


def _average(
    rows: np.ndarray, channels: pd.Series, onsets: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Average the channels' events over each merged one, weighted by their overlap."""
    source, target = overlaps(rows[:, [ONSET, END]], np.column_stack([onsets, ends]))
    parts = rows[source]
    parts[:, PEAK] = parts[:, PEAK].clip(onsets[target], ends[target])
    weights = np.minimum(parts[:, END], ends[target])
    weights -= np.maximum(parts[:, ONSET], onsets[target])

    def mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        known = np.isfinite(values)
        total, weight = (
            np.bincount(target[known], x[known], len(onsets)).astype(float)
            for x in (values * weights, weights)
        )
        return total / np.where(weight > 0, weight, np.nan)

    merged = np.empty((len(onsets), len(FIELDS)))
    for field in range(PEAK, len(FIELDS)):
        merged[:, field] = mean(parts[:, field], weights)
    merged[:, ONSET], merged[:, END] = onsets, ends
    merged[:, PEAK] = merged[:, PEAK].clip(onsets, ends)
    merged[:, TROUGH] = np.nan  # the channels need not be in phase
    sine, cosine = (mean(f(parts[:, SO_PHASE]), weights) for f in (np.sin, np.cos))
    merged[:, SO_PHASE] = np.arctan2(sine, cosine)
    codes, names = pd.factorize(channels)
    pairs = np.unique(target * len(names) + codes[source])
    return merged, np.bincount(pairs // max(len(names), 1), minlength=len(onsets))


def _join_spans(spans: pd.DataFrame, sfreq: float, usable: np.ndarray) -> pd.DataFrame:
    """Return the time in which any channel was analysed, cut where all of them are."""
    cuts, rows = _cuts(usable), []
    for stage, group in spans.groupby("stage"):
        edges = _on_samples(group, sfreq)
        times = np.unique(edges)
        on = _count(edges, times) > 0
        broken = np.isin(times, cuts)
        before = np.r_[False, on[:-1]]
        starts, stops = times[on & (~before | broken)], times[before & (~on | broken)]
        rows += [(HEAD, a, b - a, stage) for a, b in zip(starts, stops, strict=True)]
    table = pd.DataFrame(sorted(rows), columns=spans.columns)
    return table.astype({"onset": float, "duration": float})
