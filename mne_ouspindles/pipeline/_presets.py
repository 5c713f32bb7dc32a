"""The analyses that each preset runs, in one pass over the channels."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from .. import anesthesia, bursts, coupling, sleep, spindles, twin
from .._util.checks import UnusableDataError
from .._util.log import warn
from ..io import open_recording
from ..recording import Analysis, Reader, Recording, resolve_stages, run_together
from ..results import Result
from ._job import Opened, Settings

MOST_CHANNELS_PAIRED = 21  # the cost of all pairs grows as the square

Results = dict[str, Any]
# A step plans an analysis, or returns what makes a result from the earlier ones.
Step = Analysis | Callable[[Results], Result]
Steps = dict[str, Callable[[], Step]]


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _detector(settings: Settings) -> dict[str, Any]:
    names = ("threshold", "duration", "window", "split_freq")
    return _given(**{name: getattr(settings, name) for name in names})


def _slow_waves(found: Results) -> sleep.SlowWaves:
    if "slow_waves" not in found:
        raise UnusableDataError("It needs the slow waves.")
    return found["slow_waves"]


def _sleep(recording: Recording, settings: Settings) -> Steps:
    band, method = settings.band or "sigma", settings.method or "contrast"
    undo, seed = settings.undo_highpass, settings.seed
    options = _detector(settings)
    events = spindles.plan_spindles(
        recording, band, method, undo_highpass=undo, **options
    )
    if band == spindles.INDIVIDUAL:  # the fits take one rhythm, and so the faster
        peaks = events.params["peaks"]
        band = spindles.band_around(peaks[-1:])[0]
    criteria = settings.slow_wave_method or "relative", settings.slow_wave_threshold
    waves = functools.cache(lambda: sleep.plan_slow_waves(recording, *criteria, undo))

    def couple() -> Step:
        needed = waves()
        if not events.params["vote"]:
            return sleep.plan_slow_wave_coupling(events, needed, seed)
        # Whole-head spindles exist only after the last channel, so this reads again.
        return lambda found: sleep.slow_wave_coupling(
            recording.inst,
            found["spindles"],
            found["slow_waves"],
            rng=seed,
            n_jobs=recording.n_jobs,
        )

    def cues(found: Results) -> Result:
        return sleep.cue_response(
            recording.inst,
            found["spindles"],
            _slow_waves(found),
            settings.cues or (),
            rng=seed,
            n_jobs=recording.n_jobs,
            **_given(sham=settings.sham, window=settings.cue_window),
        )

    steps: Steps = {
        "spindles": lambda: events,
        "slow_waves": waves,
        "slow_wave_coupling": couple,
        "twin": lambda: twin.plan_switching(recording, band, asleep=True),
        "fit": lambda: twin.plan_fit(recording, band),
        "intermittency": lambda: lambda found: found["spindles"].intermittency(),
        "spindle_patterns": lambda: (
            lambda found: sleep.spindle_patterns(found["spindles"])
        ),
        "band_power": lambda: sleep.plan_band_power(recording),
        "infraslow": lambda: sleep.plan_infraslow(recording, band),
    }
    if (stages := recording.hypnogram) is not None:
        first = recording.layout.first_time
        steps["architecture"] = lambda: lambda _: sleep.architecture_of(stages, first)
        if len(recording.placed["N2"]) and "N2" in resolve_stages(
            settings.stages, stages
        ):
            steps["k_complexes"] = lambda: (
                lambda found: _slow_waves(found).k_complexes()
            )
    if settings.cues:
        steps["cues"] = lambda: cues
    return steps


def _anesthesia(recording: Recording, settings: Settings) -> Steps:
    band, method = settings.band or "alpha", settings.method or "envelope"
    # The level of alpha drifts with the dose, so its thresholds must follow.
    options = _given(window=60.0 if method == "envelope" else None) | _detector(
        settings
    )
    level = settings.suppression_threshold
    between = _given(suppressions=level)
    steps = _given(window=settings.track_window, step=settings.track_step) | between
    return {
        "spindles": lambda: spindles.plan_spindles(recording, band, method, **options),
        "suppressions": lambda: anesthesia.plan_suppressions(recording, level),
        "fit": lambda: twin.plan_fit(recording, band, **between),
        "track": lambda: twin.plan_track(recording, band, settings.seed, **steps),
        "projection": lambda: twin.plan_projection(recording, **between),
        "statistics": lambda: lambda found: found["spindles"].statistics(),
    }


def _beta(recording: Recording, settings: Settings) -> Steps:
    if settings.method is not None:
        raise ValueError("The beta preset detects no spindles. Leave --method out.")
    band, seed = settings.band or "beta", settings.seed
    shared, rho = settings.burst_bands or band, settings.rho or 0.0
    rules = bursts.ProfileRules.checked(
        **_given(
            min_duration=settings.least_burst,
            burst_percentile=settings.burst_percentile,
        )
    )
    return {
        "profile": lambda: bursts.plan_profile(recording, shared, rules=rules),
        "nonlinearity": lambda: bursts.plan_nonlinearity(
            recording, shared, rho, seed, rules=rules
        ),
        "drift": lambda: bursts.plan_drift(recording, shared, seed),
        "fit": lambda: twin.plan_fit(recording, band),
    }


PRESETS = {"sleep": _sleep, "anesthesia": _anesthesia, "beta": _beta}


def _steps(recording: Recording, settings: Settings) -> Steps:
    steps = PRESETS[settings.preset](recording, settings)
    if recording.hypnogram is not None:
        steps["hypnogram_check"] = lambda: sleep.plan_check(recording)
    if settings.coupling:
        few = len(recording.ch_names) <= MOST_CHANNELS_PAIRED
        pairs = settings.pairs or ("all" if few else "within")
        steps["coupling"] = lambda: coupling.plan_coupling(
            recording, pairs, fdr=0.05, rng=settings.seed
        )
        steps["power"] = lambda: coupling.plan_power(recording)
    return steps


@contextmanager
def _optional(name: str, earlier: object) -> Iterator[None]:
    """Leave out an analysis that refuses the data, unless it is the first."""
    try:
        yield
    except UnusableDataError as error:
        if not earlier:
            raise
        warn(f"The {name} is left out. {error}")


def run_preset(data: Opened, settings: Settings, n_jobs: int | None) -> Results:
    """Return the preset's results by name.

    Its first analysis must succeed. A later one that refuses the data, such as
    tracking in a short recording, is left out with a warning.
    """
    recording = open_recording(
        data.raw,
        data.picks,
        data.hypnogram,
        settings.stages,
        reject_artefacts=settings.reject_artefacts,
        n_jobs=n_jobs,
    )
    if data.leads is not None:
        recording.leads = Reader(data.leads)
    planned: dict[str, Step] = {}
    for name, plan in _steps(recording, settings).items():
        with _optional(name, planned):
            planned[name] = plan()
    finish = run_together(
        [one for one in planned.values() if isinstance(one, Analysis)]
    )
    results: Results = {}
    for name, step in planned.items():
        with _optional(name, results):
            results[name] = (
                finish(step) if isinstance(step, Analysis) else step(results)
            )
    check = results.get("hypnogram_check")
    if check and check.verdict in ("shifted", "disagrees"):
        warn(check.message)
    if data.automatic:
        for result in results.values():
            result.params["automatic_stages"] = data.automatic.source
    return results
