"""Which channel and which stretch of the spindles to show."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._util.checks import check_option
from ..results import Contents
from ._table import HEAD

if TYPE_CHECKING:
    pass


class SpindleTables(Contents):
    """The tables of spindles, and the channel that a figure shows by default."""

    @property
    def is_merged(self) -> bool:
        """Whether these are whole-head events."""
        return self.params["vote"] is not None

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
        """Return the channel with the most spindles, or else with the most data."""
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


def busiest(
    events: pd.DataFrame, spans: pd.DataFrame, length: float, total: float
) -> float:
    """Return the start of the stretch that holds the most spindles."""
    if events.empty:
        start = spans["onset"].min() if len(spans) else 0.0
    else:
        peaks = events["peak"].to_numpy()
        last = np.searchsorted(peaks, peaks + 0.8 * length) - 1
        first = np.argmax(last - np.arange(len(peaks)))
        start = (peaks[first] + peaks[last[first]] - length) / 2
    return float(np.clip(start, 0, total - length))
