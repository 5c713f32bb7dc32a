"""The fitted laws of features, and of intermittency."""

import pandas as pd

from ..._util.drawn import Figure
from ...results import Result
from ._figures import plot_intermittency, plot_statistics
from ._noise import CAVEATS

KEYS = ["channel", "stage"]


def _select(
    tables: dict[str, pd.DataFrame], channel: str | None, stage: str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return one group's fits and values: by default those of the largest."""
    fits, values = tables["main"], tables["values"]
    for key, wanted in zip(KEYS, (channel, stage), strict=True):
        if wanted is not None:
            known = fits[key].unique().tolist()
            if wanted not in known:
                raise ValueError(f"{key} must be one of {known}; got {wanted!r}.")
            fits = fits[fits[key] == wanted]
    name, stage = fits.groupby(KEYS, sort=False)["count"].sum().idxmax()
    fits, values = (
        t[(t["channel"] == name) & (t["stage"] == stage)] for t in (fits, values)
    )
    return fits, values


class SpindleStatistics(Result, kind="spindle statistics"):
    """Laws of spindle features, from :meth:`Spindles.statistics`.

    The table has a row per ``channel``, ``stage`` and ``feature``, with the ``law``,
    the ``count`` of values and their ``mean``. ``value`` is the ``parameter`` (a rate
    in 1/s, or Rayleigh's scale), with its 95 % interval in ``value_low`` and
    ``value_high``. ``distance`` is that of Kolmogorov and Smirnov; where its ``pvalue``
    is small the law does not hold, and the interval is not to be trusted. The rate of
    gaps allows for the long ones that bad stretches hide; their ``mean`` does not.

    References
    ----------
    Sun C, Fettahoglu D, Holcman D (2025). Modeling, segmenting and statistics of
    transient spindles via two-dimensional Ornstein-Uhlenbeck dynamics.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=2, freq=10, noise=2e-10)
    >>> raw = ous.simulate_raw(focus, 300, 100, rng=0).raw
    >>> laws = ous.detect_spindles(raw, "alpha", method="envelope").statistics()
    >>> laws.to_data_frame()[["feature", "law"]]
         feature          law
    0     waxing  exponential
    1     waning  exponential
    2   duration     Erlang-2
    3        gap  exponential
    4  amplitude     Rayleigh
    """

    def plot(
        self, *, channel: str | None = None, stage: str | None = None, show: bool = True
    ) -> Figure:
        """Draw each feature's histogram under its law, as in the paper's Fig. 5.

        Parameters
        ----------
        channel, stage : str | None
            What to draw. By default those with the most events.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        fits, values = _select(self._tables, channel, stage)
        return plot_statistics(fits, values, self.layout, show)

    def headline(self) -> str:
        fits = self._tables["main"]
        fitted, holding = (fits["status"] == "ok").sum(), (fits["pvalue"] >= 0.05).sum()
        return f"{fitted} laws fitted, of which {holding} pass the test of fit"


class Intermittency(Result, kind="intermittency"):
    """Laws of laminar and turbulent durations, from :meth:`Spindles.intermittency`.

    The table has a row per ``channel``, ``stage`` and ``phase``:

    - ``verdict``: "exponential", "power law" or "undecided", from the ``log_ratio`` of
      their likelihoods (positive for the exponential) and its ``pvalue``;
    - ``k`` and ``A`` of the density ``A exp(k t)`` above ``shortest``, both in 1/s;
    - ``exponent`` of the density ``t ** -exponent``; ``on_off`` is true where the power
      law wins and its interval holds 3/2;
    - ``on_off_log_ratio`` and ``on_off_pvalue``: the exponential against the −3/2 law;
    - ``exponential_pvalue`` and ``power_pvalue``: small where that law does not fit.
      ``status`` is "poor fit" where that of the better law is under 0.01;
    - ``density``, in events a minute, beside what the detector finds in noise of the
      same spectrum: ``surrogate_density``, ``surrogate_verdict`` and ``surrogate_k``.
      ``surrogate_pvalue`` tests that events, or strong ones, are more frequent than
      there. Above 0.05, ``status`` is "no more than noise".

    ``_low`` and ``_high`` bound 95 % intervals.

    References
    ----------
    Zhuravlev MO, Akimova AS, Selskii AO, Kiselev AR (2026). Determination of the type
    of intermittency in the analysis of sigma rhythm spindles in the
    electroencephalogram of nocturnal activity of the human brain.
    https://doi.org/10.61011/TPL.2026.05.63284.20526

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> spindles = ous.detect_spindles(raw, hypnogram=raw.annotations)
    >>> laws = spindles.intermittency()
    >>> laws.to_data_frame()[["phase", "status"]]
           phase    status
    0    laminar        ok
    1  turbulent  poor fit
    """

    @property
    def durations(self) -> pd.DataFrame:
        """Each ``duration``, and the ``limit`` up to which it could have been seen."""
        return self._tables["values"].copy()

    def plot(
        self, *, channel: str | None = None, stage: str | None = None, show: bool = True
    ) -> Figure:
        """Draw both distributions on the axes that make each law a straight line.

        Parameters
        ----------
        channel, stage : str | None
            What to draw. By default those with the most events.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        fits, values = _select(self._tables, channel, stage)
        noise = self._tables.get("surrogate_values", values[:0])
        return plot_intermittency(fits, values, noise.merge(fits[KEYS][:1]), show)

    def headline(self) -> str:
        parts = []
        for phase, rows in self._tables["main"].groupby("phase"):
            caveats = (" (" + rows["status"] + ")").where(
                rows["status"].isin(CAVEATS), ""
            )
            counts = (rows["verdict"] + caveats).value_counts()
            words = [v if len(rows) == 1 else f"{n} {v}" for v, n in counts.items()]
            parts.append(f"{phase}: {', '.join(words)}")
        return "; ".join(parts)
