"""The polynomial envelope model of least degree that reproduces a profile."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.polynomial import Chebyshev, Polynomial

from ..._util.checks import Rng, check_count, check_positive
from ..._util.log import Verbose, with_verbose
from ..._util.parallel import spawn_rngs, thread_map
from .. import _features as features
from .._base import Tables, stack_channels
from ..profile import BurstProfile, duration_table, fitted_channels
from ._model import OU_SHIFT, EnvelopeModel
from ._result import EnvelopeFit

_MAX_DEGREE = 7
_MAX_THRESHOLDS = 100
_STEPS = 2_000_000  # of the common noise
_REPEATS, _REPEAT_STEPS = 5, 1_000_000  # of the fresh noise that scores a fit
_STARTS, _ROUNDS = 4, 3
_CELLS = 32
_OVERSHOOT = 0.5826  # a walk crosses a level as a diffusion does one this many steps on
# A profile over percentiles leaves the envelope's scale and offset free. The data's
# thresholds settle them, with too little weight to spoil the fit.
_ANCHOR = 0.1


def analytic_durations(
    model: EnvelopeModel, percentiles: np.ndarray, min_duration: float
) -> np.ndarray:
    """Extend Eq. 10 to bursts of at least ``min_duration``.

    Above a level the diffusion becomes a chain of cells. An excursion outlasts t with
    a weight of Σ (v²/λ) exp(−λt), over the eigenvalues λ of the chain's symmetrised
    generator and the first entries v of its eigenvectors.
    """
    if min_duration < 10 * model.dt:
        return model.burst_durations(percentiles) + min_duration
    levels, log_density, below = model._law
    kick = model.noise_sd * math.sqrt(model.dt)
    floors = model.thresholds(percentiles) - _OVERSHOOT * kick
    top = np.interp(1 - 1e-4 * (1 - percentiles[-1] / 100), below, levels)
    nodes = np.linspace(floors, top, _CELLS + 1, axis=1)
    rise = np.diff(np.interp(nodes, levels, log_density), axis=1) / 2
    leaving = np.exp(-rise)
    leaving[:, :-1] += np.exp(rise[:, 1:])
    neighbours = np.eye(_CELLS, k=1) + np.eye(_CELLS, k=-1)
    rates, vectors = np.linalg.eigh(leaving[:, :, None] * np.eye(_CELLS) - neighbours)
    hop = model.noise_sd**2 / (2 * (nodes[:, 1:2] - nodes[:, :1]) ** 2)
    rates = np.maximum(rates, 1e-12) * hop
    weights = vectors[:, 0] ** 2 / rates * np.exp((rates[:, :1] - rates) * min_duration)
    return min_duration + features.ratio((weights / rates).sum(1), weights.sum(1))


class _Search:
    """The fits of one profile, on an envelope whose mean threshold is one.

    The parameters are ln ζ² and, above degree 1, the Chebyshev coefficients of the
    log density's slope 2μ/ζ²: time scale and shape then move apart.
    """

    def __init__(
        self,
        rows: pd.DataFrame,
        min_duration: float,
        dt: float,
        rng: np.random.Generator,
    ) -> None:
        from scipy.special import ndtri

        self.percentiles = rows["percentile"].to_numpy()
        self.durations = rows["duration"].to_numpy()
        self.unit = float(rows["threshold"].mean())
        self.levels = rows["threshold"].to_numpy() / self.unit
        self.min_duration, self.dt, self.rng = min_duration, dt, rng
        self.noise = rng.standard_normal(_STEPS)
        scores = ndtri(self.percentiles / 100)
        self.sd, self.mean = map(float, np.polyfit(scores, self.levels, 1))
        self.domain = (max(self.mean - 2.5 * self.sd, 0), self.mean + 2.5 * self.sd)
        if self.mean < OU_SHIFT * self.sd:
            shape = scores + OU_SHIFT
            self.sd = float(shape @ self.levels / (shape @ shape))
            self.mean = OU_SHIFT * self.sd

    def model(self, x: np.ndarray) -> EnvelopeModel:
        """Return the model that the parameters stand for."""
        variance = math.exp(x[0])
        if len(x) == 1:
            decay = variance / (2 * self.sd**2)
            return EnvelopeModel.ou(decay, variance**0.5, mean=self.mean, dt=self.dt)
        slope = Chebyshev(x[1:] / self.sd, self.domain).convert(kind=Polynomial)
        drift = np.asarray(slope.coef, float) * variance / 2
        return EnvelopeModel.polynomial(drift, variance**0.5, dt=self.dt)

    def simulated(self, x: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Return the profile of a simulation; NaN if it diverges."""
        path = self.model(x)._path(noise)
        if not np.isfinite(path[-1]):
            return np.full(len(self.percentiles), np.nan)
        return features.mean_durations(
            [path], 1 / self.dt, self.percentiles, self.min_duration, smooth=False
        )

    def analytic(self, model: EnvelopeModel) -> np.ndarray:
        """Return the profile that the theory gives."""
        with np.errstate(over="ignore", invalid="ignore"):
            return analytic_durations(model, self.percentiles, self.min_duration)

    def descend(
        self, start: np.ndarray, correction: np.ndarray | float
    ) -> tuple[float, np.ndarray]:
        """Fit the analytic profile times a correction; return cost and parameters."""
        from scipy.optimize import least_squares

        def misfit(x: np.ndarray) -> np.ndarray:
            model = self.model(x)
            own = features.residuals(self.durations, correction * self.analytic(model))
            levels = model.thresholds(self.percentiles)
            both = np.append(own, _ANCHOR * features.residuals(self.levels, levels))
            return np.arcsinh(both)  # tames the wells that trap a poor start for ages

        low, high = np.full(len(start), -50.0), np.full(len(start), 50.0)
        # A step may move the envelope by half of its SD at most.
        high[0] = math.log(0.25 * self.sd**2 / self.dt)
        low[0] = high[0] - 16
        if len(start) > 1:
            high[-1] = -0.01
        fit = least_squares(
            misfit,
            np.clip(start, low + 1e-3, high - 1e-3),
            bounds=(low, high),
            diff_step=1e-4,
            ftol=1e-3,
            max_nfev=25,
        )
        return fit.cost, fit.x

    def fit(self, degree: int, previous: np.ndarray | None) -> np.ndarray:
        """Fit the theory, then let simulations on common noise correct it."""
        if previous is None:
            decay = 1 / np.nanmean(self.durations)
            starts = [np.array([math.log(2 * decay * self.sd**2)])]
        else:
            line = Polynomial([self.mean / self.sd, -1 / self.sd])
            gaussian = line.convert(kind=Chebyshev, domain=self.domain).coef
            first = np.append(previous, gaussian) if len(previous) == 1 else previous
            plain = np.zeros(degree + 2)
            plain[:3] = previous[0], *gaussian
            shakes = np.insert(self.rng.normal(size=(_STARTS - 1, degree + 1)), 0, 0, 1)
            starts = [np.append(first, -0.05), *(plain + shakes)]
        x = min((self.descend(start, 1.0) for start in starts), key=lambda f: f[0])[1]
        tried = []
        for round_ in range(_ROUNDS):
            simulated = self.simulated(x, self.noise)
            tried.append((features.r_squared(self.durations, simulated), x))
            if round_ < _ROUNDS - 1:
                correction = features.ratio(simulated, self.analytic(self.model(x)))
                x = self.descend(x, np.nan_to_num(correction, nan=1.0))[1]
        return max(tried, key=lambda trial: trial[0])[1]

    def score(self, x: np.ndarray) -> np.ndarray:
        """Return the mean profile on fresh noise, which the fit cannot have learnt."""
        noises = (self.rng.standard_normal(_REPEAT_STEPS) for _ in range(_REPEATS))
        profiles = np.array([self.simulated(x, noise) for noise in noises])
        return features.ratio(np.nansum(profiles, 0), np.isfinite(profiles).sum(0))

    def parameters(self, x: np.ndarray) -> dict[str, float]:
        """Return ζ and the coefficients in the unit of the data's thresholds."""
        model = self.model(x)
        terms = enumerate(model.coefficients)
        scaled = {f"d{i}": value * self.unit ** (1 - i) for i, value in terms}
        return {"noise_sd": model.noise_sd * self.unit, **scaled}


