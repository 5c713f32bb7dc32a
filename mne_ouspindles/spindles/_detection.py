"""From a channel to its spindles, and from all channels' to the tables."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..recording import Channel, Spans, Survey
from ._dropped import count_dropped
from ._intervals import overlaps
from ._peaks import own_settings
from ._table import event_table, types_of
from ._vote import drop_outvoted, merge_tables
from .detectors import (
    AMPLITUDE,
    END,
    FAST_SHARE,
    ONSET,
    PEAK,
    SCORE,
    SO_AMPLITUDE,
    Detected,
    Settings,
    contrast,
    envelope,
    wavelet,
)

DETECTORS = {
    "contrast": contrast.detect_contrast,
    "envelope": envelope.detect_envelope,
    "wavelet": wavelet.detect_wavelet,
}


@dataclasses.dataclass(frozen=True)
class Detection:
    """A detector with its settings.

    Whole-head events need the ``shares`` of a vote, an individual band its ``peaks``.
    """

    method: str
    settings: Settings
    shares: tuple[float, float] | None
    peaks: Sequence[float] | None = None

    @property
    def min_span(self) -> float:
        """The shortest stretch of data that is searched, in seconds."""
        parts = own_settings(self.settings, self.peaks)
        return max(one.front.min_span for one in (self.settings, *parts))

    def find(self, channel: Channel, spans: Spans) -> Detected:
        """Return a channel's events in every stage, as rows of ``FIELDS``."""
        settings = self.settings
        if self.shares and self.method == "wavelet":
            # The paper's channels vote at every instant, however briefly.
            duration = 0.0, 2 * settings.duration[1]
            settings = dataclasses.replace(settings, duration=duration)
        detect, parts = DETECTORS[self.method], own_settings(settings, self.peaks)
        found = [detect(channel, spans, part) for part in parts]
        rows, dropped = found[0] if len(found) == 1 else _joined(*found)
        return Detected(in_si_units(rows, channel), dropped)

    def tables(
        self, survey: Survey, detected: list[Detected]
    ) -> dict[str, pd.DataFrame]:
        """Return the tables of all channels' events."""
        found, mixed = [one.rows for one in detected], self.peaks is None
        dropped = {"dropped": count_dropped(survey, [one.dropped for one in detected])}
        if not self.shares:
            return tabulate(survey, found, mixed) | dropped
        tables = tabulate(
            survey, drop_outvoted(found, _clean(survey), self.shares), mixed
        )
        tables["coverage"] = survey.coverage
        limits = self.settings.duration
        return merge_tables(tables, survey.layout, self.shares, limits, mixed) | dropped


def _joined(slow: Detected, fast: Detected) -> Detected:
    """Take each detection's events of its own kind, and the better of two that meet."""
    first = slow.rows[types_of(slow.rows[:, FAST_SHARE], mixed=False) == "slow"]
    second = fast.rows[types_of(fast.rows[:, FAST_SHARE], mixed=False) == "fast"]
    a, b = overlaps(first[:, [ONSET, END]], second[:, [ONSET, END]])
    wins = first[a, SCORE] > second[b, SCORE]
    rows = np.r_[np.delete(first, a[~wins], 0), np.delete(second, b[wins], 0)]
    dropped = {}
    for why in fast.dropped.keys() - {"outside the band"}:  # which the other one has
        times = np.sort(np.r_[slow.dropped[why], fast.dropped[why]])
        dropped[why] = times[np.diff(times, prepend=-np.inf) > 1.0]
    return Detected(rows[np.argsort(rows[:, ONSET])], dict(sorted(dropped.items())))


def in_si_units(rows: np.ndarray, channel: Channel) -> np.ndarray:
    """Convert the amplitudes of events that were measured on a channel's traces."""
    rows[:, [AMPLITUDE, SO_AMPLITUDE]] *= channel.scale
    return rows


def _clean(survey: Survey) -> np.ndarray:
    """Return the onsets and ends of every channel's clean spans."""
    return np.concatenate([s.clean for s in survey.spans]) / survey.recording.sfreq


def tabulate(
    survey: Survey, found: list[np.ndarray], mixed: bool = True
) -> dict[str, pd.DataFrame]:
    """Return the events whose peak lies in a selected stage, and the time searched."""
    rows, channels = np.concatenate(found), survey.channel_column(found)
    stages = survey.recording.stage_at(rows[:, PEAK] * survey.recording.sfreq)
    keep = np.isin(stages, survey.scope.stages)
    onsets, ends = _clean(survey).T
    return {
        "main": event_table(
            rows[keep], channels[keep], stages[keep], survey.layout, mixed
        ),
        "spans": survey.span_table(),
        "clean": pd.DataFrame({"onset": onsets, "duration": ends - onsets}),
    }
