"""Finding the suppressions of a recording."""

import dataclasses
import functools
from typing import Any

import numpy as np

from ..._kernel.streaming import LEAST_RATE, suppression_rules
from ..._util import intervals as iv
from ..._util.checks import UnusableDataError
from ..._util.log import Verbose, warn, with_verbose
from ...io import Hypnogram, open_recording
from ...recording import (
    Analysis,
    Channel,
    Inst,
    Need,
    Picks,
    Quiet,
    Recording,
    Spans,
    Stages,
    Survey,
)
from ._result import Suppressions

_SHORTEST = 1.0  # s, of a clean span


@with_verbose
def detect_suppressions(
    inst: Inst,
    *,
    threshold: float | None = None,
    reject_artefacts: bool = True,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Suppressions:
    """Find iso-electric and alpha suppressions in the EEG of anaesthesia.

    The EEG is *iso-electric* while it is nearly flat at 2–30 Hz. In an *alpha
    suppression* the waves of 7–16 Hz fall far under their usual size, and slow ones may
    go on. Dropouts and a monitor's ground check are neither, and count as time lost.

    Parameters
    ----------
    inst : Raw | Epochs
        The data, calibrated: the levels are absolute.
    threshold : float | None
        The iso-electric level in volts: the geometric mean of the RMS at 2–7, 7–16 and
        16–30 Hz. None takes 0.8e-6, which suits a frontal scalp electrode. The level of
        alpha suppressions moves with it.
    reject_artefacts : bool
        Whether to subtract a heartbeat, and to leave out what
        :func:`annotate_artefacts` finds.
    picks : str | array_like | slice | None
        Channels, as in MNE. None takes the good data channels. Only those in volts
        are analysed.
    hypnogram : path-like | mne.Annotations | array_like | None
        Stages, by which the summary is divided.
    stages : str | list of str | None
        The stages to analyse. None takes all.
    reject_by_annotation : bool
        Whether to leave out what ``BAD`` annotations cover.
    n_jobs : int | None
        Number of threads.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    suppressions : Suppressions
        A row per suppression, with its ``type``.

    Examples
    --------
    Simulated alpha that is nearly flat from 60 to 66 s:

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw(ous.OUProcess(4, 10, 4e-10), 120, 100, rng=0).raw
    >>> raw[0, 6000:6600] = 0.03 * raw.get_data()[0, 6000:6600]
    >>> found = ous.detect_suppressions(raw)
    >>> found.to_data_frame()[["onset", "duration", "type"]].round()
       onset  duration         type
    0   60.0       6.0  isoelectric
    """
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    return plan_suppressions(recording, threshold).run("Finding suppressions")


def plan_suppressions(
    recording: Recording, threshold: float | None = None
) -> Analysis[Suppressions]:
    """Return the analysis of :func:`detect_suppressions`."""
    layout, rules = recording.layout, suppression_rules(threshold)
    units = [layout.unit(name) for name in layout.ch_names]
    if not (in_volts := [index for index, unit in enumerate(units) if unit == "V"]):
        raise UnusableDataError(
            f"Suppressions are defined in µV. {layout.ch_names[0]} is in {units[0]}."
        )
    if recording.sfreq < LEAST_RATE:
        raise UnusableDataError(
            f"Suppressions need a sampling rate of at least {LEAST_RATE:g} Hz; got "
            f"{recording.sfreq:g} Hz."
        )
    scope = recording.scope(_SHORTEST)
    recording.rely_on(Need(3.0, 22.0, "makes the signal pass for suppressed"))

    def measure(channel: Channel, spans: Spans) -> Quiet:
        return channel.suppressions(spans, threshold)

    params = {"threshold": rules["isoelectric"], "alpha_threshold": rules["alpha"]}
    collect = functools.partial(_collect, params)
    return Analysis(recording, scope, measure, collect, channels=in_volts)


def _without_dropouts(spans: Spans, judged: np.ndarray) -> Spans:
    """Count what the detector took for a dropout as lost."""
    pieces = iv.intersect(spans.analysed, judged)
    labels = spans.labels[np.searchsorted(spans.analysed[:, 1], pieces[:, 0], "right")]
    counts = []
    for stage, why, count in spans.counts:
        kept = iv.length(pieces[labels == stage]) if why == "analysed" else count
        counts += [(stage, why, kept)] + [(stage, "dropout", count - kept)] * (
            kept < count
        )
    return spans._replace(analysed=pieces, labels=labels, counts=counts)


def _collect(
    params: dict[str, Any], survey: Survey, found: list[Quiet]
) -> Suppressions:
    each = zip(survey.layout.ch_names, survey.spans, found, strict=True)
    if names := [name for name, own, quiet in each if quiet.is_lifeless(own.analysed)]:
        warn(
            f"{', '.join(names)} {'is' if len(names) == 1 else 'are'} suppressed or "
            "silent nearly throughout. Check the unit and the gain: the levels of "
            "suppressions are absolute."
        )
    pairs = zip(survey.spans, found, strict=True)
    spans = [_without_dropouts(own, quiet.judged) for own, quiet in pairs]
    survey = dataclasses.replace(survey, spans=spans)
    main = survey.suppression_table(found)
    if survey.layout.epoch_length is not None:
        main["epoch"], main["epoch_time"] = survey.layout.locate(main["onset"])
    tables = {"main": main, "spans": survey.span_table()}
    return Suppressions._from_survey(survey, tables, params=params)
