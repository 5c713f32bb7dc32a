"""The search for a Wilson–Cowan model with a channel's spectrum and profile."""

import dataclasses
import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ..._util.parallel import thread_map
from .. import _features as features
from .._filtering import WINDOW, gain, working_rate
from ..profile import BurstProfile
from ._model import WilsonCowan

_SLOPE = 4.0  # of the sigmoid; the weights and inputs absorb it, and its ceiling
# The bounds of the search. Times are in periods of the band's centre. The loop gain
# w_IE w_EI counts in units of the gain that would make the undelayed loop ring at that
# centre, and the sigmoid's inputs are set through the activities at rest.
_BOUNDS = {
    "tau_e": (0.08, 4.0),
    "tau_i": (0.08, 4.0),
    "loop": (0.1, 4.0),
    "balance": (0.2, 5.0),
    "w_ii": (0.02, 10.0),
    "noise": (0.003, 0.5),
    "rest_e": (0.02, 0.98),
    "rest_i": (0.02, 0.98),
    "delay_ie": (0.0, 0.25),
    "delay_ei": (0.0, 0.25),
    "delay_ii": (0.0, 0.5),
}
_LOGARITHMIC = 6  # the first of these are searched on a log scale
N_FREE = {"linear": 5, "sigmoid": len(_BOUNDS)}
_DRAWS = 60  # per start
_PEAK_HZ, _PEAK_SHARE = 1.0, 0.3  # how near a start's spectral peak is to the data's
_DENSITY_MARGIN = 0.05  # of R², by which the search stays clear of the final screen
_BIN = 0.05  # Hz
PARAMETERS = [field.name for field in dataclasses.fields(WilsonCowan)]


class _Stage(NamedTuple):
    """One round of the search: fewer models each time, on longer simulations."""

    name: str
    steps: int  # of each simulation
    budget: int  # of the optimiser's steps
    kept: float  # the share of n_starts that goes on


_STAGES = (
    _Stage("screening", 32_000, 0, 1),
    _Stage("descending", 128_000, 10, 1 / 4),
    _Stage("refining", 400_000, 8, 1 / 16),
    _Stage("polishing", 1_600_000, 6, 1 / 16),
    _Stage("scoring", 4_000_000, 0, 0),
)


class Features(NamedTuple):
    """What is compared of a signal, once band-passed and z-scored."""

    spectrum: np.ndarray
    durations: np.ndarray
    density: np.ndarray
    sd: float  # before z-scoring


