"""The methods of ``Spindles`` that choose what to draw."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._util.checks import check_option, check_positive
from ..recording import Inst, Layout
from . import _figures, _signal_figures
from ._parts import amplitude_unit, channel_label, channels_label
from ._table import HEAD

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Drawing:
    """The figures of spindles, and the choice of channels that they share."""

    _tables: dict[str, pd.DataFrame]
    params: dict[str, Any]

    if TYPE_CHECKING:

        @property
        def _layout(self) -> Layout: ...

        def summary(self) -> pd.DataFrame: ...

    def plot(
        self,
        inst: Inst | None = None,
        *,
        channel: str | None = None,
        start: float | None = None,
        duration: float = 20.0,
        show: bool = True,
    ) -> "Figure":
        """Draw the density through time or, given the data, a trace with its spindles.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | None
            The analysed data, to draw a stretch of signal with its spindles.
        channel : str | None
            By default all channels for the density, and for a trace the one with the
            most spindles.
        start : float | None
            Where the trace starts, in seconds. By default where spindles are densest.
        duration : float
            The length of the trace in seconds.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        layout = self._layout
        if inst is None:
            if start is not None:
                raise ValueError("start belongs to a trace. Pass the data as well.")
            if channel is not None:
                check_option("channel", channel, self._names)
            names = self._names if channel is None else [channel]
            return _figures.plot_density(self._tables, names, layout, show)
        channel, events, spans = self._on_signal(channel)
        duration = min(check_positive("duration", duration), layout.duration)
        if start is None:
            start = _busiest(events, spans, duration, layout.duration)
        elif check_positive("start", start, zero=True) >= layout.duration:
            raise ValueError(
                f"start must be under {layout.duration:g} s; got {start:g}."
            )
        window = (start, min(start + duration, layout.duration))
        return _signal_figures.plot_trace(
            inst,
            layout,
            channel,
            events,
            spans,
            self.params,
            window,
            show,
        )

    def plot_average(
        self,
        inst: Inst,
        *,
        channel: str | None = None,
        duration: float = 3.0,
        show: bool = True,
    ) -> "Figure":
        """Draw the average spindle: the unfiltered signal around the central troughs.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            The analysed data.
        channel : str | None
            By default the one with the most spindles. Up to 500 of them are used.
        duration : float
            The seconds to show.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        channel, events, spans = self._on_signal(channel)
        reach = check_positive("duration", duration) / 2
        return _signal_figures.plot_average(
            inst, self._layout, channel, events, spans, self.params, reach, show
        )

    def plot_features(
        self, *, channel: str | None = None, show: bool = True
    ) -> "Figure":
        """Draw the distributions of the features.

        Parameters
        ----------
        channel : str | None
            By default all channels that have the unit of the first.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        events, layout = self._events(channel), self._layout
        unit = amplitude_unit(layout, channel or self._names[0])
        names = self._names if channel is None else [channel]
        names = [name for name in names if amplitude_unit(layout, name) == unit]
        events = events[events["channel"].isin(names)]
        split = self.params["split_freq"]
        return _figures.plot_features(events, unit, split, channels_label(names), show)

    def plot_slow_oscillation(
        self, *, channel: str | None = None, show: bool = True
    ) -> "Figure":
        """Draw the phase of the slow oscillation at the spindles' peaks.

        Parameters
        ----------
        channel : str | None
            By default the one with the most spindles.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        channel = channel or self._richest()
        title = channel_label(channel)
        return _figures.plot_slow_oscillation(self._events(channel), title, show)

    def plot_topomap(self, column: str = "density", *, show: bool = True) -> "Figure":
        """Draw a column of the summary on the scalp, a map per stage.

        Parameters
        ----------
        column : str
            Such as ``"density"``, ``"amplitude"``, ``"freq"`` or ``"fast"``.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        check_option("column", column, _figures.LABELS)
        if self._is_merged:
            raise ValueError("Whole-head events have no map. Detect with vote=False.")
        return _figures.plot_topomap(self.summary(), column, self._layout, show)

    @property
    def _is_merged(self) -> bool:
        return self.params["vote"] is not None

    @property
    def _names(self) -> list[str]:
        """The values that the column ``channel`` can have."""
        return [HEAD] if self._is_merged else self._layout.ch_names

    def _events(self, channel: str | None) -> pd.DataFrame:
        events = self._tables["main"]
        if channel is None:
            return events
        check_option("channel", channel, self._names)
        return events[events["channel"] == channel]

    def _richest(self) -> str:
        """Return the channel with the most spindles, or else with the most data."""
        for table in (self._tables["main"], self._tables["spans"]):
            if len(table):
                return str(table["channel"].value_counts().idxmax())
        return self._names[0]

    def _on_signal(self, channel: str | None) -> tuple[str, pd.DataFrame, pd.DataFrame]:
        """Return a channel of the data, and the events and spans to show on it."""
        if channel is not None:
            check_option("channel", channel, self._layout.ch_names)
        elif self._is_merged:
            used = self._tables["coverage"].query("status == 'analysed'")
            channel = used.groupby("channel", sort=False)["minutes"].sum().idxmax()
        channel = channel or self._richest()
        name = HEAD if self._is_merged else channel
        spans = self._tables.get("channel_spans", self._tables["spans"])
        return channel, self._events(name), spans[spans["channel"] == channel]


def _busiest(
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
