"""Wilson–Cowan models fitted to a spectrum and a burst duration profile."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._util.checks import Rng, check_count, check_option
from ..._util.log import Verbose, warn, with_verbose
from ..._util.parallel import spawn_rngs
from .. import _features as features
from .._base import Tables, stack_channels
from ..profile import BurstProfile, duration_table, fitted_channels
from ._result import WilsonCowanFit
from ._search import N_FREE, PARAMETERS, Search

_MAX_STARTS = 5000
_SCORES = ["r2", "r2_spectrum", "r2_duration", "r2_density", "bic", "gain"]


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

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    Two starts keep this example quick. Keep the default for your data.

    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=4, freq=20, noise=1e-10)
    >>> raw = ous.simulate_raw(focus, 120, 250, rng=0).raw
    >>> profile = ous.burst_profile(raw, "beta")
    >>> fit = ous.fit_wilson_cowan(profile, model="linear", n_starts=2, rng=0)
    >>> print(fit.summary()["r2"].item() > 0.5)
    True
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
        main = pd.DataFrame([numbers], columns=_SCORES + PARAMETERS, dtype=float)
        main.insert(4, "plausible", main["r2_density"] >= 0)
        main = main.assign(**row.drop("channel"))
        if row["status"] == "ok" and not main["plausible"][0]:
            warn(
                f"No {model} model of {name} passed the screen on the envelope's "
                "density. The best of those that failed is returned."
                " Look at its plot, or raise n_starts."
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
