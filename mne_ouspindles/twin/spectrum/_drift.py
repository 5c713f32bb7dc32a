"""A focus whose frequency moves slowly: the chains for ``csrc/offline/drift.h``."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from ..._kernel.offline import aligned
from ..._kernel.spectrum import STATES, Solution, lines
from ._model import Focus
from ._periodograms import Bins
from ._solver import FINE, Problem

REACH = 0.3  # of the frequency, to either side
_GRID = np.arange(STATES) - STATES // 2
_SPREADS = (1.5, 2.5, 4.0, 6.5, 10.0)  # in steps of the grid
_MEMORIES = (20.0, 50.0, 150.0, 500.0, 2000.0)  # s; what is faster counts as decay
_LEAST_FRAMES = 12  # fewer last about as long as the shortest memory


@dataclass(frozen=True)
class Drift:
    """The fit of a moving focus, which is the first one in ``fit``."""

    steady: Problem  # the spectrum with the frequency held still
    fit: Solution
    offsets: np.ndarray  # Hz from the fitted frequency
    shares: np.ndarray  # of the focus's power at each
    gain: float  # in ln L, over the model in which nothing moves
    memory: float  # s
    lost: bool  # whether the rounds fell apart, so that this is the best of them


def moving_lines(focus: Focus, offsets: np.ndarray, bins: Bins) -> np.ndarray:
    """Return the line of a focus at each offset from its frequency."""
    decays, freqs = np.full(len(offsets), focus.decay), focus.freq + offsets
    return focus.noise * lines(decays, freqs, bins.first, bins.segment, bins.count)


@functools.lru_cache(32)
def _chains(seconds: float) -> np.ndarray:
    """Return an ``ous_chain`` for each spread and memory, from frame to frame."""
    neighbours, chains = np.eye(STATES, k=1) + np.eye(STATES, k=-1), []
    apart = np.abs(_GRID - _GRID[:, None])
    for spread in _SPREADS:
        prior = np.exp(-0.5 * (_GRID / spread) ** 2) + 1e-6
        root = np.sqrt(prior / prior.sum())
        # Steps to a neighbour, at rates that are in balance with the prior.
        rates, modes = np.linalg.eigh(neighbours - np.diag(neighbours @ root / root))
        for memory in _MEMORIES:
            frames = max(round(memory / seconds, 1), 1.0)
            moves = (modes * np.exp(rates * spread**2 / frames)) @ modes.T
            moves *= root / root[:, None]
            moves[moves <= 1e-9] = 0
            chains += [moves.ravel(), root**2, np.full(16, apart[moves > 0].max())]
    return np.concatenate(chains, out=aligned((sum(map(len, chains)),)))


def follow_drift(
    problem: Problem, start: np.ndarray, still: np.ndarray
) -> Drift | None:
    """Let the first focus of ``start`` move, if that beats the model ``still``."""
    spectrum, frames = problem.spectrum, problem.spectrum.frames
    if len(frames.sizes) < _LEAST_FRAMES:
        return None
    step = 2 * REACH * start[problem.n_splines + 1] / STATES
    found = problem.solver.follow_drift(
        start,
        (frames.power, frames.sizes, frames.fresh),
        _chains(frames.seconds),
        still / problem.level,
        min(len(spectrum.counts), len(frames.sizes)),
        seconds=frames.seconds,
        step=step,
        tolerance=FINE,
    )
    if found is None:
        return None
    sums, counts = found.sums * problem.level, found.counts
    power = sums.sum(axis=0) / counts.sum()
    steady = Problem(
        replace(spectrum, power=power, batches=sums, counts=counts),
        problem.held,
        problem.level,
    )
    fit, memory = steady.solver.describe(found.solution), _MEMORIES[found.memory]
    return Drift(
        steady, fit, step * _GRID, found.shares, found.gain, memory, found.lost
    )
