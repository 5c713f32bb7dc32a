"""The result of coupling spindles to slow waves."""

import numpy as np
import pandas as pd

from ..._util.checks import check_option
from ..._util.drawn import Figure
from ...recording import ALL
from ...results import Result
from ...spindles import TYPES, channels_label, plot_summary_map
from ._figures import LABELS, plot_coupling


class SlowWaveCoupling(Result, kind="slow_wave_coupling"):
    """How spindles sit on slow waves, as :func:`slow_wave_coupling` returns it.

    :meth:`to_data_frame` has a row for each channel, stage and type of spindle. Phases
    are in radians: 0 at the positive crest, ±π at the trough, and negative on the rise.

    ============================= =====================================================
    ``type``                      "all", "slow", "mixed" or "fast"
    ``count``, ``coupled``        The spindles, and those that peak on a slow wave
    ``share``                     The second over the first
    ``chance``                    The share if spindles fell anywhere in their 30 s
    ``share_pvalue``              Two-sided, for the share against chance
    ``phase``                     The preferred phase of the coupled spindles
    ``phase_low``, ``phase_high`` Its 95 % interval, which may reach beyond ±π
    ``locking``                   The pairwise phase consistency: 0 without locking and
                                  1 at most, whatever the number of spindles
    ``vector_length``             The mean vector's length, which few spindles inflate
    ``pvalue``                    Of the locking, against spindles moved within their
                                  own waves
    ``minutes``                   The time that both detections analysed
    ``status``                    "too few spindles" under ten with a phase
    ============================= =====================================================

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> spindles = ous.detect_spindles(raw, hypnogram=raw.annotations)
    >>> waves = ous.detect_slow_waves(raw, hypnogram=raw.annotations)
    >>> coupling = ous.slow_wave_coupling(raw, spindles, waves, rng=0)
    >>> table = coupling.to_data_frame().query("type == 'all'")
    >>> table[["stage", "share", "chance"]].round(2)
      stage  share  chance
    0    N2   0.13    0.04
    4    N3   0.54    0.38
    >>> figure = coupling.plot()
    """

    @property
    def spindles(self) -> pd.DataFrame:
        """The coupled spindles, with their ``phase`` and their ``weight`` in means."""
        return self._tables["spindles"].copy()

    def plot(
        self, *, channel: str | None = None, stage: str | None = None, show: bool = True
    ) -> Figure:
        """Draw the power around the slow waves' troughs, beside the spindles' phases.

        Parameters
        ----------
        channel : str | None
            By default the one with the most coupled spindles.
        stage : str | None
            Whose phases to draw: by default the one with the most. The map is of up to
            400 waves of all analysed stages.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        rows = self._overview()
        for name, value in (("channel", channel), ("stage", stage)):
            if value is not None:
                check_option(name, value, rows[name].unique().tolist())
                rows = rows[rows[name] == value]
        best = rows.loc[rows["coupled"].idxmax()]
        return plot_coupling(self._contents, best["channel"], best["stage"], show)

    def plot_topomap(
        self, column: str = "locking", *, type: str = "all", show: bool = True
    ) -> Figure:
        """Draw a column on the scalp, a map per stage.

        Parameters
        ----------
        column : str
            ``"locking"``, ``"vector_length"``, ``"share"`` or ``"coupled"``.
        type : str
            The spindles: ``"all"``, ``"slow"``, ``"mixed"`` or ``"fast"``.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        check_option("column", column, LABELS)
        check_option("type", type, (ALL, *TYPES))
        rows = self._tables["main"][self._tables["main"]["type"] == type]
        return plot_summary_map(rows, column, LABELS[column], self.layout, show)

    def _overview(self) -> pd.DataFrame:
        return self._tables["main"][self._tables["main"]["type"] == ALL]

    def headline(self) -> str:
        rows = self._overview()
        where = channels_label(rows["channel"].unique().tolist())
        if not (count := rows["count"].sum()):
            return f"no spindles, {where}"
        share, chance = rows["coupled"].sum(), (rows["chance"] * rows["count"]).sum()
        text = (
            f"{share / count:.0%} of spindles on a slow wave ({chance / count:.0%} by "
            f"chance), {where}"
        )
        best = rows.loc[rows["coupled"].idxmax()]
        if best["status"] != "ok":
            return text
        place = best["channel"] + f" in {best['stage']}" * (best["stage"] != ALL)
        return (
            f"{text}; {place}: phase {np.degrees(best['phase']):.0f}°, locking "
            f"{best['locking']:.2f}, p = {best['pvalue']:.2g}"
        )
