"""Fitting one focus per channel and stage."""

import functools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._util.checks import Rng, check_option
from ..._util.log import Verbose, with_verbose
from ..._util.normal import Z95
from ..._util.parallel import spawn_rngs
from ...dsp import get_front
from ...io import Hypnogram, open_recording
from ...recording import (
    Analysis,
    Band,
    Channel,
    Inst,
    Picks,
    Recording,
    Spans,
    Stages,
    Survey,
    resolve_band,
)
from ..spectrum import (
    AMPLITUDE_EDGES,
    EPISODIC,
    EXPONENT,
    NO_FOCUS,
    Bins,
    Fitted,
    Focus,
    Spectrum,
    Twin,
    choose_range,
    choose_segment,
    exponent_bins,
    fit_spectrum,
    fit_stages,
    line_shape,
    power_error,
    rely_on_flanks,
    store,
)
from ..switching import SwitchingFit, plan_switching
from ._events import DISTANCES, EventFit, fit_events
from ._moments import ESTIMATORS, with_jackknife
from ._result import OUFit

METHODS = ("likelihood", "moments", "lorentzian", "events")
IN_EPISODES = "the rhythm comes in episodes: use method='switching'"


@with_verbose
def fit_ou(
    inst: Inst,
    band: Band = "alpha",
    *,
    method: str = "likelihood",
    distance: str = "wasserstein",
    fit_range: Band | None = None,
    segment: float | None = None,
    reject_artefacts: bool = True,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    rng: Rng = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    suppressions: bool | float = True,
) -> OUFit | SwitchingFit:
    """Fit an Ornstein–Uhlenbeck focus to the rhythm of a band.

    Each channel and stage gets a decay λ, a frequency ω/2π and a noise σ (Michel et
    al., Eq. 1), pooled over its clean spans or epochs.

    Parameters
    ----------
    inst : Raw | Epochs
        The data, at least 10 s. Do not band-pass them: the fit needs the peak's flanks.
    band : str | (float, float)
        Where the focus lies, in Hz or by name. Of several peaks in the band, the
        tallest is reported.
    method : "likelihood" | "switching" | "moments" | "lorentzian" | "events"
        ``"likelihood"`` is Whittle's, of the peak, its neighbours and a smooth
        background, with a frequency that may drift. ``"switching"`` fits a focus that
        is driven in episodes, each at its own frequency, as sleep spindles are. The
        others are the paper's, and the likelihood decides their ``has_peak``.
        ``"moments"`` matches variance, Hilbert frequency and autocovariance (Eq. 6, 11,
        18), and ``"lorentzian"`` the spectrum (Eq. 25); both take all that is in the
        band for the focus.
        ``"events"`` matches amplitude, duration and count of the spindles to
        simulated ones (Eq. 27).
    distance : "wasserstein" | "ks"
        How ``"events"`` compares two distributions.
    fit_range : (float, float) | None
        The frequencies that the likelihood fits, in Hz. None takes 1–20 Hz for alpha
        and a like range for other bands, within the filters that ``inst.info`` records.
    segment : float | None
        Seconds per segment of the spectrum. Shorter clean spans are left out. None
        is 4 s, or the length of an epoch if that is less.
    reject_artefacts : bool
        Whether to subtract a heartbeat, and to leave out what
        :func:`annotate_artefacts` finds. ``coverage`` gives
        the minutes lost.
    picks : str | array_like | slice | None
        Channels, as in MNE. None takes the good data channels.
    hypnogram : path-like | mne.Annotations | array_like | None
        Sleep stages. With them, each stage is fitted on its own.
    stages : str | list of str | None
        The stages to fit. None takes all.
    reject_by_annotation : bool
        Whether to leave out what ``BAD`` annotations cover.
    rng : int | numpy.random.Generator | None
        Seed of the simulations of ``method="events"``.
    n_jobs : int | None
        Number of threads.
    verbose : bool | str | int | None
        MNE's log level.
    suppressions : bool | float
        Whether to fit only what lies between the iso-electric suppressions of scalp
        EEG. A number is the ``threshold`` of :func:`detect_suppressions`, and serves
        any channel in volts. ``"switching"`` keeps them: quiet is part of its model.

    Returns
    -------
    fit : OUFit | SwitchingFit
        A row per channel and stage, with 95 % intervals and the goodness of fit.
        Without a peak the parameters are NaN. ``status`` is ``"ok"`` where they can
        be used, and otherwise says why not. ``"switching"`` gives a SwitchingFit.

    References
    ----------
    Michel PO, Sun C, Jaffard S, Longrois D, Holcman D. Numerical twin with two
    dimensional Ornstein–Uhlenbeck processes of transient oscillations in EEG signal.

    Sun C, Fettahoglu D, Holcman D (2025). Modeling, segmenting and statistics of
    transient spindles via two-dimensional Ornstein-Uhlenbeck dynamics.

    Examples
    --------
    Simulate a rhythm, and find its parameters again:

    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=2, freq=10, noise=2e-10)
    >>> raw = ous.simulate_raw(focus, 300, 100, rng=0).raw
    >>> fit = ous.fit_ou(raw, "alpha")
    >>> fit.to_data_frame()[["channel", "decay", "freq", "status"]].round()
      channel  decay  freq status
    0      Cz    2.0  10.0     ok
    """
    check_option("method", method, (*METHODS, "switching"))
    check_option("distance", distance, DISTANCES)
    if method == "switching" and (fit_range is not None or segment is not None):
        raise ValueError(
            "method='switching' takes no fit_range or segment: it fits the band "
            "itself, sample by sample."
        )
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    if method == "switching":
        return plan_switching(recording, band).run("Fitting")
    analysis = plan_fit(
        recording, band, method, distance, fit_range, segment, rng, suppressions
    )
    return analysis.run("Fitting")


