"""The result of fitting a Wilson–Cowan model."""

import pandas as pd

from ..._util.drawn import Figure
from .._base import ModelResult
from ._figures import plot_wilson_cowan
from ._model import WilsonCowan
from ._search import PARAMETERS


class WilsonCowanFit(ModelResult, kind="wilson_cowan_fit"):
    """The result of :func:`fit_wilson_cowan`.

    ``to_data_frame()`` has a row per ``channel``: ``r2``, which is the mean of
    ``r2_spectrum`` and ``r2_duration``; ``r2_density``, and whether it makes the fit
    ``plausible``; the profile's ``bic``; the ``gain`` from the model's activity to the
    channel's unit; and the arguments of :class:`WilsonCowan`.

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
    >>> profile = ous.burst_profile(raw, "beta")
    >>> fit = ous.fit_wilson_cowan(profile, n_starts=2, rng=0)  # few, to be quick
    >>> fit.to_model().simulate(10, rng=0).shape
    (10000,)
    """

    def to_model(self, channel: str | None = None) -> WilsonCowan:
        """Return a fitted model: one of many that fit as well.

        Parameters
        ----------
        channel : str | None
            By default, the channel with the most power in its band.

        Returns
        -------
        model : WilsonCowan
            Its output times ``gain`` has the data's power in the band.
        """
        return WilsonCowan(**self._require(channel)[PARAMETERS].dropna().to_dict())

    def plot(self, *, channel: str | None = None, show: bool = True) -> Figure:
        """Draw the spectrum, profile and density of the data and of the model.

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
        return plot_wilson_cowan(self._contents, self._choose(channel), show)

    def _overview(self) -> pd.DataFrame:
        return self._tables["main"].drop(columns=PARAMETERS)

    def headline(self) -> str:
        rows, text = self._usable(), f"{self.params['model']}, {self._count()}"
        if len(rows):
            text += f", R² {'at least ' if len(rows) > 1 else ''}{rows['r2'].min():.3f}"
        failed = int((~rows["plausible"]).sum())
        return f"{text}; {failed} failed the density screen" if failed else text