class Search:
    """One channel's fit. Parameters are points of the unit cube."""

    def __init__(self, profile: BurstProfile, channel: str, kind: str) -> None:
        row, rows = profile._choose(channel), profile._rows("main", channel)
        self.kind, self.edges = kind, (row["low"], row["high"])
        self.period = 2 / sum(self.edges)
        self.dt = min(1e-3, self.period / 30)
        self._settling = round(40 * self.period / self.dt)
        self.percentiles = rows["percentile"].to_numpy()
        self.min_duration = profile.params["min_duration"]
        spectrum = profile._rows("spectrum", channel)
        spectrum = spectrum[gain(spectrum["freq"].to_numpy(), self.edges) > 0.03]
        self.freqs = spectrum["freq"].to_numpy()
        density = profile._rows("densities", channel).groupby("level")["density"].mean()
        self.data = Features(
            self._filtered(spectrum["psd"].to_numpy()),
            rows["duration"].to_numpy(),
            density.to_numpy(),
            row["sd"],
        )
        # The data's spectrum is Welch's, so a model's is seen through the same window.
        first = max(self.freqs[0] - 3 / WINDOW, _BIN)
        self._bins = np.arange(first, self.freqs[-1] + 3 / WINDOW, _BIN)
        offsets = (self.freqs[:, None] - self._bins[:-1] - _BIN / 2) * WINDOW
        lobes = np.sinc(offsets) + (np.sinc(offsets - 1) + np.sinc(offsets + 1)) / 2
        self._window = lobes**2

    def _filtered(self, psd: np.ndarray) -> np.ndarray:
        """Return the spectrum after band-passing and z-scoring."""
        psd = psd * gain(self.freqs, self.edges) ** 2
        return psd / np.trapezoid(psd, self.freqs)

    def model(self, point: np.ndarray) -> WilsonCowan:
        """Return the model at a point."""
        p = {}
        for i, (share, name) in enumerate(zip(point, _BOUNDS, strict=False)):
            low, high = _BOUNDS[name]
            linear, log = low + share * (high - low), i < _LOGARITHMIC
            p[name] = low * (high / low) ** share if log else linear
        root = math.sqrt(p["loop"] * p["tau_e"] * p["tau_i"]) * 2 * math.pi
        w_ie, w_ei, w_ii = root * p["balance"], root / p["balance"], p["w_ii"]
        times = (name for name in p if name.startswith(("tau", "delay")))
        shared: dict[str, Any] = {name: p[name] * self.period for name in times}
        shared["dt"] = self.dt
        if self.kind == "linear":
            return WilsonCowan(w_ie=w_ie, w_ei=w_ei, w_ii=w_ii, noise_sd=1.0, **shared)
        exc, inh = p["rest_e"], p["rest_i"]
        # So far the weights include the sigmoid's steepness at rest.
        w_ie /= _SLOPE * exc * (1 - exc)
        w_ei, w_ii = (w / (_SLOPE * inh * (1 - inh)) for w in (w_ei, w_ii))
        drive_e, drive_i = (1 + math.log(a / (1 - a)) / _SLOPE for a in (exc, inh))
        return WilsonCowan(
            w_ie=w_ie,
            w_ei=w_ei,
            w_ii=w_ii,
            noise_sd=p["noise"] / math.sqrt(self.period),
            slope=_SLOPE,
            ceiling=1.0,
            input_e=drive_e + w_ie * inh,
            input_i=w_ei * exc - w_ii * inh - drive_i,
            **shared,
        )

    def measure(self, point: np.ndarray, noise: np.ndarray) -> Features | None:
        """Simulate a model, and filter it as the data were. None if it diverges."""
        from scipy import fft

        path = self.model(point)._path(noise)[self._settling :]
        if not np.abs(path).max() < 1e6:
            return None
        seconds = len(path) * self.dt
        size = fft.next_fast_len(int(seconds * working_rate(self.edges) / 2))
        path -= path.mean()
        spectrum = fft.rfft(path.astype(np.float32), norm="forward")[: size // 2]
        freqs = np.arange(len(spectrum)) / seconds
        energy = np.cumsum(np.abs(spectrum).astype(float) ** 2)
        psd = self._window @ np.diff(np.interp(self._bins, freqs, energy))
        spectrum *= 2 * gain(freqs, self.edges)
        envelope = [np.abs(fft.ifft(spectrum, size, norm="forward")).astype(float)]
        durations = features.mean_durations(
            envelope, size / seconds, self.percentiles, self.min_duration, smooth=True
        )
        sd = float(np.linalg.norm(spectrum)) / math.sqrt(2)
        return Features(
            self._filtered(psd), durations, features.densities(envelope)[0], sd
        )

    def _misfit(self, found: Features | None) -> np.ndarray:
        """Return residuals whose squares add up to the cost of Eq. 16.

        The last one is zero unless the density comes near to failing its screen.
        """
        data = self.data
        if found is None:
            size = len(self.freqs) + np.isfinite(data.durations).sum() + 1
            return np.full(size, 10.0)
        spectrum = features.residuals(data.spectrum, found.spectrum)
        durations = features.residuals(data.durations, found.durations)
        short = _DENSITY_MARGIN - features.r_squared(data.density, found.density)
        return np.concatenate([spectrum, durations, [3 * max(short, 0)]]) / math.sqrt(2)

    def _rank(self, stage: _Stage, found: Features | None) -> tuple[bool, float]:
        """Order by cost, after the paper's screens: first peak, and last density."""
        passes = found is not None
        if found is not None and stage is _STAGES[0]:
            own, other = self.data.spectrum, found.spectrum
            apart = abs(self.freqs[own.argmax()] - self.freqs[other.argmax()])
            taller = abs(other.max() / own.max() - 1)
            passes = apart <= _PEAK_HZ and taller <= _PEAK_SHARE
        elif found is not None and stage is _STAGES[-1]:
            passes = features.r_squared(self.data.density, found.density) >= 0
        return not passes, float(np.sum(self._misfit(found) ** 2))

    def _advance(
        self, budget: int, noise: np.ndarray, point: np.ndarray
    ) -> tuple[np.ndarray, Features | None]:
        """Descend from a point on fixed noise, which makes the cost smooth."""
        from scipy.optimize import least_squares

        if budget:
            # Differences are relative to x, so the cube is moved to lie at 10 to 11.
            fit = least_squares(
                lambda x: self._misfit(self.measure(x - 10, noise)),
                point + 10,
                bounds=(10, 11),
                diff_step=1.5e-3,
                ftol=1e-3,
                max_nfev=budget,
            )
            point = fit.x - 10
        return point, self.measure(point, noise)

    def run(
        self, n_starts: int, rng: np.random.Generator, n_jobs: int | None, label: str
    ) -> tuple[WilsonCowan, Features] | None:
        """Return the best model and its features, or None if all diverge."""
        points = list(rng.random((_DRAWS * n_starts, N_FREE[self.kind])))
        for number, stage in enumerate(_STAGES, 1):
            noise = rng.standard_normal((stage.steps + self._settling, 2))
            message = f"{label}: {stage.name} ({number}/{len(_STAGES)})"
            advance = functools.partial(self._advance, stage.budget, noise)
            results = thread_map(advance, points, n_jobs, message)
            results.sort(key=lambda result: self._rank(stage, result[1]))
            count = max(round(stage.kept * n_starts), 1)
            points = [point for point, _ in results[:count]]
        point, found = results[0]
        return None if found is None else (self.model(point), found)
