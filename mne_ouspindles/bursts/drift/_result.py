"""The inferred drift of an envelope."""

import pandas as pd

from ..._util.drawn import Figure
from .._base import ModelResult
from ..envelope import EnvelopeModel
from ._figures import plot_drift


class EnvelopeDrift(ModelResult, kind="envelope_drift"):
    """The result of :func:`envelope_drift`.

    ``to_data_frame()`` has a row per ``channel`` and ``level``: the ``drift`` by the
    passage method and the ``direct`` one (the level's unit per second), each with its
    ``_sem``, and the mean ``duration`` and ``count`` of the bursts above that level.

    ``summary()`` has ``noise_sd`` (ζ) and ``dt``; the ``slope`` (1/s) and ``linearity``
    (R²) of a line through the drift between the 10th and 90th percentiles; and how
    well a simulation of the drift returns the data's durations (``r2``) and
    percentiles (``r2_levels``).

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=4, freq=20, noise=1e-10)
    >>> raw = ous.simulate_raw(focus, 120, 250, rng=0).raw
    >>> drift = ous.envelope_drift(raw, "beta")
    >>> drift.summary()[["channel", "status"]]
      channel status
    0      Cz     ok
    >>> figure = drift.plot()
    """

    def to_model(self, channel: str | None = None) -> EnvelopeModel:
        """Return the inferred dynamics as a model that can be simulated.

        Parameters
        ----------
        channel : str | None
            By default, the channel with the most power in its band.

        Returns
        -------
        model : EnvelopeModel
            With a tabulated drift.
        """
        row = self._require(channel)
        model = tabulated_model(
            self._rows("main", row["channel"]), row["noise_sd"], row["dt"]
        )
        assert model is not None  # or the status would say so
        return model

    def plot(self, *, channel: str | None = None, show: bool = True) -> Figure:
        """Draw a channel's drift, and its simulation beside the data.

        Parameters
        ----------
        channel : str | None
            By default, the channel with the most power in its band.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        return plot_drift(self._contents, self._choose(channel), show)

    def headline(self) -> str:
        rows = self._usable()
        if not len(rows):
            return self._count()
        return (
            f"{self._count()}; {'median ' if len(rows) > 1 else ''}slope "
            f"{rows['slope'].median():.3g}/s, linearity "
            f"{rows['linearity'].median():.2f}"
        )


def tabulated_model(
    curves: pd.DataFrame, noise_sd: float, dt: float
) -> EnvelopeModel | None:
    """Tabulate the drift up to the last level that it pulls back from."""
    known = curves.dropna(subset="drift")
    known = known[known["level"] <= known["level"][known["drift"] < 0].max()]
    if len(known) < 2:
        return None
    return EnvelopeModel.tabulated(known["level"], known["drift"], noise_sd, dt=dt)
