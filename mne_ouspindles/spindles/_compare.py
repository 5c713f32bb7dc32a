"""Agreement of detected spindles with a reference."""

from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw

from .._util.log import warn
from ..recording import Layout, to_stage
from ..results import Result
from ..viz import COLORS, finish, new_figure, say_empty
from ._intervals import by_channel, edges_of, holder, overlaps
from ._table import HEAD

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SpindleComparison(Result, kind="spindle comparison"):
    """Agreement with a reference, from :meth:`Spindles.compare`.

    The table has a row per ``channel``: the counts ``detected``, ``reference`` and
    ``hits``; ``precision``, ``recall`` and ``f1``; the mean signed ``onset_bias`` and
    ``end_bias`` of the hits (positive is late) and their mean absolute ``onset_error``
    and ``end_error``, in seconds; ``overlap``, the average temporal overlap; and
    ``left_out``, the reference events that lie outside the analysed time.
    """

    @property
    def matches(self) -> pd.DataFrame:
        """The hits: ``channel``, both onsets and durations, and their ``overlap``."""
        return self._tables["matches"].copy()

    @property
    def precision(self) -> float:
        """The share of detections that are hits, over all channels."""
        return self._pooled()[0]

    @property
    def recall(self) -> float:
        """The share of reference events that were hit, over all channels."""
        return self._pooled()[1]

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and recall, over all channels."""
        return self._pooled()[2]

    def _pooled(self) -> tuple[float, float, float]:
        return _scores(*self._tables["main"][["hits", "detected", "reference"]].sum())

    def plot(self, *, show: bool = True) -> "Figure":
        """Draw the counts, and the overlap and border errors of the hits.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        figure, ((counts, overlap, borders),) = new_figure(1, 3, size=(11, 3.4))
        total, matches = self._tables["main"].sum(numeric_only=True), self.matches
        hits = total["hits"]
        bars = counts.bar(
            ["Hits", "Only\ndetected", "Only in the\nreference"],
            [hits, total["detected"] - hits, total["reference"] - hits],
            color=[COLORS["event"], COLORS["model"], COLORS["muted"]],
        )
        counts.bar_label(bars)
        counts.set(ylabel="Events", ylim=(0, None))
        overlap.set(xlabel="Intersection over union", ylabel="Hits")
        borders.set(xlabel="Detected minus reference (s)", ylabel="Hits")
        if len(matches):
            overlap.hist(
                matches["overlap"], np.linspace(0, 1, 21), color=COLORS["event"]
            )
            errors = _border_errors(matches)
            reach = max(np.abs(errors).max(), 0.1)
            bins = np.linspace(-reach, reach, 32)
            colors = [COLORS["event"], COLORS["model"]]
            borders.hist(
                errors, bins, histtype="step", color=colors, label=["Onset", "End"]
            )
            borders.legend(frameon=False, reverse=True)
        else:
            say_empty(overlap, "No hits")
            say_empty(borders, "No hits")
        figure.suptitle(self._headline())
        return finish(figure, show)

    def _headline(self) -> str:
        return "precision {:.2f}, recall {:.2f}, F1 {:.2f}".format(*self._pooled())


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan


def _scores(hits: int, detected: int, reference: int) -> tuple[float, float, float]:
    both = detected + reference
    return _share(hits, detected), _share(hits, reference), _share(2 * hits, both)


def _border_errors(matches: pd.DataFrame) -> np.ndarray:
    onset = matches["onset"] - matches["reference_onset"]
    end = onset + matches["duration"] - matches["reference_duration"]
    return np.column_stack([onset, end])


def reference_table(
    reference: Any, layout: Layout, description: str | None
) -> pd.DataFrame:
    """Return ``onset``, ``duration`` and ``channel``, which is HEAD for any channel."""
    if isinstance(reference, BaseRaw):
        return _from_annotations(reference.annotations, layout, description, True)
    if isinstance(reference, mne.Annotations):
        return _from_annotations(reference, layout, description, False)
    if description is not None:
        raise ValueError(
            "description selects among annotations; the reference has none."
        )
    if isinstance(reference, Result):
        shift = reference._layout.first_time - layout.first_time
        reference = reference.to_data_frame()
        if "onset" in reference:
            reference["onset"] += shift
    try:
        if not isinstance(reference, pd.DataFrame):
            pairs = np.asarray(reference, dtype=float)
            pairs = pairs if pairs.size else np.empty((0, 2))
            reference = pd.DataFrame(pairs, columns=["onset", "duration"])
        table = reference.rename(columns=lambda name: str(name).strip().lower())
        table = table.rename(columns={} if "onset" in table else {"start": "onset"})
        times = table[["onset", "duration"]].astype(float)
    except (KeyError, TypeError, ValueError):
        raise TypeError(
            "The reference must be Annotations, a Raw that has them, Spindles, a table "
            "with the columns onset and duration in seconds, or an array of such pairs."
        ) from None
    channels = table.get("channel", pd.Series(HEAD, table.index))
    return times.assign(channel=channels.fillna(HEAD).astype(str).replace("", HEAD))


def _from_annotations(
    annotations: mne.Annotations,
    layout: Layout,
    description: str | None,
    attached: bool,
) -> pd.DataFrame:
    texts = [str(text) for text in annotations.description]
    if description is not None:
        keep = [text == description for text in texts]
        if texts and not any(keep):
            raise ValueError(
                f"No annotation is called {description!r}; there are "
                f"{sorted(set(texts))[:10]}."
            )
    elif not any(keep := ["spindle" in text.lower() for text in texts]):
        keep = [
            not text.lower().startswith(("bad", "edge")) and to_stage(text) is None
            for text in texts
        ]
    rows = [
        (annotations.onset[i], annotations.duration[i], name)
        for i in np.flatnonzero(keep)
        for name in annotations.ch_names[i] or [HEAD]
    ]
    table = pd.DataFrame(rows, columns=["onset", "duration", "channel"])
    table = table.astype({"onset": float, "duration": float})
    if annotations.orig_time is not None and layout.date is not None:
        table["onset"] += (annotations.orig_time - layout.date).total_seconds()
    elif not attached and _from_first_sample(table["onset"], layout):
        return table
    return table.assign(onset=table["onset"] - layout.first_time)


def _from_first_sample(onsets: pd.Series, layout: Layout) -> bool:
    """Tell whether undated onsets count from the first sample of cropped data.

    ``set_annotations`` reads them so, but ``raw.annotations`` includes the crop.
    """
    if not layout.first_time or not len(onsets) or onsets.min() < layout.first_time:
        return True
    if layout.duration < onsets.max() <= layout.first_time + layout.duration:
        return False
    warn(
        f"The data were cropped by {layout.first_time:g} s and the annotations have no "
        "date, so their onsets are taken to count from the first remaining sample. If "
        "they are raw.annotations, pass the Raw itself."
    )
    return True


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
        errors = _border_errors(pairs) if len(pairs) else np.full((1, 2), np.nan)
        borders = (*errors.mean(axis=0), *np.abs(errors).mean(axis=0))
        status = "ok" if name in scored else "not in the reference"
        status = status if len(searched) else "nothing analysed"
        rest = (_share(best.sum(), len(best)), int((~inside).sum()), status)
        rows.append((name, *counts, *_scores(*counts), *borders, *rest))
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
