"""What a trigger decided, and what it hit."""

import numpy as np
import pandas as pd

from ..._util.drawn import Figure
from ...results import Result
from .._records import CONDITIONS
from ._figures import plot_stimuli


class Stimuli(Result, kind="stimuli"):
    """A trigger's decisions and the phases they hit, from :func:`measure_stimuli`.

    The table has a row per :class:`Decision`, with its fields, ``phase_hit``, and
    ``error``, which is that less the target. Both are in radians, and NaN where nothing
    arrived or the signal around is bad. A positive error is late.
    """

    def summary(self) -> pd.DataFrame:
        """Return how well each condition was aimed.

        Returns
        -------
        table : pandas.DataFrame
            Per ``condition``: the counts ``trials`` and ``measured``; ``mean_phase``,
            ``mean_error`` and ``circular_sd`` in radians; and ``within_45``, the share
            within 45° of the target.
        """
        table, rows = self._tables["main"], []
        for condition in CONDITIONS:
            trials = table[table["condition"].eq(condition) & table["status"].eq("ok")]
            if trials.empty:
                continue
            hit, error = trials["phase_hit"].dropna(), trials["error"].dropna()
            mean, off = (
                np.exp(1j * part.to_numpy()).mean() if len(part) else np.nan
                for part in (hit, error)
            )
            spread = np.sqrt(2 * abs(np.log(abs(mean)))) if len(hit) > 1 else np.nan
            near = (error.abs() <= np.pi / 4).mean()
            angles = np.angle(mean), np.angle(off), spread
            rows.append((condition, len(trials), len(hit), *angles, near))
        names = "condition trials measured mean_phase mean_error circular_sd within_45"
        return pd.DataFrame(rows, columns=names.split())

    def plot(self, *, show: bool = True) -> Figure:
        """Draw the phases that were hit, the mean wave, and the count of decisions.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        unit = self.layout.unit(self.ch_names[0]) if self.ch_names else "V"
        table, waves = self._tables["main"], self._tables["waves"]
        target = self.params["phase"]
        return plot_stimuli(table, waves, target, unit, self.headline(), show)

    def _overview(self) -> pd.DataFrame:
        return self.summary()

    def headline(self) -> str:
        summary = self.summary()
        text = (
            f"{summary['trials'].sum()} trials on {len(self._tables['main'])} spindles"
        )
        for row in summary.itertuples():
            if row.condition != "delayed" and np.isfinite(row.mean_error):
                error = round(np.degrees(row.mean_error))
                return (
                    f"{text}; {row.condition}: mean error "
                    f"{error}°, {row.within_45:.0%} within 45°"
                )
        return text
