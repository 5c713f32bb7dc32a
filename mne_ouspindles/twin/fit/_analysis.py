"""Fitting one focus per channel and stage."""

import numpy as np
import pandas as pd

from ..._util.checks import Rng, check_option
from ..._util.log import Verbose, with_verbose
from ..._util.parallel import spawn_rngs, thread_map
from ...dsp import get_front
from ...io import Hypnogram, open_recording
from ...recording import (
    Band,
    Inst,
    Picks,
    Reader,
    Recording,
    Span,
    Stages,
    resolve_band,
)
from ..spectrum import (
    AMPLITUDE_EDGES,
    EXPONENT,
    NO_FOCUS,
    Fitted,
    Focus,
    Twin,
    choose_range,
    choose_segment,
    exponent_bins,
    fit_recording,
    fit_spectrum,
    gather_spectra,
    line_shape,
    power_error,
    store,
    warn_of_filtered_flanks,
)
from ..switching import SwitchingFit, fit_switching
from ._events import DISTANCES, EventFit, fit_events
from ._moments import ESTIMATORS, with_jackknife
from ._result import OUFit

METHODS = ("likelihood", "moments", "lorentzian", "events")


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
        is driven in episodes, as sleep spindles are. The others are the paper's, and
        the likelihood decides their ``has_peak``. ``"moments"`` matches variance,
        Hilbert frequency and autocovariance (Eq. 6, 11, 18), and ``"lorentzian"`` the
        spectrum (Eq. 25); both take all that is in the band for the focus.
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
        Whether to leave out what :func:`annotate_artefacts` finds. ``coverage`` gives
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

    Returns
    -------
    fit : OUFit | SwitchingFit
        A row per channel and stage, with 95 % intervals and the goodness of fit.
        Without a peak the parameters are NaN. ``status`` is ``"ok"`` where they can
        be used, and otherwise says why not. ``"switching"`` gives a SwitchingFit.
    """
    check_option("method", method, (*METHODS, "switching"))
    check_option("distance", distance, DISTANCES)
    sfreq = Reader(inst).sfreq
    edges = resolve_band(band, sfreq)
    if method == "switching":
        if fit_range is not None or segment is not None:
            raise ValueError(
                "method='switching' takes no fit_range or segment: it fits the band "
                "itself, sample by sample."
            )
        return fit_switching(
            inst,
            edges,
            picks=picks,
            reject_by_annotation=reject_by_annotation,
            reject_artefacts=reject_artefacts,
            hypnogram=hypnogram,
            stages=stages,
            n_jobs=n_jobs,
        )
    segment = choose_segment(inst, segment, edges[0])
    shortest = get_front(sfreq, edges).min_span if method == "events" else 0.0
    bins = choose_range(inst, segment, fit_range, edges)
    warn_of_filtered_flanks(inst, fit_range, [edges])
    recording = open_recording(
        inst,
        picks=picks,
        reject_by_annotation=reject_by_annotation,
        reject_artefacts=reject_artefacts,
        hypnogram=hypnogram,
        stages=stages,
        min_span=max(segment, shortest),
        n_jobs=n_jobs,
    )
    spectra = gather_spectra(recording, bins, edges)
    fits = fit_recording(recording, spectra, lambda one: fit_spectrum(one, band=edges))
    peaks, statuses = zip(*(one.peak_in(edges) for one in fits), strict=True)
    tables, arrays = store(recording, bins, fits, [{peak: "band"} for peak in peaks])
    shared, foci = tables["spectra"], list(peaks)

    if method == "events":
        found = _fit_all_events(recording, fits, edges, distance, rng)
        foci, statuses = (
            [one.focus for one in found],
            tuple(one.status for one in found),
        )
        arrays |= {
            k: np.array([one.arrays[k] for one in found]) for k in found[0].arrays
        }
    elif method in ESTIMATORS:

        def refit(row: int) -> tuple[Focus, str]:
            if (spectrum := fits[row].spectrum) is None or peaks[row] is NO_FOCUS:
                return peaks[row], statuses[row]
            return with_jackknife(ESTIMATORS[method], spectrum, edges, peaks[row])

        pairs = thread_map(refit, range(len(fits)), n_jobs, "Fitting")
        foci, statuses = [pair[0] for pair in pairs], tuple(pair[1] for pair in pairs)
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
    arrays["amplitudes"] = np.array([_amplitudes(one) for one in fits])
    arrays["scale"] = recording.scale[[one.channel for one in fits]]
    params = {
        "band": edges,
        "method": method,
        **({"distance": distance, "rng": rng} if method == "events" else {}),
        "fit_range": bins.freqs[[0, -1]],
        "exponent_range": exponent_bins(bins).freqs[[0, -1]],
        "segment": segment,
    }
    return OUFit._from_recording(
        recording, {"main": main, **tables}, params=params, arrays=arrays
    )


def _fit_all_events(
    recording: Recording,
    fits: list[Fitted],
    band: tuple[float, float],
    distance: str,
    rng: Rng,
) -> list[EventFit]:
    rngs = spawn_rngs(rng, len(fits))

    def search(row: int, spans: list[tuple[Span, np.ndarray]]) -> EventFit:
        one, (peak, status) = fits[row], fits[row].peak_in(band)
        if peak is NO_FOCUS or one.fit is None or one.spectrum is None:
            return EventFit(status)
        pieces = [data for span, data in spans if span.stage == one.stage]
        twin = Twin.around(peak, one.fit, one.spectrum.bins)
        return fit_events(
            pieces, recording.sfreq, band, twin, peak.errors[1], distance, rngs[row]
        )

    found = recording.map_channels(
        lambda channel, spans: [
            search(row, spans) for row, one in enumerate(fits) if one.channel == channel
        ],
        message="Matching events",
    )
    return [one for channel in found for one in channel]


def _amplitudes(one: Fitted) -> np.ndarray:
    empty = np.zeros(len(AMPLITUDE_EDGES) - 1)
    return one.spectrum.amplitudes if one.spectrum else empty
