"""The distance of a burst duration profile to those of linear surrogates."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._util.checks import Rng, check_count
from ..._util.log import Verbose, with_verbose
from ..._util.parallel import spawn_rngs, thread_map
from ...io import Hypnogram, open_recording
from ...recording import (
    Analysis,
    Channel,
    Inst,
    Picks,
    Recording,
    Spans,
    Stages,
    Survey,
)
from .. import _filtering as env
from .._base import Tables, stack_channels
from .._fdr import adaptive_fdr
from .._features import mean_durations, ratio
from ..profile import ProfileRules, join_profiles
from ._result import PROFILE, SWEEP, BurstNonlinearity
from ._series import Draw, check_method, surrogate_source

_MAX_SURROGATES = 9999
_MAX_RHOS = 100


def _check_rhos(method: str, rho: float | Sequence[float]) -> list[float]:
    rhos = np.atleast_1d(np.asarray(rho, dtype=object)).tolist()
    for value in rhos:
        check_method(method, value)
    if not 0 < len(set(rhos)) == len(rhos) <= _MAX_RHOS:
        raise ValueError(
            f"rho must be 1 to {_MAX_RHOS} different numbers; got {rho!r}."
        )
    return [float(value) for value in rhos]


def _whole_cycles(x: np.ndarray, sfreq: float, edges: env.Edges) -> int:
    """Return a length, a fade or two under that of x, that its strongest line fits.

    A steady line that does not fit leaks into its neighbours, and with random phases
    these beat: the surrogates would wax and wane where the data do not.
    """
    from scipy import fft

    spectrum = fft.rfft(x)
    weighted = np.abs(spectrum) * env.gain(fft.rfftfreq(len(x), 1 / sfreq), edges)
    top = 1 + int(weighted[1:-1].argmax())
    below, peak, above = spectrum[top - 1 : top + 2]
    between = ((below - above) / (2 * peak - below - above)).real
    fade = env.fade_length(sfreq, edges)
    lengths = len(x) - fade - np.arange(min(fade, len(x) - 4 * fade))
    cycles = lengths * (top + between) / len(x)
    return int(lengths[np.abs(cycles - np.rint(cycles)).argmin()])


class _Ring:
    """A span's pass band, closed into a circle and resampled to the working rate.

    Surrogates are periodic. A jump between the two ends would spread over their
    spectrum and roughen their envelopes, and linear data would then stand out. So the
    ends overlap under fades that keep the variance, and the seam is not measured.
    """

    def __init__(self, x: np.ndarray, sfreq: float, edges: env.Edges) -> None:
        from scipy import fft

        fade = env.fade_length(sfreq, edges)
        self._margin, self._sfreq = env.margin_length(sfreq, edges), sfreq
        x = x[: _whole_cycles(env.faded(x, fade), sfreq, edges) + fade]
        self._length = len(x) - fade
        self._stop = len(x) - self._margin
        x = env.faded(x, fade)
        x[:fade] += x[self._length :]
        spectrum = fft.rfft(x[: self._length])
        spectrum *= env.gain(fft.rfftfreq(self._length, 1 / sfreq), edges)
        size = int(np.ceil(self._length / sfreq * env.working_rate(edges)))
        size = fft.next_fast_len(size, real=True)
        self.signal = fft.irfft(spectrum, size) * size / self._length

    def envelope(self, signal: np.ndarray) -> np.ndarray:
        """Return the envelope of ``signal`` or of a surrogate, at the data's rate."""
        from scipy import fft

        spectrum = fft.rfft(signal, norm="forward")[: self._length // 2 + 1]
        analytic = fft.ifft(
            2 * spectrum.astype(np.complex64), self._length, norm="forward"
        )
        return env.smoothed_modulus(analytic, self._sfreq)[self._margin : self._stop]


def _distances(profiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's BDDL from the mean of the others, and its RMS z-score.

    BDDL is ruled by the lowest thresholds, whose long bursts are the fewest and the
    noisiest. The z-scores weigh thresholds alike, which makes the stronger test. The
    data are treated like any surrogate, so that their rank is uniform when they are
    linear. A threshold counts only if every row has a burst above it.
    """
    profiles = profiles[:, np.isfinite(profiles).all(0)]
    if not profiles.size:
        return np.full(len(profiles), np.nan), np.full(len(profiles), np.nan)
    others = (profiles.sum(0) - profiles) / (len(profiles) - 1)
    bddl = np.sum((profiles - others) ** 2, axis=1) / others.mean(1) ** 2
    logs = np.log(profiles)
    scores = (logs - logs.mean(0)) / np.maximum(logs.std(0), 1e-6)
    # Rounding errors must not break the ties of surrogates that equal the data.
    return bddl, np.sqrt(np.mean(scores**2, axis=1)).round(6)


def _tables(profile: Tables, profiles: np.ndarray) -> Tables:
    """Return a channel's tables from the profiles of its data and its surrogates."""
    (bddl, scores), row = _distances(profiles), profile["channels"].iloc[0]
    found = bool(np.isfinite(bddl[0]))
    rank = np.mean(scores >= scores[0]) if found else np.nan
    main = {"bddl": bddl[0], "pvalue": rank, "bddl_null": np.median(bddl[1:])}
    main |= row[["peak_freq", "low", "high", "sd", "minutes", "status"]].to_dict()
    if row["status"] == "ok" and not found:
        main["status"] = "no bursts"
    drawn = profiles[1:]
    durations = {
        "percentile": profile["main"]["percentile"],
        "duration": profiles[0],
        "surrogate": ratio(np.nansum(drawn, 0), np.isfinite(drawn).sum(0)),
        "surrogate_low": np.fmin.reduce(drawn),
        "surrogate_high": np.fmax.reduce(drawn),
    }
    return {
        "main": pd.DataFrame([main]),
        "durations": pd.DataFrame(durations),
        "scores": pd.DataFrame({"score": scores}),  # the data's comes first
    }


def _sweep(rhos: list[float], results: list[Tables]) -> Tables:
    """Return the tables of the first ρ, and a row of "sweep" for each."""
    rows = pd.concat([result["main"] for result in results], ignore_index=True)
    sweep = rows.assign(rho=rhos, pvalue_fdr=adaptive_fdr(rows["pvalue"].to_numpy()))
    return results[0] | {"sweep": sweep[SWEEP]}


@with_verbose
def burst_nonlinearity(
    inst: Inst,
    band: env.BurstBand = "beta",
    *,
    rho: float | Sequence[float] = 0.0,
    n_surrogates: int = 19,
    method: str = "iaaft",
    around_peak: bool | None = None,
    percentiles: ArrayLike | None = None,
    min_duration: float = 0.1,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    reject_artefacts: bool = True,
    rng: Rng = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> BurstNonlinearity:
    """Test whether burst durations differ from those of a linear system.

    The burst duration distance to linear surrogates, BDDL, is the sum over thresholds
    of the squared difference between the data's profile and the surrogates' mean
    one, over the square of the latter's mean (Duchet et al., 2021, Fig. 5A). The
    p-value is the data's rank in that distance with each threshold's difference
    standardised. Each clean span has surrogates of its own.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        At least 5 s of data; the test needs minutes to have power.
    band : str | (float, float) | dict
        As in :func:`burst_profile`.
    rho : float | sequence of float
        The share ρ of the wavelet energy that keeps its place. Above 0 the surrogates
        follow the data's slow changes, which plain ones take for non-linearity. Several
        values give the table ``sweep``, and the first is that of the other tables.
    n_surrogates : int
        At most 9999. The least p-value is ``1 / (n_surrogates + 1)``, so with 19 a
        channel is significant at ``pvalue <= 0.05``.
    method : "iaaft" | "fourier"
        As in :func:`make_surrogates`.
    around_peak : bool | None
        As in :func:`burst_profile`.
    percentiles : array_like | None
        The thresholds. By default the 20th to the 95th percentile, in steps of 5.
    min_duration : float
        The shortest burst, in seconds. It may be 0.
    picks : str | list | slice | None
        Channels, as in MNE. By default the good brain channels.
    hypnogram : path-like | mne.Annotations | sequence | None
        Sleep stages.
    stages : str | list of str | None
        The stages to pool. By default all of them.
    reject_by_annotation : bool
        Whether to leave out stretches annotated as bad.
    reject_artefacts : bool
        Whether to subtract a heartbeat, and to leave out what
        :func:`annotate_artefacts` finds.
    rng : int | numpy.random.Generator | None
        Seed or generator.
    n_jobs : int | None
        The number of threads.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    nonlinearity : BurstNonlinearity
        The distance and its p-value per channel, and the data's profile.

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    A focus is linear, so it does not differ from its surrogates:

    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=4, freq=20, noise=1e-10)
    >>> raw = ous.simulate_raw(focus, 120, 250, rng=0).raw
    >>> result = ous.burst_nonlinearity(raw, "beta", rng=0)
    >>> print(result.to_data_frame()["pvalue"].item() <= 0.05)
    False
    """
    rules = ProfileRules.checked(percentiles, min_duration)
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    options = rho, rng, n_surrogates, method, around_peak, rules
    return plan_nonlinearity(recording, band, *options).run("Drawing surrogates")


def plan_nonlinearity(
    recording: Recording,
    band: env.BurstBand,
    rho: float | Sequence[float],
    rng: Rng,
    n_surrogates: int = 19,
    method: str = "iaaft",
    around_peak: bool | None = None,
    rules: ProfileRules | None = None,
) -> Analysis[BurstNonlinearity]:
    """Return the analysis of :func:`burst_nonlinearity`."""
    rhos = _check_rhos(method, rho)
    if check_count("n_surrogates", n_surrogates) > _MAX_SURROGATES:
        raise ValueError(f"n_surrogates must be at most {_MAX_SURROGATES}.")
    if band is None:
        raise ValueError("Surrogates are made of the signal, so band cannot be None.")
    rules = rules or ProfileRules.checked()
    source, sfreq = env.EnvelopeSource(recording, band, around_peak), recording.sfreq
    rngs = spawn_rngs(rng, len(recording.ch_names))
    params = {"rho": rhos[0], "n_surrogates": n_surrogates, "method": method}
    params |= {"rng": rng} | ({"sweep": rhos} if len(rhos) > 1 else {})

    def measure(channel: Channel, spans: Spans) -> tuple[Tables, Tables]:
        envelope = source.envelope(channel, spans)
        profile, edges = rules.measure(envelope), envelope.edges
        if edges is None:
            nothing = np.full((n_surrogates + 1, len(rules.percentiles)), np.nan)
            return profile, _sweep(rhos, [_tables(profile, nothing)] * len(rhos))
        pieces = env.long_enough(env.pieces_of(channel, spans), sfreq, edges)
        rings = [_Ring(x.astype(float) / envelope.sd, sfreq, edges) for _, x in pieces]
        del envelope

        def durations(signals: list[np.ndarray]) -> np.ndarray:
            parts = [r.envelope(x) for r, x in zip(rings, signals, strict=True)]
            return mean_durations(
                parts, sfreq, rules.percentiles, rules.min_duration, smooth=True
            )

        def surrogate(draws: list[Draw], generator: np.random.Generator) -> np.ndarray:
            return durations([draw(generator) for draw in draws])

        data, results = durations([ring.signal for ring in rings]), []
        for value in rhos:
            draws = [
                surrogate_source(ring.signal, method, value, exact="spectrum")
                for ring in rings
            ]
            generators = rngs[channel.index].spawn(n_surrogates)
            drawn = thread_map(partial(surrogate, draws), generators, channel.n_jobs)
            results.append(_tables(profile, np.array([data, *drawn])))
        return profile, _sweep(rhos, results)

    def collect(
        survey: Survey, found: list[tuple[Tables, Tables]]
    ) -> BurstNonlinearity:
        profiles, results = zip(*found, strict=True)
        tables = stack_channels(recording.ch_names, results)
        tables["channels"] = tables["main"]
        for name, table in join_profiles(survey.layout, profiles).items():
            tables[PROFILE + name] = table
        every = source.params | vars(rules) | params
        return BurstNonlinearity._from_survey(survey, tables, params=every)

    return Analysis(recording, source.scope, measure, collect)
