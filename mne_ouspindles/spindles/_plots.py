"""The methods that draw a result of spindles."""

from .._util.checks import check_option, check_positive
from .._util.drawn import Figure
from ..recording import Inst
from ..results import Result
from ._figures import (
    LABELS,
    plot_average,
    plot_density,
    plot_features,
    plot_slow_oscillation,
    plot_summary_map,
    plot_trace,
)
from ._labels import amplitude_unit, channel_label, channels_label
from ._selection import EventTables


class SpindlePlots(Result):
    """The figures of :class:`Spindles`."""

    def plot(
        self,
        inst: Inst | None = None,
        *,
        channel: str | None = None,
        start: float | None = None,
        duration: float = 20.0,
        show: bool = True,
    ) -> Figure:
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
        own = self._own
        if inst is None:
            names = own.for_density(channel, start)
            return plot_density(own.tables, names, own.layout, show, "Spindles")
        channel, events, spans = own.on_signal(channel)
        window = own.window(events["peak"], spans, start, duration)
        return plot_trace(
            inst, own.layout, channel, events, spans, self.params, window, show
        )

    def plot_average(
        self,
        inst: Inst,
        *,
        channel: str | None = None,
        duration: float = 3.0,
        show: bool = True,
    ) -> Figure:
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
        channel, events, spans = self._own.on_signal(channel)
        reach = check_positive("duration", duration) / 2
        return plot_average(
            inst, self.layout, channel, events, spans, self.params, reach, show
        )

    def plot_features(self, *, channel: str | None = None, show: bool = True) -> Figure:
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
        events, layout = self._own.events(channel), self.layout
        unit = amplitude_unit(layout, channel or self._own.names[0])
        names = self._own.names if channel is None else [channel]
        names = [name for name in names if amplitude_unit(layout, name) == unit]
        events = events[events["channel"].isin(names)]
        split = self.params["split_freq"]
        return plot_features(events, unit, split, channels_label(names), show)

    def plot_slow_oscillation(
        self, *, channel: str | None = None, show: bool = True
    ) -> Figure:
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
        channel = channel or self._own.richest()
        title = channel_label(channel)
        return plot_slow_oscillation(self._own.events(channel), title, show)

    def plot_topomap(self, column: str = "density", *, show: bool = True) -> Figure:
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
        check_option("column", column, LABELS)
        if self._own.is_merged:
            raise ValueError("Whole-head events have no map. Detect with vote=False.")
        summary = self._overview()
        return plot_summary_map(summary, column, LABELS[column], self.layout, show)

    @property
    def _own(self) -> EventTables:
        return EventTables(self._tables, self._arrays, self.params, self.layout)
