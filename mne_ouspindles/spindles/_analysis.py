"""The one entry point to the three detectors."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._util import intervals as iv
from .._util.checks import UnusableDataError, check_option, check_positive
from .._util.log import Verbose, warn, with_verbose
from ..dsp import get_front
from ..io import Hypnogram, open_recording
from ..recording import (
    BANDS,
    Analysis,
    Band,
    Channel,
    Inst,
    Need,
    Picks,
    Recording,
    Spans,
    Stages,
    Survey,
    centres_of,
    resolve_band,
    resolve_highpass,
    warn_of_highpass,
)
from ._detection import DETECTORS, Detection
from ._dropped import warn_of_dropped
from ._peaks import (
    SPLIT,
    Spectrum,
    band_around,
    hint_at_peak,
    sleepers_peaks,
    spectrum_of,
)
from ._result import Spindles
from ._surrogates import SpectrumSample
from ._vote import VOTE, check_vote
from .detectors import (
    LONGEST,
    SLOW_BAND,
    Detected,
    Settings,
    check_pair,
    contrast,
    envelope,
    flanks,
    wavelet,
)

INDIVIDUAL = "individual"
_SLEEP_CENTRES = (9.0, 17.0)  # Hz; a band centred within them is one of sleep spindles
_REMEDIES = {
    "too short": "Lower the least duration (duration=, --duration) to keep them.",
    "too long": "Infants have such spindles: raise the limit, as with "
    "duration=(0.5, 15) or --duration 0.5-15.",
}
_FILTERS_EFFECT = (
    "removes frequencies that a spindle is compared with, and adds false ones"
)
_MOST_OVERSAMPLED = 10_000


@with_verbose
def detect_spindles(
    inst: Inst,
    band: Band = "sigma",
    *,
    method: str = "contrast",
    threshold: float | tuple[float, float] | None = None,
    duration: tuple[float, float] | None = None,
    window: float | None = None,
    relative_to: str = "signal",
    vote: tuple[float, float] | bool | None = None,
    split_freq: float | None = None,
    undo_highpass: float | bool | None = None,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    reject_artefacts: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Spindles:
    """Find spindles, and measure each one.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, unfiltered. An unloaded Raw stays so.
    band : str | tuple of float
        A band's name, or its edges in Hz. For ``"wavelet"``, ``"sigma"`` is that
        paper's 11–15 Hz. ``"individual"`` finds the sleeper's slow and fast peak in all
        picked channels, and detects around each. ``params["peaks"]`` has them.
    method : str
        ``"contrast"``
            Sleep spindles and other sparse bursts: band power that stands out from
            its background and from the flanking bands.
        ``"envelope"``
            The segmentation of Sun, Fettahoglu and Holcman (§3.1), which tiles a
            continuous rhythm such as alpha under anaesthesia.
        ``"wavelet"``
            The three energy ratios κ of Zhuravlev et al. (Eq. 3), and their vote
            across channels.
    threshold : float | tuple of float | None
        The least ``score`` of an event: raise it for precision, lower it for recall.
        By default 2 for ``"contrast"``, and 1 for ``"wavelet"``. For ``"envelope"``
        it is T_max, or (T_min, T_max), in standard deviations: by default (1, 3).
    duration : tuple of float | None
        The shortest and the longest event in seconds, at most 120. By default
        (0.5, 5), and (0, 120) for ``"envelope"``.
    window : float | None
        The seconds around an event that set its threshold. By default 120 for
        ``"contrast"``, and for ``"envelope"`` all clean data of the event's stage.
    relative_to : str
        For ``"envelope"``, whose standard deviation the thresholds multiply: that of
        the band-passed ``"signal"`` (§3.1), or of the ``"distance"`` d between its
        envelopes (Algorithm 1).
    vote : tuple of float | bool | None
        Whether to give whole-head events, as :meth:`Spindles.merge` does: its two
        shares of the channels, or True for the paper's. By default only ``"wavelet"``
        votes, and only with several channels.
    split_freq : float | None
        The border between slow and fast spindles in Hz. By default 13, or midway
        between individual peaks. For other rhythms, it is the centre of the band.
    undo_highpass : float | bool | None
        The cutoff in Hz of the amplifier's first-order high-pass, which moves
        ``so_phase`` ahead, to undo it. True takes the one that the recording states,
        and False leaves the phase as recorded without a warning.
    picks : str | array_like | slice | None
        Channels, as in MNE. By default all good data channels.
    hypnogram : path-like | mne.Annotations | sequence | yasa.Hypnogram | None
        Sleep stages. An event has the stage of its peak.
    stages : str | sequence of str | None
        The stages to keep: by default N2, N3 and NREM, or ``"all"``. Needs a hypnogram.
    reject_by_annotation : bool
        Whether to leave out stretches annotated as bad.
    reject_artefacts : bool
        Whether to subtract a heartbeat, and to leave out what
        :func:`annotate_artefacts` finds.
    n_jobs : int | None
        Threads, which share the channels.
    verbose : bool | str | int | None
        MNE's log level during the call.

    Returns
    -------
    spindles : Spindles
        The events, possibly none.

    References
    ----------
    Sun C, Fettahoglu D, Holcman D (2025). Modeling, segmenting and statistics of
    transient spindles via two-dimensional Ornstein-Uhlenbeck dynamics.

    Zhuravlev MO, Akimova AS, Selskii AO, Kiselev AR (2026). Determination of the type
    of intermittency in the analysis of sigma rhythm spindles in the
    electroencephalogram of nocturnal activity of the human brain.
    https://doi.org/10.61011/TPL.2026.05.63284.20526

    Examples
    --------
    Half an hour of simulated sleep, whose annotations are its stages:

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> spindles = ous.detect_spindles(raw, hypnogram=raw.annotations)
    >>> spindles.summary()[["channel", "stage", "density", "freq"]].round()
      channel stage  density  freq
    0      Cz    N2      3.0  13.0
    1      Cz    N3      3.0  13.0
    """
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    options = threshold, duration, window, relative_to, vote, split_freq, undo_highpass
    return plan_spindles(recording, band, method, *options).run("Detecting spindles")


class Found(NamedTuple):
    """One channel's events in every stage, and samples of its spectrum."""

    events: Detected
    sample: tuple[np.ndarray, np.ndarray]
    spectrum: Spectrum | None


