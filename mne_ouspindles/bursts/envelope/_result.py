"""The result of fitting an envelope model."""

from ..._util.checks import check_option
from ..._util.drawn import Figure
from .._base import ModelResult
from ._figures import plot_envelope_fit
from ._model import EnvelopeModel


class EnvelopeFit(ModelResult, kind="envelope_fit"):
    """The result of :func:`fit_envelope_model`.

    ``to_data_frame()`` has a row per ``channel`` and ``degree`` tried: ``r2``, ``bic``,
    ``noise_sd``, the coefficients ``d0``, ``d1``, …, whether it ``reached`` the target,
    and whether it is the one ``selected``. ``summary()`` has the selected rows.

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
    >>> fit = ous.fit_envelope_model(profile, max_degree=1, rng=0)
    >>> fit.to_model(degree=1).kind
    'ou'
    """

    def to_model(
        self, channel: str | None = None, *, degree: int | None = None
    ) -> EnvelopeModel:
        """Return a fitted model.

        Parameters
        ----------
        channel : str | None
            By default, the channel with the most power in its band.
        degree : int | None
            By default, the selected one.

        Returns
        -------
        model : EnvelopeModel
            In the unit of the profile's thresholds.
        """
        row = self._require(channel)
        if degree is not None:
            rows = self._rows("main", row["channel"])
            check_option("degree", degree, rows["degree"].astype(int).tolist())
            row = rows[rows["degree"] == degree].iloc[0]
        coefficients = tuple(row[f"d{i}"] for i in range(int(row["degree"]) + 1))
        kind = "ou" if row["degree"] == 1 else "polynomial"
        return EnvelopeModel(kind, coefficients, row["noise_sd"], self.params["dt"])

    def plot(self, *, channel: str | None = None, show: bool = True) -> Figure:
        """Draw the profile of each degree beside the data's, and the selected drift.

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
        row = self._choose(channel)
        model = self.to_model(row["channel"]) if row["status"] == "ok" else None
        return plot_envelope_fit(self._contents, row, model, show)

    def headline(self) -> str:
        rows = self._usable()
        if not len(rows):
            return self._count()
        degrees = ", ".join(f"{d:g}" for d in sorted(set(rows["degree"])))
        missed = int((~rows["reached"]).sum())
        note = f"; {missed} under the target" if missed else ""
        least = "" if len(rows) == 1 else "at least "
        return (
            f"{self._count()}, degree {degrees}, R² {least}{rows['r2'].min():.3f}{note}"
        )
