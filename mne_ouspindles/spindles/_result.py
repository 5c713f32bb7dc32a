"""The result of a detection."""

import math
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw

from .._util.checks import check_option, check_positive
from ..dsp import get_front
from ..results import add_to_raw, make_annotations, remembered
from ._dropped import DROPPED
from ._intervals import by_channel, groups
from ._labels import channels_label
from ._plots import SpindlePlots
from ._surrogates import surrogate_tables
from ._table import summarise
from ._vote import VOTE, check_vote, merge_tables
from .detectors import check_pair
from .laws import (
    Groups,
    Intermittency,
    RunsTest,
    SpindleStatistics,
    intermittency_tables,
    runs_test,
    statistics_tables,
)
from .scoring import SpindleComparison, comparison_tables, reference_table


class Spindles(SpindlePlots, kind="spindles"):
    """Spindles and their features, as :func:`detect_spindles` returns them.

    ``len`` counts them, and :meth:`to_data_frame` has a row for each. Times are seconds
    from the first sample; Epochs count as laid end to end.

    ======================= ===========================================================
    ``channel``             Its name, or "all" for a whole-head event
    ``onset``, ``duration`` In seconds
    ``peak``                The time of the envelope's maximum
    ``amplitude``           Half of peak-to-peak in the band, at the peak
    ``freq``                The Hilbert frequency, averaged with power as weight
    ``waxing``, ``waning``  Seconds before and after the peak, Δ₁ and Δ₂
    ``stage``               At the peak, or "all" without a hypnogram
    ``score``               What ``threshold`` applies to
    ``type``                "slow", "fast" (over 60 % of the time) or "mixed"
    ``fast_share``          The share of the time above ``split_freq``
    ``cycles``              Duration times frequency
    ``symmetry``            Waxing over duration
    ``chirp``               The slope of the frequency, in Hz/s
    ``trough``              The time of the trough nearest to the peak
    ``so_phase``            The phase of 0.3–1.5 Hz at the peak, in radians: 0 at the
                            positive crest, and NaN within 2.7 s of a break
    ``so_amplitude``        The amplitude of 0.3–1.5 Hz at the peak
    ``epoch``               For Epochs, the one that holds the event
    ``epoch_time``          For Epochs, the onset on that epoch's time axis
    ``n_channels``          For whole-head events, the channels that took part
    ======================= ===========================================================

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> spindles = ous.detect_spindles(raw, hypnogram=raw.annotations)
    >>> spindles.to_data_frame()[["onset", "freq", "stage"]].head(2).round()
       onset  freq stage
    0  223.0  13.0    N2
    1  229.0  13.0    N2
    >>> figure = spindles.plot(raw)
    """

    def __len__(self) -> int:
        return len(self._tables["main"])

    @property
    def dropped(self) -> pd.DataFrame:
        """The ``count`` of what was left out, by channel, stage and ``reason``."""
        return self._tables.get("dropped", pd.DataFrame(columns=DROPPED)).copy()

    @remembered
    def summary(self, *, by_stage: bool = True) -> pd.DataFrame:
        """Count the spindles of each channel and stage, and average their features.

        Parameters
        ----------
        by_stage : bool
            If False, the analysed stages are taken together.

        Returns
        -------
        summary : pandas.DataFrame
            ``count``, the ``minutes`` analysed, and ``density`` per minute; mean
            features; the shares ``slow``, ``mixed`` and ``fast``; the circular mean
            ``so_phase``, its resultant length ``so_locking`` and the ``so_pvalue`` of
            Rayleigh's test; and ``status``, which says why nothing was analysed.
        """
        coverage = self._tables.get("analysed", self._tables["coverage"])
        return summarise(self._tables["main"], coverage, by_stage)

    def to_annotations(self, *, description: str = "spindle") -> mne.Annotations:
        """Return annotations for ``set_annotations`` on the analysed Raw.

        Parameters
        ----------
        description : str
            Their text.

        Returns
        -------
        annotations : mne.Annotations
            One per spindle, tied to its channel.
        """
        return make_annotations(self._tables["main"], self.layout, description)

    def annotate(self, raw: BaseRaw, *, description: str = "spindle") -> BaseRaw:
        """Add the spindles to a Raw's annotations, in place.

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

    def to_epochs(
        self,
        raw: BaseRaw,
        *,
        tmin: float = -1.5,
        tmax: float = 1.5,
        align: str = "peak",
        channel: str | None = None,
        **options: Any,
    ) -> mne.Epochs:
        """Cut Epochs around the spindles, with their table as metadata.

        Parameters
        ----------
        raw : mne.io.Raw
            The analysed Raw, or a filtered, cropped or resampled copy.
        tmin, tmax : float
            The start and end of an epoch in seconds.
        align : str
            Time zero: ``"peak"``, ``"onset"``, or ``"trough"``, which keeps the
            oscillation in an average.
        channel : str | None
            Use only this channel's spindles. Of several on one sample, MNE keeps the
            first and notes the others in ``drop_log``.
        **options
            For :class:`mne.Epochs`. There is no ``baseline`` unless one is given.

        Returns
        -------
        epochs : mne.Epochs
            In order of time, with the event id ``"spindle"``.
        """
        check_option("align", align, ("peak", "onset", "trough"))
        if self.layout.epoch_length is not None or not isinstance(raw, BaseRaw):
            raise TypeError("to_epochs needs spindles found in a Raw, and that Raw.")
        table = self._own.events(channel).sort_values(align, kind="stable")
        if table.empty:
            raise ValueError("There are no spindles, and MNE has no empty Epochs.")
        if table[align].isna().any():
            raise ValueError("Whole-head events have no trough. Use align='peak'.")
        events = np.zeros((len(table), 3), np.int64)
        times = table[align].to_numpy() + self.layout.first_time
        events[:, 0], events[:, 2] = np.round(times * raw.info["sfreq"]), 1
        metadata = table.reset_index(drop=True)
        defaults = {"baseline": None, "event_repeated": "drop", "metadata": metadata}
        options = defaults | options
        return mne.Epochs(raw, events, {"spindle": 1}, tmin, tmax, **options).drop_bad()

    def merge(
        self,
        *,
        vote: tuple[float, float] = VOTE,
        duration: tuple[float, float] | None = None,
    ) -> "Spindles":
        """Merge the channels into whole-head events (Zhuravlev et al., Eq. 6).

        Parameters
        ----------
        vote : tuple of float
            An event starts when the first share of the usable channels is in a
            spindle, and ends under the second. The default is 15 and 5 of 19.
        duration : tuple of float | None
            The shortest and longest event in seconds; by default the detection's.

        Returns
        -------
        spindles : Spindles
            Events on the channel "all", whose features are the channels' means.
        """
        if self._own.is_merged:
            raise ValueError(
                "These are whole-head events already. Detect with vote=False."
            )
        vote = check_vote(vote)
        limits = self.params["duration"] if duration is None else duration
        limits = check_pair("duration", limits)
        mixed = "peaks" not in self.params
        tables = merge_tables(self._tables, self.layout, vote, limits, mixed)
        tables["dropped"] = self.dropped
        params = {"vote": vote, "duration": limits}
        return self._derive(Spindles, tables, params=params, arrays=self._arrays)

    def compare(
        self,
        reference: Any,
        *,
        min_overlap: float = 0.2,
        description: str | None = None,
        tmin: float | None = None,
        tmax: float | None = None,
    ) -> SpindleComparison:
        """Score the spindles against a reference, event by event.

        Parameters
        ----------
        reference : mne.Annotations | mne.io.Raw | pandas.DataFrame | array | Spindles
            A Raw stands for its annotations. A table has ``onset`` (or YASA's
            ``Start``), ``duration`` and optionally ``channel``; an array has rows of
            the first two. Events without a channel are compared with every channel.
        min_overlap : float
            The intersection over union that makes a hit. No event is matched twice.
        description : str | None
            The annotations to use. By default those with "spindle" in their text or,
            if there is none, all but stages and bad stretches.
        tmin, tmax : float | None
            Count only events that start in this time, if the reference covers no more.

        Returns
        -------
        comparison : SpindleComparison
            Precision, recall, F1, border errors and average temporal overlap.
        """
        if check_positive("min_overlap", min_overlap) > 1:
            raise ValueError(f"min_overlap must be at most 1; got {min_overlap:g}.")
        limits = (
            -math.inf if tmin is None else tmin,
            math.inf if tmax is None else tmax,
        )
        if not limits[0] < limits[1]:
            raise ValueError(f"tmin must be before tmax; got {tmin} and {tmax}.")
        wanted = reference_table(reference, self.layout, description)
        main, spans = self._tables["main"], self._tables["spans"]
        theirs = reference._own.names if isinstance(reference, Spindles) else []
        tables = comparison_tables(
            main, spans, self._own.names, wanted, theirs, min_overlap, limits
        )
        params = {"min_overlap": min_overlap, "tmin": tmin, "tmax": tmax}
        return self._derive(SpindleComparison, tables, params=params)

    def runs_test(self) -> pd.DataFrame:
        """Test whether slow, mixed and fast spindles come in random order.

        Returns
        -------
        table : pandas.DataFrame
            Per ``channel``, the ``count`` and the fields of :class:`RunsTest`.
        """
        tables = by_channel(
            self._tables["main"], self._tables["spans"], self._own.names
        )
        rows = [(name, len(own), *runs_test(own["type"])) for name, own, _ in tables]
        return pd.DataFrame(rows, columns=["channel", "count", *RunsTest._fields])

    def statistics(self, *, by_stage: bool = False) -> SpindleStatistics:
        """Fit the laws of Sun, Fettahoglu and Holcman (§5) to each channel.

        They are exponential for waxing, waning and the gaps between spindles that do
        not touch, Erlang-2 for duration, and Rayleigh for amplitude.

        Parameters
        ----------
        by_stage : bool
            Whether to fit each stage apart.

        Returns
        -------
        statistics : SpindleStatistics
            Each parameter with its interval and goodness of fit.
        """
        tables = statistics_tables(self._groups(self._tables, by_stage))
        return self._derive(SpindleStatistics, tables, params={"by_stage": by_stage})

    def intermittency(
        self,
        *,
        shortest: float | tuple[float, float] | None = None,
        by_stage: bool = False,
    ) -> Intermittency:
        """Ask whether gaps and spindles last by an exponential or by a power law.

        These are the laminar and turbulent phases of Zhuravlev et al. None is counted
        that touches a bad stretch, a boundary or a change of stage. Noise gives laws
        too, so the same detector also runs on phase-randomised surrogates.

        Parameters
        ----------
        shortest : float | tuple of float | None
            The seconds from which the laws are fitted, or one value for laminar and one
            for turbulent phases. By default the shortest event that could be detected.
        by_stage : bool
            Whether to fit each stage apart.

        Returns
        -------
        intermittency : Intermittency
            Both laws with intervals, and a verdict.
        """
        (low, high), (briefest, longest) = self.params["band"], self.params["duration"]
        if shortest is None:
            shortest = max(briefest, 2 / (high - low))
        if np.shape(shortest) not in ((), (2,)):
            raise TypeError(f"shortest must be one number or two; got {shortest!r}.")
        gaps, events = (
            check_positive("shortest", value) for value in np.broadcast_to(shortest, 2)
        )
        noise = surrogate_tables(self._contents)
        tables = intermittency_tables(
            self._groups(self._tables, by_stage),
            None if noise is None else self._groups(noise, by_stage),
            (gaps, events),
            longest,
        )
        params = {"shortest": (gaps, events), "by_stage": by_stage}
        return self._derive(Intermittency, tables, params=params)

    def _groups(self, tables: dict[str, pd.DataFrame], by_stage: bool) -> Groups:
        stages = self.summary()["stage"].unique().tolist() if by_stage else None
        band, flat = tuple(self.params["band"]), self.params["method"] != "envelope"
        guard = get_front(self.layout.sfreq, band, flat=flat).min_span / 2
        return groups(tables, self._own.names, stages, guard)

    def headline(self) -> str:
        (low, high), method = self.params["band"], self.params["method"]
        return (
            f"{len(self)} at {low:g}–{high:g} Hz by {method}, "
            f"{channels_label(self._own.names)}, {self._own.extent()}"
        )

    def _overview(self) -> pd.DataFrame:
        return self.summary()
