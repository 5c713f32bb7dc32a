"""Matching events one to one, and scoring the matches."""

import numpy as np
import pandas as pd

from .._intervals import by_channel, edges_of, holder, overlaps
from .._table import HEAD


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan


def scores(hits: int, detected: int, reference: int) -> tuple[float, float, float]:
    """Return precision, recall and F1."""
    both = detected + reference
    return _share(hits, detected), _share(hits, reference), _share(2 * hits, both)


def border_errors(matches: pd.DataFrame) -> np.ndarray:
    """Return how late each hit starts and ends, in seconds."""
    onset = matches["onset"] - matches["reference_onset"]
    end = onset + matches["duration"] - matches["reference_duration"]
    return np.column_stack([onset, end])


def comparison_tables(
    events: pd.DataFrame,
    spans: pd.DataFrame,
    names: list[str],
    reference: pd.DataFrame,
    searched_by_reference: list[str],
    min_overlap: float,
    limits: tuple[float, float],
) -> dict[str, pd.DataFrame]:
    """Match each channel's events one to one, the best overlaps first.

    A channel counts as scored if the reference has events on it, or is known to have
    searched it.
    """
    times = reference[["onset", "duration"]].to_numpy()
    if not np.isfinite(times).all() or (reference["duration"] <= 0).any():
        raise ValueError(
            "Every reference event needs an onset and a duration above zero."
        )
    theirs = {*reference["channel"], *searched_by_reference} - {HEAD}
    if theirs and not theirs & set(names) and (reference["channel"] != HEAD).all():
        if names != [HEAD] or len(theirs) > 1:
            raise ValueError(
                f"The reference is on {sorted(theirs)[:8]} and the spindles on "
                f"{names[:8]}. Use the same channels, or a reference without any."
            )
        reference = reference.assign(channel=HEAD)
    if theirs & set(names) and (reference["channel"] != HEAD).all():
        scored = [name for name in names if name in theirs]
    else:
        scored = names
    events, reference = (
        t[(t["onset"] >= limits[0]) & (t["onset"] < limits[1])]
        for t in (events, reference)
    )
    rows, matches = [], []
    for name, own, searched in by_channel(events, spans, names):
        wanted = edges_of(reference[reference["channel"].isin([name, HEAD])])
        inside = holder(edges_of(searched), wanted.mean(axis=1)) >= 0
        pairs, best = _match(edges_of(own), wanted[inside], min_overlap)
        matches.append(pairs.assign(channel=name)[["channel", *pairs.columns]])
        counts = (len(pairs), len(own) if name in scored else 0, int(inside.sum()))
        errors = border_errors(pairs) if len(pairs) else np.full((1, 2), np.nan)
        borders = (*errors.mean(axis=0), *np.abs(errors).mean(axis=0))
        status = "ok" if name in scored else "not in the reference"
        status = status if len(searched) else "nothing analysed"
        rest = (_share(best.sum(), len(best)), int((~inside).sum()), status)
        rows.append((name, *counts, *scores(*counts), *borders, *rest))
    columns = ["channel", "hits", "detected", "reference", "precision", "recall", "f1"]
    columns += ["onset_bias", "end_bias", "onset_error", "end_error", "overlap"]
    main = pd.DataFrame(rows, columns=[*columns, "left_out", "status"])
    return {"main": main, "matches": pd.concat(matches)}


def _match(
    found: np.ndarray, wanted: np.ndarray, min_overlap: float
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the hits, and the best overlap of each wanted event."""
    theirs, ours = overlaps(wanted, found)
    (a, b), (c, d) = found[ours].T, wanted[theirs].T
    shares = (np.minimum(b, d) - np.maximum(a, c)) / (
        np.maximum(b, d) - np.minimum(a, c)
    )
    best = np.zeros(len(wanted))
    np.maximum.at(best, theirs, shares)
    free_ours, free_theirs = np.ones(len(found), bool), np.ones(len(wanted), bool)
    hit = np.zeros(len(shares), bool)
    for pair in np.argsort(-shares, kind="stable"):
        if shares[pair] < min_overlap - 1e-9:
            break
        if free_ours[ours[pair]] and free_theirs[theirs[pair]]:
            hit[pair], free_ours[ours[pair]], free_theirs[theirs[pair]] = (
                True,
                False,
                False,
            )
    table = {
        "onset": a,
        "duration": b - a,
        "reference_onset": c,
        "reference_duration": d - c,
        "overlap": shares,
    }
    return pd.DataFrame(table)[hit].sort_values("onset"), best
