"""From a channel to its spindles, and from all channels' to the tables."""

import dataclasses

import numpy as np
import pandas as pd

from ..recording import Channel, Spans, Survey
from ._dropped import count_dropped
from ._table import event_table
from ._vote import drop_outvoted, merge_tables
from .detectors import (
    AMPLITUDE,
    PEAK,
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
    """A detector with its settings and, for whole-head events, the shares of a vote."""

    method: str
    settings: Settings
    shares: tuple[float, float] | None

    def find(self, channel: Channel, spans: Spans) -> Detected:
        """Return a channel's events in every stage, as rows of ``FIELDS``."""
        settings = self.settings
        if self.shares and self.method == "wavelet":
            # The paper's channels vote at every instant, however briefly.
            duration = 0.0, 2 * settings.duration[1]
            settings = dataclasses.replace(settings, duration=duration)
        rows, dropped = DETECTORS[self.method](channel, spans, settings)
        return Detected(in_si_units(rows, channel), dropped)

    def tables(
        self, survey: Survey, detected: list[Detected]
    ) -> dict[str, pd.DataFrame]:
        """Return the tables of all channels' events."""
        found = [one.rows for one in detected]
        dropped = {"dropped": count_dropped(survey, [one.dropped for one in detected])}
        if not self.shares:
            return tabulate(survey, found) | dropped
        tables = tabulate(survey, drop_outvoted(found, _clean(survey), self.shares))
        tables["coverage"] = survey.coverage
        limits = self.settings.duration
        return merge_tables(tables, survey.layout, self.shares, limits) | dropped


def in_si_units(rows: np.ndarray, channel: Channel) -> np.ndarray:
    """Convert the amplitudes of events that were measured on a channel's traces."""
    rows[:, [AMPLITUDE, SO_AMPLITUDE]] *= channel.scale
    return rows


def _clean(survey: Survey) -> np.ndarray:
    """Return the onsets and ends of every channel's clean spans."""
    return np.concatenate([s.clean for s in survey.spans]) / survey.recording.sfreq


def tabulate(survey: Survey, found: list[np.ndarray]) -> dict[str, pd.DataFrame]:
    """Return the events whose peak lies in a selected stage, and the time searched."""
    rows, channels = np.concatenate(found), survey.channel_column(found)
    stages = survey.recording.stage_at(rows[:, PEAK] * survey.recording.sfreq)
    keep = np.isin(stages, survey.scope.stages)
    onsets, ends = _clean(survey).T
    return {
        "main": event_table(rows[keep], channels[keep], stages[keep], survey.layout),
        "spans": survey.span_table(),
        "clean": pd.DataFrame({"onset": onsets, "duration": ends - onsets}),
    }
