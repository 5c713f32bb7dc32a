"""The event-wise fit: a grid search on amplitude, duration and count (Eq. 26–28)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...model import OUProcess, colour, white_noise
from ...spindles import segment_array
from ..spectrum import NO_FOCUS, Focus, Twin, density

DISTANCES = ("wasserstein", "ks")
MIN_EVENTS = 10
SCALES = np.geomspace(0.5, 2, 141)  # of the simulated amplitudes
_SIMULATED, _BETWEEN = 19, 6  # decays that are simulated, and grid steps between two
_DECAYS = np.geomspace(1 / 40, 8, _BETWEEN * (_SIMULATED - 1) + 1)  # per Hz of the band
_POINTS = 48  # at which two distributions are compared
_CYCLES = 36_000  # the most that one simulation holds
_PIECES = 200  # likewise
_BATCHES, _RESAMPLES = 20, 60
_SHAPES = {
    "event_noise": (len(_DECAYS),),  # at a scale of one
    "event_loss": (2, len(_DECAYS), len(SCALES)),  # without the count, and with it
    "event_laws": (2, 3, _POINTS),  # amplitude and duration: points, data, model
    "event_rates": (2,),  # of data and model, per minute
}


@dataclass(frozen=True)
class EventFit:
    """The best focus, or the reason why there is none, and what the figure needs."""

    status: str
    focus: Focus = NO_FOCUS
    arrays: dict[str, np.ndarray] = field(
        default_factory=lambda: {k: np.full(v, np.nan) for k, v in _SHAPES.items()}
    )


def decay_grid(band: Sequence[float]) -> np.ndarray:
    """Return the decays that are searched."""
    return _DECAYS * (band[1] - band[0])


def _segment(
    pieces: list[np.ndarray], sfreq: float, band: tuple[float, float]
) -> np.ndarray:
    """Return onset, amplitude and duration of events, with the pieces end to end."""
    found = [segment_array(piece, sfreq, band) for piece in pieces]
    lengths = np.array([len(piece) for piece in pieces]) / sfreq
    if len(pieces) > 1:  # All pieces share the thresholds.
        level = math.sqrt(np.average([sd**2 for _, sd in found], weights=lengths))
        found = [segment_array(piece, sfreq, band, deviation=level) for piece in pieces]
    return np.hstack(
        [
            [start + events["onset"], events["amplitude"], events["duration"]]
            for start, (events, _) in zip(
                np.cumsum(lengths) - lengths, found, strict=True
            )
        ]
    )


def _cdf(values: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.searchsorted(np.sort(values), points) / max(len(values), 1)


def _refine(values: list[np.ndarray]) -> np.ndarray:
    """Interpolate from the simulated decays to the whole grid."""
    from scipy.interpolate import make_interp_spline

    line = make_interp_spline(np.arange(_SIMULATED), values, k=1)
    return line(np.arange(len(_DECAYS)) / _BETWEEN).astype(np.float32)


def _simulate(
    twin: Twin,
    band: tuple[float, float],
    lengths: list[float],
    rng: np.random.Generator,
) -> tuple[list[np.ndarray], np.ndarray, float]:
    """Return the events at each simulated decay, the grid's noises, and the seconds.

    The simulations share their kicks, are cut as the data are, and keep the focus's
    power in the band and the background that the likelihood found.
    """
    from scipy.fft import next_fast_len

    (focus,), sfreq = twin.foci, 5 * band[1]
    left, cuts = min(10 * sum(lengths), 2 * _CYCLES / sum(band)), [0]
    for length in itertools.islice(itertools.cycle(rng.permutation(lengths)), _PIECES):
        if left < min(lengths) and len(cuts) > 1:
            break
        cuts.append(cuts[-1] + math.ceil(min(length, left) * sfreq))
        left -= length
    size = next_fast_len(cuts[-1], real=True)
    freqs, grid = np.fft.rfftfreq(size, 1 / sfreq), decay_grid(band)
    white, rest = white_noise(size, rng), twin.rest(freqs)
    fine = np.linspace(*band, 4000)
    powers = [OUProcess(decay, focus.freq, 1.0).psd(fine).mean() for decay in grid]
    noises = density(focus, fine).mean() / np.array(powers)
    events = []
    for decay, noise in zip(grid[::_BETWEEN], noises[::_BETWEEN], strict=True):
        psd = rest + OUProcess(decay, focus.freq, noise).psd(freqs)
        signal = colour(white, psd, sfreq, size)
        events.append(_segment(np.split(signal, cuts[1:])[:-1], sfreq, band))
    return events, noises, cuts[-1] / sfreq


def fit_events(
    pieces: list[np.ndarray],
    sfreq: float,
    band: tuple[float, float],
    twin: Twin,
    freq_error: float,
    distance: str,
    rng: np.random.Generator,
) -> EventFit:
    """Find the decay and noise whose events are most like those of clean pieces.

    ``twin`` holds the one focus that gives the frequency, and its background.
    """
    onsets, *features = _segment(pieces, sfreq, band)
    if len(onsets) < MIN_EVENTS:
        return EventFit(f"too few events: {len(onsets)} of the {MIN_EVENTS} needed")
    lengths = [len(piece) / sfreq for piece in pieces]
    simulated, noises, seconds = _simulate(twin, band, lengths, rng)
    steps = (np.arange(_POINTS) + 0.5) / _POINTS
    points = [1.5 * np.quantile(values, 0.99) * steps for values in features]
    amplitudes = _refine([_cdf(e[1], points[0] / SCALES[:, None]) for e in simulated])
    durations = _refine([_cdf(e[2], points[1]) for e in simulated])
    counts = _refine([e.shape[1] * sum(lengths) / seconds for e in simulated])

    def losses(chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the loss without the count and with it. No term has a unit."""
        terms = []
        for laws, values, at in zip(
            (amplitudes, durations), features, points, strict=True
        ):
            gaps = np.abs(laws - _cdf(values[chosen], at).astype(np.float32))
            step = np.full(_POINTS, (at[1] - at[0]) / values.mean(), np.float32)
            terms.append(gaps.max(axis=-1) if distance == "ks" else gaps @ step)
        shape = terms[0] + terms[1][:, None]
        return shape, shape + np.abs(counts / max(len(chosen), 1) - 1)[:, None]

    def least(loss: np.ndarray) -> tuple[int, int, float, float]:
        row, column = divmod(int(loss.argmin()), len(SCALES))
        return row, column, decay_grid(band)[row], noises[row] * SCALES[column] ** 2

    surfaces = losses(np.arange(len(onsets)))
    row, column, decay, noise = least(surfaces[1])
    models = amplitudes[row, column], durations[row]
    arrays = {
        "event_noise": noises,
        "event_loss": np.array(surfaces),
        "event_laws": np.array(
            [
                [at, _cdf(values, at), model]
                for at, values, model in zip(points, features, models, strict=True)
            ]
        ),
        "event_rates": 60 * np.array([len(onsets), counts[row]]) / sum(lengths),
    }
    if row in (0, len(_DECAYS) - 1) or column in (0, len(SCALES) - 1):
        status = "the events match no focus inside the grid; a wider band may help"
        return EventFit(status, arrays=arrays)

    # The bootstrap draws stretches of time, so that the count varies too.
    batch = (onsets / sum(lengths) * _BATCHES).astype(int)
    members = [np.flatnonzero(batch == index) for index in range(_BATCHES)]
    resampled = [
        least(losses(np.concatenate([members[index] for index in draw]))[1])[2:]
        for draw in rng.integers(_BATCHES, size=(_RESAMPLES, _BATCHES))
    ]
    squares = (np.log(np.divide(resampled, [decay, noise])) ** 2).mean(axis=0)
    errors = np.sqrt(squares * (1 + sum(lengths) / seconds))
    focus = Focus(decay, twin.foci[0].freq, noise, (errors[0], freq_error, errors[1]))
    return EventFit(focus.status, focus, arrays)
