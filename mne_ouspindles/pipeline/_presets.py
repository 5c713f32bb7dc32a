"""The analyses that each preset runs."""

from collections.abc import Callable
from typing import Any

from .. import bursts, coupling, sleep, spindles, twin
from .._util.log import warn
from ..recording import Inst
from ..results import Result
from ._job import Opened, Settings

MOST_CHANNELS_PAIRED = 21  # the cost of all pairs grows as the square

Results = dict[str, Result]
Steps = dict[str, Callable[[], Result]]


def _sleep(
    raw: Inst, settings: Settings, common: dict[str, Any]
) -> tuple[Results, Steps]:
    band, method = settings.band or "sigma", settings.method or "contrast"
    slow: dict[str, Any] = common | {"undo_highpass": settings.undo_highpass}
    events = spindles.detect_spindles(raw, band, method=method, **slow)
    asleep = common | {"stages": events.params["stages"]}
    results: Results = {"spindles": events}

    def couple() -> Result:
        if not isinstance(waves := results.get("slow_waves"), sleep.SlowWaves):
            raise ValueError("It needs the slow waves.")
        return sleep.slow_wave_coupling(
            raw, events, waves, rng=settings.seed, n_jobs=common["n_jobs"]
        )

    return results, {
        "slow_waves": lambda: sleep.detect_slow_waves(raw, **slow),
        "slow_wave_coupling": couple,
        "twin": lambda: twin.fit_ou(raw, band, method="switching", **asleep),
        "fit": lambda: twin.fit_ou(raw, band, **common),
        "intermittency": events.intermittency,
    }


def _anesthesia(
    raw: Inst, settings: Settings, common: dict[str, Any]
) -> tuple[Results, Steps]:
    band, method = settings.band or "alpha", settings.method or "envelope"
    # The level of alpha drifts with the dose, so its thresholds must follow.
    window = 60.0 if method == "envelope" else None
    events = spindles.detect_spindles(raw, band, method=method, window=window, **common)
    return {"spindles": events}, {
        "fit": lambda: twin.fit_ou(raw, band, **common),
        "track": lambda: twin.track_ou(raw, band, rng=settings.seed, **common),
        "projection": lambda: twin.project_ou(raw, **common),
        "statistics": events.statistics,
    }


def _beta(
    raw: Inst, settings: Settings, common: dict[str, Any]
) -> tuple[Results, Steps]:
    if settings.method is not None:
        raise ValueError("The beta preset detects no spindles. Leave --method out.")
    band = settings.band or "beta"
    shared = settings.burst_bands or band
    seeded: dict[str, Any] = common | {"rng": settings.seed}
    return {"profile": bursts.burst_profile(raw, shared, **common)}, {
        "nonlinearity": lambda: bursts.burst_nonlinearity(
            raw, shared, rho=settings.rho or 0.0, **seeded
        ),
        "drift": lambda: bursts.envelope_drift(raw, shared, **seeded),
        "fit": lambda: twin.fit_ou(raw, band, **common),
    }


PRESETS = {"sleep": _sleep, "anesthesia": _anesthesia, "beta": _beta}


def _check_hypnogram(data: Opened) -> Result:
    check = sleep.check_hypnogram(data.raw, data.hypnogram, picks=data.picks)
    if check.verdict in ("shifted", "disagrees"):
        warn(check.message)
    return check


def run_preset(data: Opened, settings: Settings, n_jobs: int | None) -> Results:
    """Return the preset's results by name.

    Its first analysis must succeed. A later one that refuses the data, such as
    tracking in a short recording, is left out with a warning.
    """
    results = _run(data, settings, n_jobs)
    if data.automatic:
        for result in results.values():
            result.params["automatic_stages"] = data.automatic.source
    return results


def _run(data: Opened, settings: Settings, n_jobs: int | None) -> Results:
    raw = data.raw
    common: dict[str, Any] = {
        "picks": data.picks,
        "hypnogram": data.hypnogram,
        "stages": settings.stages,
        "reject_artefacts": settings.reject_artefacts,
        "n_jobs": n_jobs,
    }
    results, steps = PRESETS[settings.preset](raw, settings, common)
    if data.hypnogram is not None:
        steps["hypnogram_check"] = lambda: _check_hypnogram(data)
    if settings.coupling:
        few = len(next(iter(results.values())).ch_names) <= MOST_CHANNELS_PAIRED
        pairs = settings.pairs or ("all" if few else "within")
        steps["coupling"] = lambda: coupling.coupling_functions(
            raw, pairs=pairs, fdr=0.05, rng=settings.seed, **common
        )
        steps["power"] = lambda: coupling.wavelet_power(raw, **common)
    for name, step in steps.items():
        try:
            results[name] = step()
        except ValueError as error:
            warn(f"The {name} is left out. {error}")
    return results
