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
    arrived or the signal around is bad. A positive error is late. For bursts,
    ``burst_delay`` is the seconds since the onset of the offline burst, or NaN in none.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> trigger = ous.stream.Trigger(phase=0.0, latency=0.02, block=5, seed=0)
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> summary = ous.stream.run(source, "sigma", trigger=trigger)
    >>> stimuli = ous.stream.measure_stimuli(raw, trigger)
    >>> stimuli.summary()["condition"].tolist()
    ['stimulus', 'sham']
    >>> figure = stimuli.plot()
    """

    @property
    def evoked(self) -> pd.DataFrame:
        """Per ``lag`` from a trial's first output: each condition's mean signal.

        It is unfiltered, less its mean before the output. The standard error is in
        ``stimulus_se`` and so on. A condition needs two clean trials.
        """
        return self._tables.get("evoked", pd.DataFrame({"lag": []})).copy()

    @property
    def _target(self) -> str:
        return str(self.params.get("target", "spindle")).replace("_", " ")

    def summary(self) -> pd.DataFrame:
        """Return how well each condition was aimed.

        Returns
        -------
        table : pandas.DataFrame
            Per ``condition``: the counts ``trials`` and ``measured``; ``mean_phase``,
            ``mean_error`` and ``circular_sd`` in radians; and ``within_45``, the share
            within 45° of the target. Each click counts as a trial. For bursts,
            ``in_burst`` is the share in an offline burst, and ``median_delay`` the
            seconds since its onset.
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
        summary = pd.DataFrame(rows, columns=names.split())
        if "burst_delay" in table:
            delays = table[table["status"] == "ok"].groupby("condition")["burst_delay"]
            summary["in_burst"] = summary["condition"].map(
                delays.count() / delays.size()
            )
            summary["median_delay"] = summary["condition"].map(delays.median())
        return summary

    def plot(self, *, show: bool = True) -> Figure:
        """Draw what was hit, the mean wave, the evoked response and the decisions.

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
        tables = self._events, self._tables["waves"], self.evoked
        aim = self._target, self.params["phase"]
        return plot_stimuli(*tables, *aim, unit, self.headline(), show)

    @property
    def _events(self) -> pd.DataFrame:
        table = self._tables["main"]
        return table[table["condition"] != "off"]

    def _overview(self) -> pd.DataFrame:
        return self.summary()

    def headline(self) -> str:
        summary = self.summary()
        text = (
            f"{summary['trials'].sum()} trials on {len(self._events)} {self._target}s"
        )
        for row in summary.itertuples():
            if row.condition != "delayed" and getattr(row, "in_burst", 0):
                return (
                    f"{text}; {row.condition}: {row.in_burst:.0%} in an offline "
                    f"burst, {row.median_delay * 1e3:.0f} ms after its onset"
                )
            if row.condition != "delayed" and np.isfinite(row.mean_error):
                error = round(np.degrees(row.mean_error))
                return (
                    f"{text}; {row.condition}: mean error "
                    f"{error}°, {row.within_45:.0%} within 45°"
                )
        return text
