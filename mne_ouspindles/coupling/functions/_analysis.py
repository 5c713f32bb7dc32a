"""Coupling functions between two bands of a recording."""

from typing import Any

import numpy as np
import pandas as pd

from ..._util.checks import Rng, UnusableDataError
from ..._util.log import Verbose, warn, with_verbose
from ..._util.parallel import spawn_rngs, thread_map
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
    centres_of,
    resolve_band,
)
from .. import _basis
from .._statistics import MEASURES, check_test, score
from ..inference import Inference
from . import _phases
from ._modulation import judge_modulation, modulation_sums, wide_step
from ._pairs import (
    Pairs,
    Windows,
    find_windows,
    index_pairs,
    named_pairs,
    window_coverage,
)
from ._result import Coupling
from ._tables import tabulate

_LEAST_WINDOW = 4.0  # time constants of the filters, of which margins may take two
_OVERLAP = 0.02  # the correlation between two bands that earns a warning
_MOST_BYTES = 3e9


@with_verbose
def coupling_functions(
    inst: Inst,
    driver: Band = (0.8, 4.0),
    driven: Band = (7.5, 14.0),
    *,
    pairs: Pairs = "within",
    window: float = 30.0,
    order: int = 2,
    propagation: float = 0.2,
    n_surrogates: int = 19,
    measure: str = "total",
    fdr: float | None = None,
    picks: Picks = None,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    reject_by_annotation: bool = True,
    reject_artefacts: bool = True,
    rng: Rng = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Coupling:
    """Infer how the phase of one band speeds up and slows down that of another.

    The method is Manasova and Stankovski's (Eq. 2 to 6). Raw strength is mostly a noise
    floor, about 3.4 rad/s for uncoupled noise at the defaults: only what exceeds the
    surrogates is coupling. A rhythm whose amplitude follows the driver exceeds them
    too, and the column ``kind`` tells the two apart.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data, unfiltered. An unloaded Raw stays so.
    driver, driven : str | tuple of float
        The two bands, by name or by their edges in Hz.
    pairs : str | list of tuple of str
        ``"within"`` takes both bands from each channel, and ``"all"`` from every
        ordered pair of channels. A list names (driver, driven) channels.
    window : float
        Seconds per window. None spans a fault, a boundary or a change of stage.
        Strengths of different window lengths are not comparable.
    order : int
        The order K of the Fourier basis, 1 to 4, with (2K + 1)² terms an equation.
    propagation : float
        From one window's posterior to the next one's prior, each variance grows by
        ``(propagation · window)²`` times itself. The prior is reset at gaps.
    n_surrogates : int
        Permutations of the driver's cycles. Zero tests nothing.
    measure : str
        The strength that is tested; :meth:`Coupling.retest` changes it afterwards.

        ``"total"``
            The paper's σ: the norm of all non-constant terms, averaged over windows.
        ``"driver"``
            The same, of the terms that depend on the driver's phase.
        ``"average"``
            The norm of those terms after averaging them over windows. Its floor falls
            as windows are added, so it finds a weak coupling of steady form.
    fdr : float | None
        If given, ``significant`` also needs this false discovery rate over the pairs
        of a stage.
    picks : str | array_like | slice | None
        Channels, as in MNE. By default those in ``pairs``, or all good data channels.
    hypnogram : path-like | mne.Annotations | sequence | yasa.Hypnogram | None
        Sleep stages, by which windows are grouped.
    stages : str | sequence of str | None
        The stages to keep, by default all. Needs a hypnogram.
    reject_by_annotation : bool
        Whether to leave out stretches annotated as bad.
    reject_artefacts : bool
        Whether to subtract a heartbeat, and to leave out what
        :func:`annotate_artefacts` finds.
    rng : int | numpy.random.Generator | None
        The seed of the surrogates.
    n_jobs : int | None
        Threads, which share the pairs.
    verbose : bool | str | int | None
        MNE's log level during the call.

    Returns
    -------
    coupling : Coupling
        A row per pair and stage, and the functions behind it.

    References
    ----------
    Manasova D, Stankovski T. Neural cross-frequency coupling functions in sleep.

    Examples
    --------
    Simulated noise has a strength too, but no more than its surrogates:

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw([], 300, 100, rng=0).raw
    >>> coupling = ous.coupling_functions(raw, rng=0)
    >>> coupling.to_data_frame()[["strength", "kind"]].round()
       strength  kind
    0       3.0  none
    """
    if (listed := named_pairs(pairs)) and picks is None:
        picks = [name for pair in listed for name in pair]
    recording = open_recording(
        inst, picks, hypnogram, stages, reject_by_annotation, reject_artefacts, n_jobs
    )
    options = driver, driven, window, order, propagation, n_surrogates, measure
    analysis = plan_coupling(recording, listed or pairs, fdr, rng, *options)
    return analysis.run("Extracting phases")


def plan_coupling(
    recording: Recording,
    pairs: Pairs,
    fdr: float | None,
    rng: Rng,
    driver: Band = (0.8, 4.0),
    driven: Band = (7.5, 14.0),
    window: float = 30.0,
    order: int = 2,
    propagation: float = 0.2,
    n_surrogates: int = 19,
    measure: str = "total",
) -> Analysis[Coupling]:
    """Return the analysis of :func:`coupling_functions`."""
    bands = resolve_band(driver, recording.sfreq), resolve_band(driven, recording.sfreq)
    rate, margin = _phases.phase_rate(bands), _phases.time_constant(bands)
    inference = Inference(rate, window, order, propagation, n_surrogates)
    test = check_test(measure, fdr)
    _check_window(recording, window, _LEAST_WINDOW * margin)
    recording.rely_on(*centres_of(bands))
    scope = recording.scope(window)
    indices = index_pairs(pairs, recording.ch_names)
    wanted = {(pair[band], band) for pair in indices for band in (0, 1)}
    # A phase takes 2 bytes a point, and the driven channel's wide band 8 a step.
    per_point = sum(2 + band * 8 / wide_step(bands, rate) for _, band in wanted)
    _check_size(recording, inference, len(indices), len(scope.stages), per_point)
    if _phases.band_overlap(*bands) > _OVERLAP:
        warn(
            "The filters of the two bands overlap, so a rhythm between them enters "
            "both phases and looks like coupling. Leave a gap between the bands."
        )
    params = {"driver": bands[0], "driven": bands[1]} | inference.params() | test
    centres, n_stages = (sum(bands[0]) / 2, sum(bands[1]) / 2), len(scope.stages)

    def extract(channel: Channel, spans: Spans) -> _phases.Phases:
        own = [band for band in (0, 1) if (channel.index, band) in wanted]
        return _phases.extract_phases(channel, spans, bands, own)

    def collect(survey: Survey, phases: list[_phases.Phases]) -> Coupling:
        def infer(task: tuple[tuple[int, int], np.random.Generator]) -> dict[str, Any]:
            pair, generator = task
            windows = find_windows(survey, pair, window, rate, margin)
            both = phases[pair[0]].levels[0], phases[pair[1]].levels[1]
            found = inference.run(
                both, windows.bounds, generator, unit=1 / _phases.LEVELS, freqs=centres
            )
            wide = phases[pair[1]].wide
            sums = modulation_sums(both[0], wide, windows.bounds, bands, rate)
            return _summarise(windows, n_stages, sums, *found)

        tasks = zip(indices, spawn_rngs(rng, len(indices)), strict=True)
        parts = thread_map(infer, tasks, recording.n_jobs, "Inferring coupling")
        phases.clear()
        for index, part in enumerate(parts):
            part["window_rows"] += index * n_stages
        arrays = {
            name: np.concatenate([part.pop(name) for part in parts])
            for name in list(parts[0])
        }
        tables = {
            "main": tabulate(
                _describe_rows(survey, indices, window, arrays), arrays, **test
            ),
            "coverage": window_coverage(survey, window, rate),
        }
        return Coupling._from_survey(survey, tables, params=params, arrays=arrays)

    return Analysis(recording, scope, extract, collect)


def _check_window(recording: Recording, window: float, least: float) -> None:
    if window < least:
        raise ValueError(
            f"A window of {window:g} s is too short: these bands need at least "
            f"{least:.3g} s."
        )
    needs = f"a window needs {window:g} s. For these bands, window can be as short as"
    recording.require(window, f"{needs} {least:.3g} s")


def _check_size(
    recording: Recording,
    inference: Inference,
    n_pairs: int,
    n_stages: int,
    per_point: float,
) -> None:
    duration, count = recording.layout.duration, 1 + inference.n_surrogates
    windows = duration / inference.window
    kept = n_pairs * (2.5 * windows + n_stages * count) * 4
    working = min(recording.n_jobs, n_pairs) * windows * count * 16
    size = per_point * duration * inference.rate
    size += 2 * inference.n_terms * (kept + working)
    if size > _MOST_BYTES:
        raise UnusableDataError(
            f"{n_pairs} pairs of {windows:.0f} windows with {count - 1} surrogates "
            f"need {size / 1e9:.1f} GB, and the limit is {_MOST_BYTES / 1e9:g} GB. "
            "Analyse fewer channels or pairs at a time, or use fewer surrogates."
        )


def _summarise(
    windows: Windows,
    n_stages: int,
    sums: np.ndarray,
    coefficients: np.ndarray,
    deviations: np.ndarray,
    noise: np.ndarray,
) -> dict[str, np.ndarray]:
    """Reduce one pair to arrays with a row per stage, and with a row per window."""
    kept = np.isfinite(coefficients).all(axis=(1, 2, 3))
    total = _basis.norm(coefficients)
    driver = _basis.norm(coefficients[:, :, 1], source=0)
    _, count, _, n_terms = coefficients.shape
    norms = np.full((n_stages, count, len(MEASURES)), np.nan)
    directions = np.full((n_stages, count), np.nan)
    functions = np.full((n_stages, count, 2, n_terms), np.nan, np.float32)
    for stage in np.unique(windows.stages[kept]):
        inside = kept & (windows.stages == stage)
        functions[stage] = average = coefficients[inside].mean(axis=0)
        backward, forward = total[inside].mean(axis=0).T
        directions[stage] = _basis.direction(forward, backward)
        steady = _basis.norm(average[:, 1], source=0)
        norms[stage] = np.column_stack([forward, driver[inside].mean(axis=0), steady])
    scores = score(total[kept, :, 1]), score(driver[kept])
    levels = [[s[name] for name in ("strength", "floor", "threshold")] for s in scores]
    return {
        "norms": norms,
        "directions": directions,
        "functions": functions,
        "modulation": np.array(
            [
                judge_modulation(sums[kept & (windows.stages == s)])
                for s in range(n_stages)
            ]
        ),
        "tried": np.bincount(windows.stages, minlength=n_stages),
        "window_rows": windows.stages[kept],
        "window_onsets": windows.onsets[kept],
        "window_levels": np.transpose(levels, (2, 0, 1)).astype(np.float32),
        "coefficients": coefficients[kept, 0].astype(np.float32),
        "deviations": deviations[kept].astype(np.float32),
        "noise": noise[kept].astype(np.float32),
    }


def _describe_rows(
    survey: Survey,
    indices: list[tuple[int, int]],
    window: float,
    arrays: dict[str, np.ndarray],
) -> pd.DataFrame:
    """Return the channels, stage, extent and status of each row."""
    names, stages = survey.layout.ch_names, survey.scope.stages
    rows = pd.DataFrame(
        [(names[a], names[b], stage) for a, b in indices for stage in stages],
        columns=["driver", "driven", "stage"],
    )
    count = np.bincount(arrays["window_rows"], minlength=len(rows))
    status = np.select(
        [count > 0, arrays.pop("tried") > 0],
        ["ok", "phases locked or still"],
        f"no clean window of {window:g} s",
    )
    return rows.assign(windows=count, minutes=count * window / 60, status=status)
