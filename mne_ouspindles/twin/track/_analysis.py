"""Following a focus through time."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._kernel.streaming import (
    FOLLOWED,
    QUALITIES,
    STATUSES,
    StreamKernel,
)
from ..._util import intervals as iv
from ..._util.checks import Rng, UnusableDataError, check_option, check_positive
from ..._util.log import Verbose, warn, with_verbose
from ..._util.parallel import spawn_rngs
from ...io import Hypnogram, open_recording
from ...recording import (
    Analysis,
    Band,
    Bands,
    Channel,
    Inst,
    Picks,
    Quiet,
    Recording,
    Spans,
    Stages,
    Survey,
    followed_bands,
    name_bands,
    resolve_band,
)
from ..fit import METHODS
from ..spectrum import NO_FOCUS, PARAMETERS, choose_range, rely_on_ranges
from ._check import compare
from ._estimates import window_status
from ._refit import refit_window
from ._regimes import find_regimes, mask_track
from ._result import OUTrack
from ._spectra import Spectra
from ._windows import Fed, Stretch

_FIELDS = [name + end for name in PARAMETERS for end in ("", "_low", "_high")]
_REGIME_TYPES = {
    **dict.fromkeys(("channel", "band"), str),
    **dict.fromkeys(("onset", "duration", *NO_FOCUS.columns(), "band_power"), float),
    "has_peak": bool,
}
_MAX_ROWS = 5_000_000


@with_verbose
def track_ou(
    inst: Inst,
    band: Bands = "alpha",
    *,
    window: float = 60.0,
    step: float = 10.0,
    method: str = "likelihood",
    fit_range: Band | None = None,
    reject_artefacts: bool = True,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    rng: Rng = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    suppressions: bool | float = True,
) -> OUTrack:
    """Track the focus of one band or several in a sliding window.

    The estimates are those that :class:`~mne_ouspindles.stream.Tracker` gives live
    on the same samples. To them it adds the mask of non-stationary windows (Michel et
    al., Eq. 31), regimes of constant parameters (Eq. 30), and the twin check
    (Algorithm 1).

    Parameters
    ----------
    inst : Raw | Epochs
        The data. Tracking starts afresh with each epoch and at each boundary.
    band : band | list of band | dict
        By name or as ``(low, high)`` in Hz. A dict gives the bands names. With
        ``"alpha"`` the peak is followed over 5–14 Hz, as it moves with an anaesthetic.
        A band in Hz is kept to.
    window : float
        Seconds per estimate.
    step : float
        Seconds from one estimate to the next.
    method : "likelihood" | "moments" | "lorentzian" | "events"
        The estimator, as in :func:`fit_ou`. The paper's three are much slower. The
        likelihood always decides ``has_peak``, and gives the twin that is checked.
    fit_range : (float, float) | None
        The frequencies that the likelihood fits, in Hz. None takes 2.5–20 Hz for
        ``"alpha"``, and otherwise half the band's lower edge to about 8 Hz above it.
    reject_artefacts : bool
        Whether to subtract a heartbeat, and to leave out what
        :func:`annotate_artefacts` finds, which looks ahead.
        With False, only the live tracker's own screen is left.
    picks : str | array_like | slice | None
        Channels, as in MNE. None takes the good data channels.
    hypnogram : path-like | mne.Annotations | array_like | None
        Sleep stages. A window has the stage of its middle.
    stages : str | list of str | None
        The stages to track. None takes all.
    reject_by_annotation : bool
        Whether to leave out what ``BAD`` annotations cover.
    rng : int | numpy.random.Generator | None
        Seed of the simulations of ``method="events"``.
    n_jobs : int | None
        Number of threads.
    verbose : bool | str | int | None
        MNE's log level.
    suppressions : bool | float
        Whether to find the suppressions of scalp EEG, give their ratio, and fit only
        what lies between them. A number is the ``threshold`` of
        :func:`detect_suppressions`, and serves any channel in volts.

    Returns
    -------
    track : OUTrack
        A row per channel, band and window, whose end is ``time``. Without a peak
        the parameters are NaN. ``status`` is ``"ok"`` where they can be used, and
        otherwise says why not.

    References
    ----------
    Michel PO, Sun C, Jaffard S, Longrois D, Holcman D. Numerical twin with two
    dimensional Ornstein–Uhlenbeck processes of transient oscillations in EEG signal.

    Examples
    --------
    The decay of simulated alpha goes from 2 to 6 per second after ten minutes:

    >>> import mne_ouspindles as ous
    >>> focus = ous.VaryingOU(lambda t: 2 + 4 * (t > 600), 10, 2e-10)
    >>> raw = ous.simulate_raw(focus, 1200, 100, rng=0).raw
    >>> track = ous.track_ou(raw, "alpha")
    >>> track.regimes[["decay", "freq"]].round()
       decay  freq
    0    2.0  10.0
    1    6.0  10.0
    """
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    options = window, step, method, fit_range, suppressions
    analysis = plan_track(recording, band, rng, *options)
    return analysis.run("Tracking")


class _Tracked(NamedTuple):
    stretches: list[list[Stretch]]  # by band
    quiet: Quiet
    trends: list[list[dict[str, np.ndarray]]]  # further columns, of each stretch
    arrays: dict[str, np.ndarray]


def plan_track(
    recording: Recording,
    band: Bands,
    rng: Rng,
    window: float = 60.0,
    step: float = 10.0,
    method: str = "likelihood",
    fit_range: Band | None = None,
    suppressions: bool | float = True,
) -> Analysis[OUTrack]:
    """Return the analysis of :func:`track_ou`."""
    check_option("method", method, METHODS)
    sfreq, bands = recording.sfreq, name_bands(band, recording.sfreq)
    edges = list(bands.values())
    followed = followed_bands(band, sfreq)
    new_kernels = [
        functools.partial(
            StreamKernel,
            sfreq,
            1,
            one,
            window=check_positive("window", window),
            step=check_positive("step", step),
            fit_range=None if fit_range is None else resolve_band(fit_range, sfreq),
            follow=name in followed,
        )
        for name, one in bands.items()
    ]
    kernels = [new_kernel() for new_kernel in new_kernels]
    thresholds = recording.isoelectric_levels(suppressions)
    window, step = kernels[0].window / sfreq, kernels[0].step / sfreq
    needs = f"tracking needs at least one window of {window:g} s"
    recording.require(window, f"{needs}. Shorten the window, or use fit_ou")
    rely_on_ranges(recording, [kernel.fit_range for kernel in kernels])
    scope = recording.scope(min(kernel.segment for kernel in kernels) / sfreq)
    tracks = len(recording.ch_names) * len(bands)
    if tracks * recording.n_times / kernels[0].step > _MAX_ROWS:
        raise UnusableDataError(
            f"A track holds {_MAX_ROWS:,} rows at most. Pick fewer channels, or a step "
            f"above {tracks * recording.n_times / sfreq / _MAX_ROWS:.3g} s."
        )

    refits: list[list[Any]] = [[None] * len(edges) for _ in recording.ch_names]
    for index, kernel in enumerate(kernels if method != "likelihood" else ()):
        follows = list(bands)[index] in followed
        bins = choose_range(recording, kernel.segment / sfreq, fit_range, edges[index])
        refit = functools.partial(
            refit_window,
            method=method,
            sfreq=sfreq,
            band=edges[index],
            bins=bins,
            follows=follows,
        )
        for row, seed in zip(refits, spawn_rngs(rng, len(refits)), strict=True):
            row[index] = functools.partial(refit, rng=seed)
    top = min(max(30.0, 1.5 * max(high for _, high in edges)), 0.48 * sfreq)
    params = {
        "bands": bands,
        "window": window,
        "step": step,
        "method": method,
        "fit_range": dict(zip(bands, (k.fit_range for k in kernels), strict=True)),
        "followed": dict.fromkeys(followed, FOLLOWED),
        "suppression_threshold": next(filter(None, thresholds), None),
        **({"rng": rng} if method == "events" else {}),
    }

    def measure(channel: Channel, spans: Spans) -> _Tracked:
        threshold = thresholds[channel.index]
        quiet = between = Quiet(iv.as_intervals(), iv.as_intervals(), spans.analysed)
        if threshold:
            quiet = channel.suppressions(spans, threshold)
        # Where no burst is left to fit, the whole may be a rhythm at too low a gain.
        spared = threshold and not quiet.is_lifeless(spans.analysed)
        between = quiet if spared else between
        fed = Fed(channel, spans, scope.stages, threshold if spared else None)
        each = zip(edges, new_kernels, refits[channel.index], strict=True)
        stretches = [fed.follow(*one) for one in each]
        spectra = Spectra(channel, spans.analysed, top)

        def trend(stretch: Stretch) -> dict[str, np.ndarray]:
            stops = stretch.records["time"]
            starts = stops - kernels[0].window
            ratio, of_alpha = (
                (name, values if threshold else values * np.nan)
                for name, values in quiet.ratios(starts, stops).items()
            )
            edge = spectra.edge(starts, stops)
            return dict([ratio, ("spectral_edge", edge), of_alpha])

        trends = [list(map(trend, own)) for own in stretches]
        arrays = spectra.picture() | spectra.for_twin(between)
        return _Tracked(stretches, between, trends, arrays)

    return Analysis(recording, scope, measure, functools.partial(_collect, params))


def _collect(params: dict[str, Any], survey: Survey, found: list[_Tracked]) -> OUTrack:
    bands, window, step = params["bands"], params["window"], params["step"]
    recording, tables, regimes, count = survey.recording, [], [], 0
    for channel, own in zip(recording.ch_names, found, strict=True):
        for name, *pairs in zip(bands, own.stretches, own.trends, strict=True):
            keys = {"channel": channel, "band": name}
            for stretch, trend in zip(*pairs, strict=True):
                table = _tabulate(stretch, keys, recording, bands[name], window, step)
                table = table.assign(**trend)
                regimes += [keys | one for one in find_regimes(table, window, step)]
                tables.append(table[table["stage"].isin(survey.scope.stages)])
                count += len(table)
    main = pd.concat([table for table in tables if len(table)] or tables[:1])
    if not count:
        warn(
            f"No stretch between two boundaries lasts a window of {window:g} s."
            " Choose a shorter window."
        )
    table = pd.DataFrame(regimes, columns=list(_REGIME_TYPES)).astype(_REGIME_TYPES)
    arrays = {
        name: np.array([own.arrays[name] for own in found]) for name in found[0].arrays
    }
    arrays["spectrogram_freqs"] = arrays["spectrogram_freqs"][0]
    quiet = survey.suppression_table([own.quiet for own in found])
    kept = {"main": main, "regimes": table, "suppressions": quiet}
    return OUTrack._from_survey(survey, kept, params=params, arrays=arrays)


def _tabulate(
    stretch: Stretch,
    keys: dict[str, str],
    recording: Recording,
    band: tuple[float, float],
    window: float,
    step: float,
) -> pd.DataFrame:
    """Return the windows of one stretch, each checked against an earlier twin."""
    records, apart = stretch.records, math.ceil(window / step - 1e-9)
    twins = records[np.maximum(np.arange(len(records)) - apart, 0)]
    twins["decay"][:apart] = np.nan
    table = pd.DataFrame(
        {
            **keys,
            "time": records["time"] / recording.sfreq,
            "stage": recording.stage_at(records["time"] - window * recording.sfreq / 2),
            **{name: records[name] for name in _FIELDS},
            "variance": records["noise"] / records["decay"],
            "has_peak": records["has_peak"].astype(bool),
            "status": [
                window_status(STATUSES[code], *decays)
                for code, *decays in records[["status", *_FIELDS[:3]]].tolist()
            ],
            "quality": [QUALITIES[code] for code in records["faults"].tolist()],
            **{name: records[name] for name in ("band_power", "misfit", "usable")},
        }
    )
    if stretch.refitted:
        rows = list(stretch.refitted)
        foci, statuses = zip(*stretch.refitted.values(), strict=True)
        columns = pd.DataFrame([focus.columns() for focus in foci], index=rows)
        table.loc[rows, columns.columns], table.loc[rows, "status"] = columns, statuses
    table["nonstationary"] = mask_track(table, window, step)
    usable = (ok := table["status"] == "ok") & ok.shift(apart, fill_value=False)
    checks = compare(
        stretch.measured, twins, records, band, window, usable.to_numpy(bool)
    )
    return table.assign(**checks)
