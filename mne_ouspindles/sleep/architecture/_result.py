"""The result of summing up a hypnogram."""

import pandas as pd

from ..._util.drawn import Figure
from ...results import Result
from ._figures import plot_night


class SleepArchitecture(Result, kind="sleep_architecture"):
    """A night in one row, as :func:`sleep_architecture` returns it.

    Times are minutes, and shares run from 0 to 1. What the night lacks is NaN.

    ==================== ==============================================================
    ``time_in_bed``      From the first scored epoch to the end of the last
    ``sleep_period``     From sleep onset, the first epoch of any sleep, to its last
    ``total_sleep_time`` N1, N2, N3 and REM
    ``sleep_efficiency`` That over the time in bed
    ``sleep_latency``    From the first scored epoch to sleep onset
    ``rem_latency``      From sleep onset, as are ``n2_latency`` and ``n3_latency``
    ``waso``             Wake within the sleep period, in so many ``awakenings``
    ``n1_minutes``       Likewise for n2, n3, nrem, rem, wake and unscored
    ``n1_share``         Of the total sleep time; likewise for n2, n3, nrem and rem
    ``cycles``           The complete ones, whose mean is ``cycle_duration``
    ``status``           Not ``ok`` if over a tenth of the time in bed is unscored
    ==================== ==============================================================

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> stages = ["W"] * 20 + ["N2"] * 60 + ["W"] * 4 + ["R"] * 16
    >>> night = ous.sleep_architecture(stages)
    >>> night.to_data_frame().loc[0, "sleep_efficiency"].item()
    0.76
    """

    @property
    def cycles(self) -> pd.DataFrame:
        """A row per NREM–REM cycle, with ``onset`` and ``duration`` in seconds.

        A cycle is 15 min or more of NREM and the REM period after it, which needs
        5 min of REM unless it is the first. Less than 15 min of NREM do not end a REM
        period. A last NREM period without one is a cycle that is not ``complete``.
        """
        return self._tables["cycles"].copy()

    def plot(self, *, show: bool = True) -> Figure:
        """Draw the hypnogram with its cycles.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        return plot_night(self._tables["runs"], self._tables["cycles"], show)

    def headline(self) -> str:
        row = self._tables["main"].iloc[0]
        return (
            f"{row['total_sleep_time']:.0f} min asleep of {row['time_in_bed']:.0f} in "
            f"bed ({row['sleep_efficiency']:.0%}), with {row['cycles']} complete "
            f"cycle{'s' * int(row['cycles'] != 1)}"
        )