def plan_spindles(
    recording: Recording,
    band: Band,
    method: str,
    threshold: float | tuple[float, float] | None = None,
    duration: tuple[float, float] | None = None,
    window: float | None = None,
    relative_to: str = "signal",
    vote: tuple[float, float] | bool | None = None,
    split_freq: float | None = None,
    undo_highpass: float | bool | None = None,
) -> Analysis[Spindles]:
    """Return the analysis of :func:`detect_spindles`."""
    check_option("method", method, DETECTORS)
    if method == "wavelet" and isinstance(band, str) and band.lower() == "sigma":
        band = wavelet.SIGMA
    peaks, split = None, None
    if isinstance(band, str) and band.lower() == INDIVIDUAL:
        resolve_band("sigma", recording.sfreq)
        band, split = band_around(peaks := sleepers_peaks(recording))
    inst, band = recording.inst, resolve_band(band, recording.sfreq)
    if method == "wavelet":
        wavelet.wavelet_bands(band, recording.sfreq)
    check_size(recording.sfreq, band)
    if method == "contrast":
        needs = f"a background needs at least {contrast.LEAST_SIGNAL:g} s"
        recording.require(contrast.LEAST_SIGNAL, needs, unbroken=False)
    settings = Settings(
        get_front(recording.sfreq, band, flat=method != "envelope"),
        _resolve_threshold(threshold, method),
        _resolve_duration(duration, method),
        _resolve_window(window, method),
        _resolve_relative_to(relative_to, method),
        split
        if split and split_freq is None
        else resolve_split(split_freq, band, method),
        resolve_highpass(inst, undo_highpass),
    )
    shares = None if vote is None or isinstance(vote, bool) else check_vote(vote)
    recording.rely_on(*_needs(method, band, recording.sfreq))
    if undo_highpass is None and method != "envelope" and band[0] >= 2 * SLOW_BAND[1]:
        warn_of_highpass(inst, if_unsure=False)
    several = len(recording.ch_names) > 1
    if vote is True or (vote is None and method == "wavelet" and several):
        shares = VOTE
    params = {
        "method": method,
        "band": band,
        "threshold": settings.threshold[slice(None) if method == "envelope" else 1],
        "duration": settings.duration,
        "window": settings.window,
        "split_freq": settings.split_freq,
        "vote": shares,
    } | ({"relative_to": relative_to} if method == "envelope" else {})
    if settings.highpass:
        params["undo_highpass"] = settings.highpass
    if peaks is not None:
        params["peaks"] = peaks

    detection = Detection(method, settings, shares, peaks)
    scope = recording.scope(detection.min_span, asleep=True)
    sample = SpectrumSample(recording, scope.stages, settings.front)

    def measure(channel: Channel, spans: Spans) -> Found:
        spectrum = None
        if (
            method != "envelope"
            and peaks is None
            and _is_for_sleep(settings.front.band)
        ):
            sleep = iv.intersect(spans.clean, recording.sleep)
            spectrum = spectrum_of(channel, sleep, settings.front)
        return Found(
            detection.find(channel, spans), sample.take(channel, spans), spectrum
        )

    def collect(survey: Survey, found: list[Found]) -> Spindles:
        if method == "contrast":
            _warn_of_little_signal(survey)
        hint_at_peak([one.spectrum for one in found], settings.front.band)
        tables = detection.tables(survey, [one.events for one in found])
        warn_of_dropped(tables, "spindles", _REMEDIES)
        arrays = sample.arrays([one.sample for one in found])
        return Spindles._from_survey(survey, tables, params=params, arrays=arrays)

    return Analysis(recording, scope, measure, collect, params)


