"""Wilson–Cowan models fitted to a spectrum and a burst duration profile."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._util.checks import Rng, check_count, check_option
from .._util.log import Verbose, warn, with_verbose
from .._util.parallel import spawn_rngs
from . import _features as features
from ._base import ModelResult, Tables, stack_channels
from ._fitting import duration_table, fitted_channels
from ._profile import BurstProfile
from ._wilson_cowan import WilsonCowan
from ._wilson_cowan_search import N_FREE, Search

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_STARTS = 5000
_PARAMETERS = [field.name for field in dataclasses.fields(WilsonCowan)]
_SCORES = ["r2", "r2_spectrum", "r2_duration", "r2_density", "bic", "gain"]


class WilsonCowanFit(ModelResult, kind="wilson_cowan_fit"):
    """The result of :func:`fit_wilson_cowan`.

    ``to_data_frame()`` has a row per ``channel``: ``r2``, which is the mean of
    ``r2_spectrum`` and ``r2_duration``; ``r2_density``, and whether it makes the fit
    ``plausible``; the profile's ``bic``; the ``gain`` from the model's activity to the
    channel's unit; and the arguments of :class:`WilsonCowan`.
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
        return WilsonCowan(**self._require(channel)[_PARAMETERS].dropna().to_dict())

    def plot(self, *, channel: str | None = None, show: bool = True) -> "Figure":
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
        from ._model_figures import plot_wilson_cowan

        return plot_wilson_cowan(self, self._choose(channel), show)

    def _overview(self) -> pd.DataFrame:
        return self._tables["main"].drop(columns=_PARAMETERS)

    def _headline(self) -> str:
        rows, text = self._usable(), f"{self.params['model']}, {self._count()}"
        if len(rows):
            text += f", R² {'at least ' if len(rows) > 1 else ''}{rows['r2'].min():.3f}"
        failed = int((~rows["plausible"]).sum())
        return f"{text}; {failed} failed the density screen" if failed else text


@with_verbose
def fit_wilson_cowan(
    profile: BurstProfile,
    *,
    model: str = "linear",
    n_starts: int = 64,
    picks: str | Sequence[str] | None = None,
    rng: Rng = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> WilsonCowanFit:
    """Fit a Wilson–Cowan model to a spectrum and a burst duration profile.

    The cost is Eq. 16 of Duchet et al. (2021), and a fit whose envelope density has
    an R² below zero is passed over. **The parameters are not identifiable**: compare
    models by R² and BIC, and do not interpret weights or delays.

    Parameters
    ----------
    profile : BurstProfile
        From :func:`burst_profile`, with a band and at least 8 thresholds.
    model : "linear" | "sigmoid"
        The linear model (Eq. 2), or the sigmoid one with delays (Eq. 4).
    n_starts : int
        The number of starts of the optimiser, at most 5000.
    picks : str | list of str | None
        Names of the profile's channels. By default all; each takes up to minutes.
    rng : int | numpy.random.Generator | None
        Seed or generator.
    n_jobs : int | None
        The number of threads, over starts.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    fit : WilsonCowanFit
        The best model of each channel, scored on noise that the search never saw.
    """
    channels = fitted_channels(profile, picks)
    check_option("model", model, N_FREE)
    if check_count("n_starts", n_starts) > _MAX_STARTS:
        raise ValueError(f"n_starts must be at most {_MAX_STARTS}.")
    if profile.params["band"] is None:
        raise ValueError(
            "A Wilson–Cowan fit needs a spectrum: give the profile a band."
        )

    def fit(row: pd.Series, generator: np.random.Generator) -> Tables:
        name, numbers = row["channel"], {}
        durations = duration_table(profile, name).assign(model=np.nan)
        spectrum = pd.DataFrame(columns=["freq", "psd", "model"], dtype=float)
        density = pd.DataFrame(columns=["level", "density", "model"], dtype=float)
        search = Search(profile, name, model) if row["status"] == "ok" else None
        if search and (best := search.run(n_starts, generator, n_jobs, name)):
            data, found = search.data, best[1]
            numbers = dataclasses.asdict(best[0]) | {
                "r2_spectrum": features.r_squared(data.spectrum, found.spectrum),
                "r2_duration": features.r_squared(data.durations, found.durations),
                "r2_density": features.r_squared(data.density, found.density),
                "bic": features.information_criterion(
                    data.durations, found.durations, N_FREE[model]
                ),
                "gain": data.sd / found.sd,
            }
            numbers["r2"] = (numbers["r2_spectrum"] + numbers["r2_duration"]) / 2
            durations["model"] = found.durations
            spectrum = spectrum.assign(
                freq=search.freqs, psd=data.spectrum, model=found.spectrum
            )
            density = density.assign(
                level=features.DENSITY_LEVELS, density=data.density, model=found.density
            )
        elif search:
            row["status"] = "diverged"
        main = pd.DataFrame([numbers], columns=_SCORES + _PARAMETERS, dtype=float)
        main.insert(4, "plausible", main["r2_density"] >= 0)
        main = main.assign(**row.drop("channel"))
        if row["status"] == "ok" and not main["plausible"][0]:
            warn(
                f"No {model} model of {name} passed the screen on the envelope's "
                "density. The best of those that failed is returned."
            )
        return {
            "main": main,
            "durations": durations,
            "spectrum": spectrum,
            "density": density,
        }

    results = list(map(fit, channels, spawn_rngs(rng, len(channels))))
    tables = stack_channels([row["channel"] for row in channels], results)
    tables["channels"] = tables["main"]
    params = {"model": model, "n_starts": n_starts, "rng": rng}
    return profile._derive(WilsonCowanFit, tables, params=params)
