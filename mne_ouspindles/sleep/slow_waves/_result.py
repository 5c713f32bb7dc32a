"""The result of a detection of slow waves."""

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw

from ..._util.checks import UnusableDataError, check_option, check_positive
from ..._util.drawn import Figure
from ...recording import Inst
from ...results import Result, add_to_raw, make_annotations, remembered
from ...spindles import (
    DROPPED,
    EventTables,
    analysed_groups,
    channels_label,
    plot_density,
    plot_summary_map,
)
from ._figures import LABELS, plot_average, plot_trace

_MEANS = ["duration", "amplitude", "depth", "slope", "freq"]


class SlowWaves(Result, kind="slow_waves"):
    """Slow waves and their features, as :func:`detect_slow_waves` returns them.

    ``len`` counts them, and :meth:`to_data_frame` has a row for each. Times are seconds
    from the first sample, and sizes are those of the signal in ``params["band"]``.

    ========================= =======================================================
    ``channel``, ``stage``    The stage is that at the trough
    ``onset``, ``duration``   From one falling zero crossing to the next
    ``trough``, ``crest``     The times of the negative and of the positive peak
    ``crossing``              The time of the rising zero crossing between them
    ``amplitude``             From trough to crest
    ``depth``                 How far the trough lies below zero
    ``slope``                 The depth over the time from trough to crossing
    ``freq``                  One over the duration
    ``epoch``, ``epoch_time`` For Epochs, as in :class:`Spindles`
    ========================= =======================================================

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> waves = ous.detect_slow_waves(raw, hypnogram=raw.annotations)
    >>> waves.to_data_frame()[["trough", "duration", "stage"]].head(2).round(1)
       trough  duration stage
    0   246.4       1.0    N2
    1   305.1       1.3    N2
    >>> figure = waves.plot_average(raw)
    """

    def __len__(self) -> int:
        return len(self._tables["main"])

    @property
    def dropped(self) -> pd.DataFrame:
        """The ``count`` of what was left out, by channel, stage and ``reason``."""
        return self._tables.get("dropped", pd.DataFrame(columns=DROPPED)).copy()

    @remembered
    def summary(self, *, by_stage: bool = True) -> pd.DataFrame:
        """Count the slow waves of each channel and stage, and average their features.

        Parameters
        ----------
        by_stage : bool
            If False, the analysed stages are taken together.

        Returns
        -------
        summary : pandas.DataFrame
            ``count``, the ``minutes`` analysed, and ``density`` per minute; mean
            features; the channel's thresholds ``least_depth`` and ``least_amplitude``;
            and ``status``, which says why nothing was analysed, or that the polarity
            looks inverted.
        """
        tables, rows = self._tables, []
        channels = tables["channels"].set_index("channel")
        for key, used, status, waves in analysed_groups(
            tables["main"], tables["coverage"], by_stage
        ):
            *least, inverted = channels.loc[key[0]]
            status = "looks inverted" if inverted and status == "ok" else status
            counts = len(waves), used, len(waves) / used if used > 0 else np.nan
            rows.append((*key, *counts, *waves[_MEANS].mean(), *least, status))
        columns = ["channel", "stage", "count", "minutes", "density", *_MEANS]
        return pd.DataFrame(rows, columns=[*columns, *channels.columns[:2], "status"])

    def k_complexes(self, *, isolation: float = 3.0) -> "SlowWaves":
        """Return the isolated slow waves of N2, which stand in for K-complexes.

        This rule has not been checked against K-complexes that an expert marked.

        Parameters
        ----------
        isolation : float
            The least seconds between a wave's trough and that of any other.

        Returns
        -------
        k_complexes : SlowWaves
            Their density is per minute of N2 analysed.
        """
        isolation, tables = check_positive("isolation", isolation), self._tables
        coverage, waves = self.coverage, tables["main"]
        if not ((coverage["stage"] == "N2") & (coverage["status"] == "analysed")).any():
            raise UnusableDataError(
                "K-complexes are sought in N2. Detect with a hypnogram that has it."
            )
        troughs = waves.sort_values("trough").groupby("channel")["trough"]
        near = (troughs.diff() < isolation) | (troughs.diff(-1) > -isolation)
        coverage.loc[
            (coverage["stage"] != "N2") & (coverage["status"] == "analysed"), "status"
        ] = "stage not selected"
        own = {
            "main": waves[(waves["stage"] == "N2") & ~near.reindex(waves.index)],
            "spans": tables["spans"].query("stage == 'N2'"),
            "channels": tables["channels"],
            "coverage": coverage,
        }
        params = {"isolation": isolation, "stages": ["N2"]}
        return self._derive(SlowWaves, own, params=params)

    def to_annotations(self, *, description: str = "slow wave") -> mne.Annotations:
        """Return annotations for ``set_annotations`` on the analysed Raw.

        Parameters
        ----------
        description : str
            Their text.

        Returns
        -------
        annotations : mne.Annotations
            One per slow wave, tied to its channel.
        """
        return make_annotations(self._tables["main"], self.layout, description)

    def annotate(self, raw: BaseRaw, *, description: str = "slow wave") -> BaseRaw:
        """Add the slow waves to a Raw's annotations, in place.

        Parameters
        ----------
        raw : mne.io.Raw
            The analysed Raw, or a crop of it.
        description : str
            The text of the annotations.

        Returns
        -------
        raw : mne.io.Raw
            The same object.
        """
        return add_to_raw(raw, self._tables["main"], self.layout, description)

    def plot(
        self,
        inst: Inst | None = None,
        *,
        channel: str | None = None,
        start: float | None = None,
        duration: float = 20.0,
        show: bool = True,
    ) -> Figure:
        """Draw the density through time or, given the data, a trace with its waves.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | None
            The analysed data, to draw a stretch of signal with its slow waves.
        channel : str | None
            By default all channels for the density, and for a trace the one with the
            most slow waves.
        start : float | None
            Where the trace starts, in seconds. By default where waves are densest.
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
            return plot_density(own.tables, names, own.layout, show, "Slow waves")
        channel, waves, spans = own.on_signal(channel)
        window = own.window(waves["trough"], spans, start, duration)
        return plot_trace(inst, own, channel, window, show)

    def plot_average(
        self, inst: Inst, *, channel: str | None = None, show: bool = True
    ) -> Figure:
        """Draw the average slow wave of each stage: the signal around the troughs.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            The analysed data.
        channel : str | None
            By default the one with the most waves. Up to 300 a stage are used.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        return plot_average(inst, self._own, self._own.on_signal(channel)[0], show)

    def plot_topomap(self, column: str = "density", *, show: bool = True) -> Figure:
        """Draw a column of the summary on the scalp, a map per stage.

        Parameters
        ----------
        column : str
            Such as ``"density"``, ``"amplitude"`` or ``"slope"``.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        check_option("column", column, LABELS)
        summary = self.summary()
        return plot_summary_map(summary, column, LABELS[column], self.layout, show)

    @property
    def _own(self) -> EventTables:
        return EventTables(self._tables, self._arrays, self.params, self.layout)

    def headline(self) -> str:
        return (
            f"{len(self)} {'isolated in N2, ' * ('isolation' in self.params)}"
            f"by {self.params['method']} criteria, "
            f"{channels_label(self.ch_names)}, {self._own.extent()}"
        )

    def _overview(self) -> pd.DataFrame:
        return self.summary()