def check_size(sfreq: float, band: tuple[float, float]) -> None:
    """Refuse early what the filters, which grow as the band narrows, cannot serve."""
    low, high = band
    if low < 0.1 or high - low < high / 50:
        raise ValueError(
            "The band must start at 0.1 Hz or above, and be as wide as a fiftieth of "
            f"its upper edge; got {low:g}–{high:g} Hz."
        )
    if sfreq > _MOST_OVERSAMPLED * high:
        raise UnusableDataError(
            f"For a band up to {high:g} Hz, resample the data to "
            f"{_MOST_OVERSAMPLED * high:g} Hz or less; they have {sfreq:g} Hz."
        )


def _needs(method: str, band: tuple[float, float], sfreq: float) -> list[Need]:
    if method == "envelope":
        return centres_of([band])
    around = flanks if method == "contrast" else wavelet.wavelet_bands
    centres = [sum(edges) / 2 for edges in [band, *around(band, sfreq)]]
    return [Need(min(centres), max(centres), _FILTERS_EFFECT)]


def _warn_of_little_signal(survey: Survey) -> None:
    least = contrast.LEAST_SIGNAL * survey.recording.sfreq
    names = [
        name
        for name, spans in zip(survey.layout.ch_names, survey.spans, strict=True)
        if 0 < iv.length(spans.clean) < least
    ]
    if names:
        warn(
            f"{', '.join(names)}: under {contrast.LEAST_SIGNAL:g} s of clean signal "
            "is too little for a background, so spindles will be missed."
            " Use a longer recording."
        )


def _resolve_threshold(value: Any, method: str) -> tuple[float, float]:
    if method != "envelope":
        default = contrast.THRESHOLD if method == "contrast" else wavelet.THRESHOLD
        value = default if value is None else value
        return (check_positive("threshold", value, zero=method == "contrast"),) * 2
    if isinstance(value, Real):
        value = (envelope.THRESHOLD[0], value)
    low, high = check_pair("threshold", envelope.THRESHOLD if value is None else value)
    return check_positive("The lower threshold", low), high


def _resolve_duration(value: Any, method: str) -> tuple[float, float]:
    if value is None:
        return (0.0, LONGEST) if method == "envelope" else contrast.DURATION
    limits = check_pair("duration", value)
    if limits[1] > LONGEST:
        raise ValueError(
            f"An event lasts at most {LONGEST:g} s; got duration={value!r}."
        )
    return limits


def _resolve_window(value: float | None, method: str) -> float | None:
    if value is None:
        return contrast.WINDOW if method == "contrast" else None
    if method == "wavelet":
        raise ValueError("window does not apply to method='wavelet'. Leave it out.")
    if check_positive("window", value) < contrast.LEAST_SIGNAL:
        raise ValueError(
            f"window must be at least {contrast.LEAST_SIGNAL:g} s; got {value:g}."
        )
    return float(value)


def _resolve_relative_to(value: str, method: str) -> str:
    check_option("relative_to", value, ("signal", "distance"))
    if value != "signal" and method != "envelope":
        raise ValueError("relative_to applies only to method='envelope'. Leave it out.")
    return value


def _is_for_sleep(band: tuple[float, float]) -> bool:
    return _SLEEP_CENTRES[0] <= sum(band) / 2 <= _SLEEP_CENTRES[1]


def resolve_split(
    value: float | None, band: tuple[float, float], method: str = "contrast"
) -> float:
    low, high = band
    if value is None:
        is_alpha = high <= SPLIT and (method == "envelope" or low <= BANDS["alpha"][0])
        return SPLIT if _is_for_sleep(band) and not is_alpha else (low + high) / 2
    if not low < check_positive("split_freq", value) < high:
        raise ValueError(
            f"split_freq must lie inside the band, {low:g}–{high:g} Hz; got {value:g}."
        )
    return float(value)