class _Row(NamedTuple):
    """One channel in one stage: the likelihood's fit, and the method's own focus."""

    fitted: Fitted
    peak: Focus
    focus: Focus
    status: str
    arrays: dict[str, np.ndarray]


def plan_fit(
    recording: Recording,
    band: Band,
    method: str = "likelihood",
    distance: str = "wasserstein",
    fit_range: Band | None = None,
    segment: float | None = None,
    rng: Rng = None,
    suppressions: bool | float = True,
) -> Analysis[OUFit]:
    """Return the analysis of :func:`fit_ou`, for a steady focus."""
    edges = resolve_band(band, recording.sfreq)
    segment = choose_segment(recording, segment, edges[0])
    shortest = get_front(recording.sfreq, edges).min_span if method == "events" else 0.0
    bins = choose_range(recording, segment, fit_range, edges)
    rely_on_flanks(recording, fit_range, [edges])
    scope = recording.scope(
        max(segment, shortest), split=True, suppressions=suppressions
    )
    n_rows = len(recording.ch_names) * len(scope.stages)
    rngs = spawn_rngs(rng, n_rows) if method == "events" else []
    params = {
        "band": edges,
        "method": method,
        **({"distance": distance, "rng": rng} if method == "events" else {}),
        "fit_range": bins.freqs[[0, -1]],
        "exponent_range": exponent_bins(bins).freqs[[0, -1]],
        "segment": segment,
    }

    def by_method(channel: Channel, spans: Spans, one: Fitted) -> _Row:
        (peak, status), spectrum = one.peak_in(edges), one.spectrum
        empty = np.zeros(len(AMPLITUDE_EDGES) - 1)
        focus, arrays = peak, EventFit(status).arrays if method == "events" else {}
        if peak is not NO_FOCUS and spectrum and method in ESTIMATORS:
            focus, status = with_jackknife(ESTIMATORS[method], spectrum, edges, peak)
        elif peak is not NO_FOCUS and one.fit and method == "events":
            found = fit_events(
                [channel.samples[a:b] for a, b in spans.of(one.stage)],
                channel.sfreq,
                edges,
                Twin.around(peak, one.fit, bins),
                peak.errors[1],
                distance,
                rngs[channel.index * len(scope.stages) + scope.stages.index(one.stage)],
            )
            focus, status, arrays = found.focus, found.status, found.arrays
        if spectrum and _is_episodic(spectrum, peak):
            status = IN_EPISODES
        arrays["amplitudes"] = spectrum.amplitudes if spectrum else empty
        return _Row(
            one, peak, focus, status, arrays | {"scale": np.array(channel.scale)}
        )

    def measure(channel: Channel, spans: Spans) -> list[_Row]:
        fit = functools.partial(fit_spectrum, band=edges)
        fits = fit_stages(channel, spans, scope.stages, bins, fit, edges)
        return [by_method(channel, spans, one) for one in fits]

    return Analysis(
        recording, scope, measure, functools.partial(_collect, bins, params)
    )


def _is_episodic(spectrum: Spectrum, peak: Focus) -> bool:
    """Tell whether a peak's power comes and goes more than a steady focus's can."""
    error = 2 / np.sqrt(peak.decay * spectrum.seconds)
    return bool(spectrum.kurtosis > EPISODIC + Z95 * error)


def _collect(
    bins: Bins, params: dict[str, Any], survey: Survey, found: list[list[_Row]]
) -> OUFit:
    method, edges = params["method"], params["band"]
    rows = [row for own in found for row in own]
    fits, peaks, foci, statuses, extras = zip(*rows, strict=True)
    tables, arrays = store(survey, bins, fits, [{peak: "band"} for peak in peaks])
    arrays |= {name: np.array([own[name] for own in extras]) for name in extras[0]}
    shared = tables["spectra"]
    for model, one, peak, focus in zip(arrays["model"], fits, peaks, foci, strict=True):
        if one.fit and focus is not peak and np.isfinite(focus.decay):
            new = line_shape(bins, focus.decay, focus.freq, focus.noise)
            model[:] = (
                new if method in ESTIMATORS else model - one.fit.lines[peak] + new
            )

    main = pd.DataFrame([focus.columns() for focus in foci])
    main = shared[["channel", "stage"]].join(main)
    main["has_peak"] = [np.isfinite(peak.decay) for peak in peaks]
    main["status"] = statuses
    main["n_peaks"] = [len(one.fit.peaks(edges)) if one.fit else 0 for one in fits]
    main["power_error"] = [
        power_error(data, model, bins.within(edges))
        for data, model in zip(arrays["power"], arrays["model"], strict=True)
    ]
    main = main.join(shared[["misfit", "misfit_pvalue", "exponent", "minutes"]])
    main = main.join(shared[list(EXPONENT[1:])])
    main["freq_spread"] = [
        peak.spread if focus is peak and peak is not NO_FOCUS else np.nan
        for peak, focus in zip(peaks, foci, strict=True)
    ]
    return OUFit._from_survey(
        survey, {"main": main, **tables}, params=params, arrays=arrays
    )
