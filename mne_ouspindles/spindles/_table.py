"""From the detectors' rows to the table of events, and from that to its summary."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..recording import ALL, STAGES, Layout
from .detectors import FIELDS

HEAD = "all"  # the channel of a whole-head event
TYPES = ("slow", "mixed", "fast")
MEANS = ("duration", "amplitude", "freq", "waxing", "waning")
MEANS_OF_SHAPE = ("cycles", "symmetry", "chirp", "score")
_MAJORITY = 0.6


def types_of(fast_share: np.ndarray, mixed: bool = True) -> np.ndarray:
    """Return whether each event is slow, fast or, if that is allowed, mixed."""
    if not mixed:
        return np.array(TYPES, dtype=object)[2 * (fast_share > 0.5)]
    kinds = 1 + (fast_share > _MAJORITY).astype(int) - (1 - fast_share > _MAJORITY)
    return np.array(TYPES, dtype=object)[kinds]


def event_table(
    rows: np.ndarray,
    channels: np.ndarray,
    stages: np.ndarray,
    layout: Layout,
    mixed: bool,
) -> pd.DataFrame:
    """Return the table of events that are given as rows of ``FIELDS``, in SI units."""
    field = dict(zip(FIELDS, rows.T, strict=True))
    duration, waxing = field["end"] - field["onset"], field["peak"] - field["onset"]
    fast = field["fast_share"]
    columns = {
        "channel": channels,
        "onset": field["onset"],
        "duration": duration,
        "peak": field["peak"],
        "amplitude": field["amplitude"],
        "freq": field["freq"],
        "waxing": waxing,
        "waning": field["end"] - field["peak"],
        "stage": stages,
        "score": field["score"],
        "type": types_of(fast, mixed),
        "fast_share": fast,
        "cycles": duration * field["freq"],
        "symmetry": waxing / duration,
        "chirp": field["chirp"],
        "trough": field["trough"],
        "so_phase": field["so_phase"],
        "so_amplitude": field["so_amplitude"],
    }
    if layout.epoch_length is not None:
        columns["epoch"], columns["epoch_time"] = layout.locate(field["onset"])
    return pd.DataFrame(columns)


def event_rows(table: pd.DataFrame) -> np.ndarray:
    """Undo ``event_table``."""
    ended = table.assign(end=table["onset"] + table["duration"])
    return ended[list(FIELDS)].to_numpy(float, copy=True)


def analysed_groups(
    events: pd.DataFrame, coverage: pd.DataFrame, by_stage: bool
) -> Iterator[tuple[tuple[str, str], float, str, pd.DataFrame]]:
    """Yield each channel and stage that was to be analysed, in order.

    With them come the minutes analysed, the status, and the events.
    """
    keys = ["channel", "stage"]
    analysed = coverage[coverage["status"] == "analysed"]
    wanted = coverage.merge(analysed[keys], on=keys)
    if not by_stage:
        events, wanted = events.assign(stage=ALL), wanted.assign(stage=ALL)
    rows = events.groupby(keys, sort=False).indices
    parts: dict[tuple[str, str], dict[str, float]] = {}
    totals = wanted.groupby([*keys, "status"])["minutes"].sum()
    for (channel, stage, status), minutes in totals.items():
        parts.setdefault((channel, stage), {})[status] = minutes
    for key in itertools.product(wanted["channel"].unique(), (*STAGES, ALL)):
        if own := parts.get(key):
            most = max(own, key=own.__getitem__)
            status = "ok" if own["analysed"] > 0 else most if own[most] else "no data"
            yield key, own["analysed"], status, events.iloc[rows.get(key, [])]


def summarise(
    events: pd.DataFrame, coverage: pd.DataFrame, by_stage: bool
) -> pd.DataFrame:
    """Return a row for every channel and stage that was to be analysed."""
    rows = []
    for key, used, status, group in analysed_groups(events, coverage, by_stage):
        counts = len(group), used, len(group) / used if used > 0 else np.nan
        shape = group[[*MEANS, *MEANS_OF_SHAPE]].mean()
        shares = [(group["type"] == kind).mean() for kind in TYPES]
        phases = circular_summary(group["so_phase"].to_numpy())
        rows.append((*key, *counts, *shape, *shares, *phases, status))
    columns = ["channel", "stage", "count", "minutes", "density", *MEANS]
    columns += [*MEANS_OF_SHAPE, *TYPES, "so_phase", "so_locking", "so_pvalue"]
    return pd.DataFrame(rows, columns=[*columns, "status"])


def circular_summary(phases: np.ndarray) -> tuple[float, float, float]:
    """Return the mean phase, the resultant length and the p of Rayleigh's test."""
    phases = phases[np.isfinite(phases)]
    if not (n := len(phases)):
        return np.nan, np.nan, np.nan
    total = np.exp(1j * phases).sum()
    root = np.sqrt(max(1 + 4 * n + 4 * (n**2 - abs(total) ** 2), 0))
    pvalue = min(np.exp(root - 1 - 2 * n), 1.0) if n > 1 else np.nan
    return float(np.angle(total)), float(abs(total) / n), float(pvalue)
