"""The result of a detection of suppressions."""

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw

from ..._util import intervals as iv
from ..._util.checks import UnusableDataError, check_option, check_positive
from ..._util.drawn import Figure
from ...recording import ALL, RATIOS, Inst, Quiet
from ...results import Result, add_to_raw, make_annotations
from ...spindles import EventTables, analysed_groups, channels_label, plot_summary_map
from ._figures import LABELS, plot_ratio, plot_trace

_MAX_ROWS = 5_000_000


class Suppressions(Result, kind="suppressions"):
    """Suppressions, as :func:`detect_suppressions` returns them.

    ``len`` counts them, and :meth:`to_data_frame` has a row for each. Those of one
    channel never overlap, but an alpha suppression can deepen into an iso-electric one.

    ========================= =======================================================
    ``channel``, ``stage``    The stage is that at the middle
    ``onset``, ``duration``   In seconds from the first sample
    ``type``                  ``"isoelectric"`` or ``"alpha"``
    ``epoch``, ``epoch_time`` For Epochs, as in :class:`Spindles`
    ========================= =======================================================

    Examples
    --------
    Six suppressed seconds are a tenth of a minute:

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw(ous.OUProcess(4, 10, 4e-10), 120, 100, rng=0).raw
    >>> raw[0, 6000:6600] = 0.03 * raw.get_data()[0, 6000:6600]
    >>> found = ous.detect_suppressions(raw)
    >>> print(found.ratio(window=60)["suppression_ratio"].max().round(1))
    0.1
    """

    def __len__(self) -> int:
        return len(self._tables["main"])

    def ratio(self, *, window: float = 60.0, step: float = 10.0) -> pd.DataFrame:
        """Return the share of time that was suppressed, in a sliding window.

        Parameters
        ----------
        window : float
            Its length in seconds. A shorter recording gives one row.
        step : float
            Seconds from one row to the next.

        Returns
        -------
        trend : pandas.DataFrame
            ``channel``; ``time``, the window's end; ``suppression_ratio``, the share
            from 0 to 1 that was iso-electric, as on a monitor; and
            ``alpha_suppression_ratio``. Both are shares of the time analysed, and NaN
            where that is under a third of the window.
        """
        sfreq, total = self.layout.sfreq, self.layout.n_times
        length, hop = (
            max(round(check_positive(name, value) * sfreq), 1)
            for name, value in (("window", window), ("step", step))
        )
        if len(self.ch_names) * total / hop > _MAX_ROWS:
            raise UnusableDataError(
                f"A trend holds {_MAX_ROWS:,} rows at most. Choose a longer step."
            )
        stops = np.arange(length := min(length, total), total + 1, hop)
        trends = [
            {"channel": name, "time": stops / sfreq}
            | self._quiet(name).ratios(stops - length, stops)
            for name in self.ch_names
        ]
        return pd.concat(map(pd.DataFrame, trends), ignore_index=True)

    def summary(self, *, by_stage: bool = True) -> pd.DataFrame:
        """Sum up the suppressions of each channel and stage.

        Parameters
        ----------
        by_stage : bool
            If False, the analysed stages are taken together.

        Returns
        -------
        summary : pandas.DataFrame
            The ``minutes`` analysed. Of the iso-electric ones, the ``count``, their
            ``total`` and ``longest`` duration in seconds, and ``suppression_ratio``.
            The same of alpha suppressions, in columns that begin with ``alpha_``.
            ``status`` says why nothing was analysed.
        """
        tables, rows = self._tables, []
        for key, used, status, events in analysed_groups(
            tables["main"], tables["coverage"], by_stage
        ):
            row = {"channel": key[0], "stage": key[1], "minutes": used}
            quiet = self._quiet(*key)
            for (kind, ratio), pairs in zip(RATIOS.items(), quiet, strict=False):
                own = events["duration"][events["type"] == kind]
                total = iv.length(iv.intersect(pairs, quiet.judged)) / self.layout.sfreq
                first = ratio.removesuffix("suppression_ratio")
                row |= {
                    f"{first}count": len(own),
                    f"{first}total": total,
                    f"{first}longest": own.max(),
                    ratio: total / (60 * used) if used > 0 else np.nan,
                }
            rows.append(row | {"status": status})
        return pd.DataFrame(rows)

    def to_annotations(self) -> mne.Annotations:
        """Return annotations for ``set_annotations`` on the analysed Raw.

        Returns
        -------
        annotations : mne.Annotations
            ``suppression/isoelectric`` and ``suppression/alpha``, tied to channels.
        """
        return make_annotations(self._tables["main"], self.layout, self._labels())

    def annotate(self, raw: BaseRaw) -> BaseRaw:
        """Add the suppressions to a Raw's annotations, in place.

        Parameters
        ----------
        raw : mne.io.Raw
            The analysed Raw, or a crop of it.

        Returns
        -------
        raw : mne.io.Raw
            The same object.
        """
        return add_to_raw(raw, self._tables["main"], self.layout, self._labels())

    def plot(
        self,
        inst: Inst | None = None,
        *,
        channel: str | None = None,
        start: float | None = None,
        duration: float = 40.0,
        show: bool = True,
    ) -> Figure:
        """Draw the ratios through time or, given the data, a trace.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | None
            The analysed data, to draw a stretch of signal with its suppressions.
        channel : str | None
            By default the one with the most suppressions.
        start : float | None
            Where the trace starts, in seconds. By default where iso-electric
            suppressions are densest, or else alpha suppressions.
        duration : float
            The length of the trace in seconds.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        own = EventTables(self._tables, self._arrays, self.params, self.layout)
        channel, events, spans = own.on_signal(channel)
        if inst is None:
            own.for_density(channel, start)
            trend = self.ratio().query("channel == @channel")
            return plot_ratio(own, channel, trend, show)
        if len(deep := events[events["type"] == "isoelectric"]):
            events = deep
        middles = events["onset"] + events["duration"] / 2
        window = own.window(middles, spans, start, duration)
        return plot_trace(inst, own, channel, window, show)

    def plot_topomap(
        self, column: str = "suppression_ratio", *, show: bool = True
    ) -> Figure:
        """Draw a ratio of the summary on the scalp, a map per stage.

        Parameters
        ----------
        column : "suppression_ratio" | "alpha_suppression_ratio"
            What to draw.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        check_option("column", column, LABELS)
        summary = self.summary().assign(**{column: lambda table: 100 * table[column]})
        return plot_summary_map(summary, column, LABELS[column], self.layout, show)

    def _quiet(self, channel: str, stage: str = ALL) -> Quiet:
        events, spans = (self._contents.rows(n, channel) for n in ("main", "spans"))
        tables = [events[events["type"] == kind] for kind in RATIOS]
        tables.append(spans if stage == ALL else spans[spans["stage"] == stage])
        return Quiet(*map(self.layout.intervals, tables))

    def _labels(self) -> list[str]:
        return [f"suppression/{kind}" for kind in self._tables["main"]["type"]]

    def headline(self) -> str:
        types, spans = self._tables["main"]["type"], self._tables["spans"]
        minutes = spans["duration"].sum() / 60 / max(spans["channel"].nunique(), 1)
        return (
            f"{(types == 'isoelectric').sum()} iso-electric and "
            f"{(types == 'alpha').sum()} of alpha, {channels_label(self.ch_names)}, "
            f"{minutes:.1f} min analysed"
        )

    def _overview(self) -> pd.DataFrame:
        return self.summary()
