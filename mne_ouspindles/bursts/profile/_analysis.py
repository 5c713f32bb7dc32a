"""Measuring bursts across thresholds."""

from numpy.typing import ArrayLike

from ..._util.log import Verbose, with_verbose
from ...io import Hypnogram, open_recording
from ...recording import Analysis, Inst, Picks, Recording, Stages, Survey
from .._base import Tables
from .._filtering import BurstBand, EnvelopeSource
from ._result import BurstProfile
from ._rules import ProfileRules, join_profiles


@with_verbose
def burst_profile(
    inst: Inst,
    band: BurstBand = "beta",
    *,
    around_peak: bool | None = None,
    percentiles: ArrayLike | None = None,
    min_duration: float = 0.1,
    n_segments: int = 5,
    burst_percentile: float = 75.0,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    reject_artefacts: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> BurstProfile:
    """Measure the mean duration, amplitude and rate of bursts across thresholds.

    A burst is a run of the z-scored Hilbert envelope above one of its percentiles
    (Duchet et al., 2021). One that touches a boundary, a bad stretch or a change of
    stage has no known duration: it is left out, and counted in the column ``cut``.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        At least 5 s of data.
    band : str | (float, float) | dict | None
        A name selects ±3 Hz around each channel's peak within that band. Edges in Hz
        are the pass band as given, and a dict gives them by channel: the ``bands`` of
        another condition. With None the samples are an envelope already, and are
        neither filtered nor z-scored.
    around_peak : bool | None
        True looks for the peak within given edges too; False keeps a named band whole.
    percentiles : array_like | None
        The thresholds. By default the 20th to the 95th percentile, in steps of 5.
    min_duration : float
        The shortest burst, in seconds. It may be 0.
    n_segments : int
        The number of equal parts of the clean time that give the standard errors.
    burst_percentile : float
        The threshold whose single bursts the result keeps. It is taken within each
        stage, so that a stage's bursts do not depend on the others.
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
    n_jobs : int | None
        The number of threads, over channels.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    profile : BurstProfile
        The profiles, the envelope's density and the bursts at one threshold.

    References
    ----------
    Duchet B, Ghezzi F, Weerasinghe G, et al. (2021). Average beta burst duration
    profiles provide a signature of dynamical changes between the ON and OFF medication
    states in Parkinson's disease. PLoS Computational Biology 17(7): e1009116.
    https://doi.org/10.1371/journal.pcbi.1009116

    Examples
    --------
    Bursts are briefer above a higher threshold:

    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=4, freq=20, noise=1e-10)
    >>> raw = ous.simulate_raw(focus, 120, 250, rng=0).raw
    >>> profile = ous.burst_profile(raw, "beta", percentiles=[25, 50, 75])
    >>> profile.to_data_frame()[["percentile", "duration"]].round(1)
       percentile  duration
    0        25.0       0.6
    1        50.0       0.4
    2        75.0       0.3
    """
    rules = ProfileRules.checked(
        percentiles, min_duration, n_segments, burst_percentile
    )
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    return plan_profile(recording, band, around_peak, rules).run("Measuring bursts")


def plan_profile(
    recording: Recording,
    band: BurstBand,
    around_peak: bool | None = None,
    rules: ProfileRules | None = None,
) -> Analysis[BurstProfile]:
    """Return the analysis of :func:`burst_profile`."""
    source = EnvelopeSource(recording, band, around_peak)
    rules = rules or ProfileRules.checked()

    def collect(survey: Survey, found: list[Tables]) -> BurstProfile:
        tables, params = (
            join_profiles(survey.layout, found),
            source.params | vars(rules),
        )
        return BurstProfile._from_survey(survey, tables, params=params)

    return Analysis(
        recording,
        source.scope,
        lambda channel, spans: rules.measure(source.envelope(channel, spans)),
        collect,
    )
