"""Foci over a background, as a Raw."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import mne
import numpy as np
import pandas as pd

from .._util.checks import Rng, check_positive
from .._util.intervals import runs
from .._util.parallel import spawn_rngs
from ..model import (
    CoupledOU,
    OUProcess,
    SwitchingOU,
    VaryingOU,
    count_samples,
    simulate_background,
)
from . import _night

Process = OUProcess | SwitchingOU | VaryingOU | CoupledOU

# An event reaches the radius that a fifth of the time exceeds (Sun et al., Eq. 58),
# and lasts while the radius is above √(2σ/λ). Both are in units of the latter.
_PEAK_LEVEL = np.sqrt(np.log(5))
_PARAMETERS = ["focus", "time", "decay", "freq", "noise"]
_EVENTS = ["channel", "focus", "onset", "duration", "peak", "amplitude"]


class Simulation(NamedTuple):
    """A simulated recording and the truth about it.

    Attributes
    ----------
    raw : mne.io.RawArray
        The signal. Its ``info["description"]`` says that it is simulated.
    parameters : pandas.DataFrame
        ``focus``, ``time``, ``decay``, ``freq`` and ``noise``: a row for a constant
        focus, and a row per second for one that varies.
    events : pandas.DataFrame
        ``channel``, ``focus``, ``onset``, ``duration``, ``peak`` and ``amplitude`` of
        the excursions of each focus's true radius, or of its episodes. A night has
        the column ``kind`` as well: a ``"spindle"``, or a ``"slow wave"`` whose
        ``peak`` is its trough and whose ``amplitude`` is from trough to crest.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> simulation = ous.simulate_raw("night", 1800, 100, rng=0)
    >>> raw, parameters, events = simulation
    >>> sorted(set(events["kind"]))
    ['slow wave', 'spindle']
    """

    raw: mne.io.RawArray
    parameters: pd.DataFrame
    events: pd.DataFrame


def simulate_raw(
    foci: Process | Sequence[Process] | Literal["night"],
    duration: float,
    sfreq: float,
    *,
    ch_names: Sequence[str] = ("Cz",),
    ch_type: str = "eeg",
    background: float = 1e-12,
    exponent: float = 1.5,
    knee: float = 0.5,
    rng: Rng = None,
) -> Simulation:
    """Simulate foci over aperiodic activity, or a night of sleep.

    Foci are drawn independently in each channel. A true event is a stretch in which a
    focus's radius stays above its RMS value and exceeds, at some point, what a
    stationary radius exceeds a fifth of the time.

    Parameters
    ----------
    foci : OUProcess | SwitchingOU | VaryingOU | CoupledOU | sequence of these | "night"
        The rhythms, which are added, with noise in SI units: V²/s for EEG. Of coupled
        foci, the first one's signal is recorded. ``"night"`` makes cycles of sleep,
        with the stages in ``raw.annotations``: alpha in wake, and in N2 and N3 spindles
        and slow waves, which the channels largely share. Some spindles peak near a
        slow wave's crest.
    duration : float
        Length in seconds.
    sfreq : float
        Sampling rate in Hz.
    ch_names : sequence of str
        The channels.
    ch_type : str
        Their MNE type.
    background : float
        The aperiodic density at 10 Hz, in V²/Hz for EEG. It may be 0.
    exponent, knee : float
        That density goes as ``1 / (knee**exponent + f**exponent)``, with knee in Hz.
    rng : int | numpy.random.Generator | None
        Seed or generator.

    Returns
    -------
    simulation : Simulation
        The named tuple ``(raw, parameters, events)``.

    References
    ----------
    Sun C, Fettahoglu D, Holcman D (2025). Modeling, segmenting and statistics of
    transient spindles via two-dimensional Ornstein-Uhlenbeck dynamics.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> focus = ous.OUProcess(decay=2, freq=10, noise=2e-10)
    >>> raw = ous.simulate_raw(focus, 60, 250, ch_names=["O1", "O2"], rng=0).raw
    >>> raw.get_data().shape
    (2, 15000)
    """
    night = isinstance(foci, str) and foci == "night"
    if night:
        foci = [_night.SPINDLES, _night.ALPHA]
    foci = [foci] if isinstance(foci, Process) else list(foci)  # type: ignore[arg-type]
    if not all(isinstance(focus, Process) for focus in foci):
        raise TypeError(
            "foci must be OUProcess, SwitchingOU, VaryingOU or CoupledOU objects, or "
            "'night'."
        )
    names = [ch_names] if isinstance(ch_names, str) else list(ch_names)
    n_times = round(
        check_positive("duration", duration) * check_positive("sfreq", sfreq)
    )
    if n_times < 2 or not names:
        raise ValueError("A recording needs a channel, and at least two samples.")
    shape = {
        "density": check_positive("background", background, zero=True),
        "exponent": check_positive("exponent", exponent, zero=True),
        "knee": check_positive("knee", knee, zero=True),
    }
    count_samples(duration, sfreq, _night.SPINDLES.freq if night else 0)
    truths = [_truth(focus, duration) for focus in foci]
    data, events = np.empty((len(names), n_times)), []
    seeds = spawn_rngs(rng, len(names) + night)
    if night:
        stages = _night.draw_stages(duration)
        planned = _night.draw_events(stages, seeds.pop())
    for name, row, seed in zip(names, data, seeds, strict=True):
        row[:] = simulate_background(n_times, sfreq, rng=seed, **shape)
        if night:
            found = _night.add_sleep(row, sfreq, stages, planned, seed)
            events += [(name, *event) for event in found]
            continue
        for index, (focus, (_, variance)) in enumerate(zip(foci, truths, strict=True)):
            path, found = _draw(focus, variance, duration, sfreq, seed)
            row += path.real
            events += [(name, index, *event) for event in found]
    info = mne.create_info(names, sfreq, ch_type)
    info["description"] = "Simulated by mne-ouspindles"
    parameters = [(i, *row) for i, (rows, _) in enumerate(truths) for row in rows]
    raw = mne.io.RawArray(data, info, verbose="warning")
    if night:
        raw.set_annotations(_night.annotate_stages(stages, n_times / sfreq))
    return Simulation(
        raw,
        pd.DataFrame(parameters, columns=_PARAMETERS),
        pd.DataFrame(events, columns=_EVENTS + ["kind"] * night),
    )


def _draw(
    focus: Process,
    variance: float,
    duration: float,
    sfreq: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, list[tuple]]:
    """Return a complex path, and its true events."""
    if isinstance(focus, SwitchingOU):
        path, driven = focus._draw(duration, sfreq, rng)
        return path, _night.episodes(path, driven, sfreq)
    path = np.atleast_2d(focus.simulate(duration, sfreq, rng=rng, analytic=True))[0]
    return path, _excursions(np.abs(path), np.sqrt(2 * variance), sfreq)


def _truth(focus: Process, duration: float) -> tuple[list[tuple[float, ...]], float]:
    """Return rows of time and parameters, and the mean variance."""
    if isinstance(focus, VaryingOU):
        times = np.arange(0.0, duration)
        decay, freq, noise = focus._at(times).values()
        fine = focus._at(np.linspace(0, duration, 20 * len(times), endpoint=False))
        variance = float(np.mean(fine["noise"] / fine["decay"]))
        return list(zip(times, decay, freq, noise, strict=True)), variance
    recorded = focus.foci[0] if isinstance(focus, CoupledOU) else focus
    row = (0.0, recorded.decay, recorded.freq, recorded.noise)
    return [row], float(np.ravel(focus.variance)[0])


def _excursions(
    radius: np.ndarray, level: float, sfreq: float
) -> list[tuple[float, ...]]:
    found: list[tuple[float, ...]] = []
    for start, stop in runs(radius > level).tolist():
        peak = start + int(np.argmax(radius[start:stop]))
        if radius[peak] > _PEAK_LEVEL * level:
            found.append(
                (start / sfreq, (stop - start) / sfreq, peak / sfreq, radius[peak])
            )
    return found
