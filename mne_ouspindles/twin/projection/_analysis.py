"""The projection of a signal on several foci and a background."""

import functools

import numpy as np
import pandas as pd

from ..._util.checks import check_count
from ..._util.log import Verbose, with_verbose
from ...io import Hypnogram, open_recording
from ...recording import (
    BANDS,
    Analysis,
    Band,
    Bands,
    Channel,
    Inst,
    Picks,
    Recording,
    Spans,
    Stages,
    Survey,
    name_bands,
)
from ..spectrum import (
    MAX_FOCI,
    NO_FOCUS,
    WHOLE_RANGE,
    Fitted,
    choose_bins,
    choose_segment,
    exponent_bins,
    fit_spectrum,
    fit_stages,
    rely_on_flanks,
    store,
)
from ._components import RESIDUAL
from ._naming import Row, name_peaks
from ._result import OUProjection


@with_verbose
def project_ou(
    inst: Inst,
    bands: Bands | None = None,
    *,
    fit_range: Band | None = None,
    segment: float | None = None,
    max_foci: int = MAX_FOCI,
    reject_artefacts: bool = True,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    suppressions: bool | float = True,
) -> OUProjection:
    """Project a signal on several foci and an aperiodic background.

    The spectrum of each channel and stage becomes a sum of Lorentzians (Michel et
    al., Eq. 22) and a smooth background. Whittle's likelihood chooses the number of
    foci and the stiffness of the background. Each peak is then measured as in
    :func:`fit_ou`.

    Parameters
    ----------
    inst : Raw | Epochs
        The data, at least 10 s.
    bands : list of band | dict | None
        None reports every peak. Otherwise each band, by name or as ``(low, high)``
        in Hz, reports its tallest one, and other peaks count as background. A
        dict gives the bands names.
    fit_range : (float, float) | None
        The frequencies to fit, in Hz. None takes 0.5–40 Hz, widened to hold
        ``bands``, within the filters that ``inst.info`` records.
    segment : float | None
        Seconds per segment of the spectrum. Shorter clean spans are left out. None
        is 4 s, or the length of an epoch if that is less.
    max_foci : int
        The most foci per spectrum, up to 8.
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
    n_jobs : int | None
        Number of threads.
    verbose : bool | str | int | None
        MNE's log level.
    suppressions : bool | float
        Whether to fit only what lies between the iso-electric suppressions of scalp
        EEG. A number is the ``threshold`` of :func:`detect_suppressions`, and serves
        any channel in volts.

    Returns
    -------
    projection : OUProjection
        A row per channel, stage and focus, with 95 % intervals. Where there is no
        peak the parameters are NaN. ``status`` is ``"ok"`` where they can be used, and
        otherwise says why not.

    References
    ----------
    Michel PO, Sun C, Jaffard S, Longrois D, Holcman D. Numerical twin with two
    dimensional Ornstein–Uhlenbeck processes of transient oscillations in EEG signal.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> foci = [ous.OUProcess(2, 6, 2e-10), ous.OUProcess(3, 20, 1e-10)]
    >>> raw = ous.simulate_raw(foci, 300, 100, rng=0).raw
    >>> ous.project_ou(raw).to_data_frame()[["band", "freq", "decay"]].round()
        band  freq  decay
    0  theta   6.0    2.0
    1   beta  20.0    3.0
    """
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    analysis = plan_projection(
        recording, bands, fit_range, segment, max_foci, suppressions
    )
    return analysis.run("Fitting")


def plan_projection(
    recording: Recording,
    bands: Bands | None = None,
    fit_range: Band | None = None,
    segment: float | None = None,
    max_foci: int = MAX_FOCI,
    suppressions: bool | float = True,
) -> Analysis[OUProjection]:
    """Return the analysis of :func:`project_ou`."""
    if check_count("max_foci", max_foci) > MAX_FOCI:
        raise ValueError(f"max_foci must be at most {MAX_FOCI}; got {max_foci}.")
    named = None if bands is None else name_bands(bands, recording.sfreq)
    if named and {RESIDUAL, ""} & set(named):
        raise ValueError(f"A band needs a name other than '' and {RESIDUAL!r}.")
    edges = list((named or {}).values())
    low = min([WHOLE_RANGE[0], *(band[0] for band in edges)])
    high = max([WHOLE_RANGE[1], *(1.25 * band[1] for band in edges)])
    segment = choose_segment(recording, segment, low)
    bins = choose_bins(recording, segment, fit_range, (low, high), edges)
    usual = [BANDS["theta"], BANDS["sigma"]]
    rely_on_flanks(recording, fit_range, edges or usual)
    scope = recording.scope(segment, split=True, suppressions=suppressions)
    params = {
        "bands": named,
        "fit_range": bins.freqs[[0, -1]],
        "exponent_range": exponent_bins(bins).freqs[[0, -1]],
        "segment": segment,
        "max_foci": max_foci,
    }

    def measure(channel: Channel, spans: Spans) -> list[tuple[Fitted, list[Row]]]:
        fit = functools.partial(fit_spectrum, max_foci=max_foci)
        fits = fit_stages(channel, spans, scope.stages, bins, fit)
        if named is None:
            return [
                (one, name_peaks(one, channel, spans.of(one.stage))) for one in fits
            ]
        return [
            (one, [(name, *one.peak_in(band)) for name, band in named.items()])
            for one in fits
        ]

    def collect(survey: Survey, found: list[list]) -> OUProjection:
        fits, reports = zip(*(pair for own in found for pair in own), strict=True)
        # A focus that lies in two bands is the first one's.
        names = [{focus: name for name, focus, _ in rows[::-1]} for rows in reports]
        tables, arrays = store(survey, bins, fits, names)
        tables["main"] = pd.DataFrame(
            {
                "channel": recording.ch_names[one.channel],
                "stage": one.stage,
                "band": name,
                **focus.columns(),
                "has_peak": focus is not NO_FOCUS,
                "misfit": one.fit.misfit if one.fit else np.nan,
                "status": status,
                "freq_spread": np.nan if focus is NO_FOCUS else focus.spread,
            }
            for one, rows in zip(fits, reports, strict=True)
            for name, focus, status in rows
        )
        return OUProjection._from_survey(survey, tables, params=params, arrays=arrays)

    return Analysis(recording, scope, measure, collect)