@with_verbose
def fit_envelope_model(
    profile: BurstProfile,
    *,
    max_degree: int = 5,
    target: float = 0.95,
    dt: float | None = None,
    picks: str | Sequence[str] | None = None,
    rng: Rng = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> EnvelopeFit:
    """Find the polynomial drift of least degree that reproduces a duration profile.

    Degrees are tried from 1, the OU model, until R² exceeds the target (Duchet et
    al., 2021, Eq. 7 and 16). If none does, the one with the lowest BIC is selected.

    Parameters
    ----------
    profile : BurstProfile
        From :func:`burst_profile`, with 8 to 100 thresholds.
    max_degree : int
        The highest degree to try, at most 7.
    target : float
        The R² to exceed. With 1, every degree is fitted.
    dt : float | None
        The model's time step in seconds. By default 1 ms, or the sampling interval
        for a profile of a given envelope (``band=None``).
    picks : str | list of str | None
        Names of the profile's channels. By default all.
    rng : int | numpy.random.Generator | None
        Seed or generator.
    n_jobs : int | None
        The number of threads, over channels.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    fit : EnvelopeFit
        The models of each degree, with their R² and BIC.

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
    >>> fit.to_data_frame()[["degree", "r2"]].round(1)
       degree   r2
    0     1.0  1.0
    """
    channels = fitted_channels(profile, picks)
    if len(profile.params["percentiles"]) > _MAX_THRESHOLDS:
        raise ValueError(f"The profile may have {_MAX_THRESHOLDS} thresholds at most.")
    if check_count("max_degree", max_degree) > _MAX_DEGREE:
        raise ValueError(f"max_degree must be at most {_MAX_DEGREE}.")
    if check_positive("target", target) > 1:
        raise ValueError(f"target is an R², and at most 1; got {target:g}.")
    if dt is None:
        dt = 1 / profile.layout.sfreq if profile.params["band"] is None else 1e-3
    step = check_positive("dt", dt)
    numbers = ["degree", "r2", "bic", "noise_sd"]
    numbers += [f"d{i}" for i in range(max_degree + 1)]

    def fit(task: tuple[pd.Series, np.random.Generator]) -> Tables:
        row, generator = task
        durations, fits = duration_table(profile, row["channel"]), []
        if row["status"] == "ok":
            rows, x = profile._rows("main", row["channel"]), None
            search = _Search(rows, profile.params["min_duration"], step, generator)
            for degree in range(1, max_degree + 1):
                x = search.fit(degree, x)
                durations[f"degree_{degree}"] = model = search.score(x)
                r2 = features.r_squared(search.durations, model)
                n_free = 1 if degree == 1 else degree + 1
                bic = features.information_criterion(search.durations, model, n_free)
                fits.append({"degree": degree, "r2": r2, "bic": bic})
                fits[-1] |= search.parameters(x)
                if r2 > target:
                    break
        table = pd.DataFrame(fits or [{}], columns=numbers, dtype=float)
        table["reached"] = table["r2"] > target
        order = table["bic"].fillna(0).mask(table["reached"], -np.inf)
        table["selected"] = table.index == order.idxmin()
        chosen = table[table["selected"]].drop(columns="selected")
        return {
            "main": table.assign(status=row["status"]),
            "channels": chosen.assign(**row.drop("channel")),
            "durations": durations,
        }

    tasks = zip(channels, spawn_rngs(rng, len(channels)), strict=True)
    results = thread_map(fit, tasks, n_jobs, "Fitting envelope models")
    tables = stack_channels([row["channel"] for row in channels], results)
    params = {"max_degree": max_degree, "target": target, "dt": step, "rng": rng}
    return profile._derive(EnvelopeFit, tables, params=params)
