"""Which channel and which stretch of the events to show."""

import numpy as np
import pandas as pd

from .._util.checks import check_option, check_positive
from ..results import Contents
from ._table import HEAD


class EventTables(Contents):
    """The tables of events, and the channel that a figure shows by default."""

    @property
    def is_merged(self) -> bool:
        """Whether these are whole-head events."""
        return self.params.get("vote") is not None

    @property
    def names(self) -> list[str]:
        """The values that the column ``channel`` can have."""
        return [HEAD] if self.is_merged else self.layout.ch_names

    def events(self, channel: str | None) -> pd.DataFrame:
        """Return the events of one channel, or all."""
        events = self.tables["main"]
        if channel is None:
            return events
        check_option("channel", channel, self.names)
        return events[events["channel"] == channel]

    def richest(self) -> str:
        """Return the channel with the most events, or else with the most data."""
        for table in (self.tables["main"], self.tables["spans"]):
            if len(table):
                return str(table["channel"].value_counts().idxmax())
        return self.names[0]

    def on_signal(self, channel: str | None) -> tuple[str, pd.DataFrame, pd.DataFrame]:
        """Return a channel of the data, and the events and spans to show on it."""
        if channel is not None:
            check_option("channel", channel, self.layout.ch_names)
        elif self.is_merged:
            used = self.tables["coverage"].query("status == 'analysed'")
            channel = used.groupby("channel", sort=False)["minutes"].sum().idxmax()
        channel = channel or self.richest()
        name = HEAD if self.is_merged else channel
        spans = self.tables.get("channel_spans", self.tables["spans"])
        return channel, self.events(name), spans[spans["channel"] == channel]

    def for_density(self, channel: str | None, start: float | None) -> list[str]:
        """Return the channels whose density to draw."""
        if start is not None:
            raise ValueError("start belongs to a trace. Pass the data as well.")
        if channel is not None:
            check_option("channel", channel, self.names)
        return self.names if channel is None else [channel]

    def window(
        self, peaks: pd.Series, spans: pd.DataFrame, start: float | None, length: float
    ) -> tuple[float, float]:
        """Return the stretch to draw: by default the one with the most peaks."""
        total = self.layout.duration
        length = min(check_positive("duration", length), total)
        if start is None:
            start = _busiest(np.sort(peaks), spans, length)
            start = float(np.clip(start, 0, total - length))
        elif check_positive("start", start, zero=True) >= total:
            raise ValueError(f"start must be under {total:g} s; got {start:g}.")
        return start, min(start + length, total)

    def extent(self) -> str:
        """Return the minutes analysed and the density, in words."""
        minutes = self.tables["spans"]["duration"].sum() / 60
        used = max(self.tables["spans"]["channel"].nunique(), 1)
        count = len(self.tables["main"])
        density = f", {count / minutes:.2f} a minute" if minutes else ""
        return f"{minutes / used:.1f} min analysed{density}"


def _busiest(peaks: np.ndarray, spans: pd.DataFrame, length: float) -> float:
    if not len(peaks):
        return spans["onset"].min() if len(spans) else 0.0
    last = np.searchsorted(peaks, peaks + 0.8 * length) - 1
    first = np.argmax(last - np.arange(len(peaks)))
    return (peaks[first] + peaks[last[first]] - length) / 2
