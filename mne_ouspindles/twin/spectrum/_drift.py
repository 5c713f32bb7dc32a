"""A focus whose frequency moves slowly, under one decay.

The frequency is a hidden Ornstein–Uhlenbeck process on a grid, seen through the
periodogram of each segment. Expectation and maximisation alternate: the chain gives the
frequency's law at each time, and the solver fits the spectrum that the signal would
have had if the frequency had stood still. No path is chosen, so none is overfitted.
"""

import functools
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ..._kernel.spectrum import STATES, Solution, lines, run_chain
from ._model import Focus, line_shape
from ._periodograms import Bins, Spectrum
from ._solver import FINE, Problem

REACH = 0.3  # of the frequency, to either side
_MIDDLE = STATES // 2
_GRID = np.arange(STATES) - _MIDDLE
_SPREADS = (1.5, 2.5, 4.0, 6.5, 10.0)  # in steps of the grid
_MEMORIES = (20.0, 50.0, 150.0, 500.0, 2000.0)  # s; what is faster counts as decay
_PROMISING, _EVIDENCE = 1.0, 4.0  # gains in ln L, at the start and at the end
_CERTAIN = 30.0  # a gain that leaves no doubt of a drift
_MOST_ROUNDS, _SETTLED = 15, 0.012  # the second in ln decay
_LEAST_CHANCE = -15.0  # in ln L, so that no one segment decides the path
_LEAST_FRAMES = 12
_PIECES, _PIECE = 4, 150  # how many runs of so many frames choose spread and memory
_BURST = 2.0  # times the usual power, from which a segment counts for no more
_LAG = 8.0  # s, over which no burst lasts
_CHANCE = 1.15  # times the expected disagreement of frames
_BLOCK = 30.0  # s, over which the background's shape and the focus's size hold


@dataclass(frozen=True)
class Drift:
    """The fit of a moving focus, which is the first one in ``fit``."""

    steady: Problem  # the spectrum with the frequency held still
    fit: Solution
    offsets: np.ndarray  # Hz from the fitted frequency
    shares: np.ndarray  # of the focus's power at each
    memory: float  # s
    gain: float  # in ln L, over the model in which nothing moves
    lost: bool = (
        False  # whether the rounds fell apart, so that this is the best of them
    )


def moving_lines(focus: Focus, offsets: np.ndarray, bins: Bins) -> np.ndarray:
    """Return the line of a focus at each offset from its frequency."""
    decays, freqs = np.full(len(offsets), focus.decay), focus.freq + offsets
    return focus.noise * lines(decays, freqs, bins.first, bins.segment, bins.count)


@functools.lru_cache(256)
def _chain(spread: float, memory: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the moves and the stationary law. ``memory`` is in frames."""
    prior = np.exp(-0.5 * (_GRID / spread) ** 2) + 1e-6
    root = np.sqrt(prior / prior.sum())
    # Steps to a neighbour, at rates that are in balance with the prior.
    neighbours = np.eye(STATES, k=1) + np.eye(STATES, k=-1)
    rates, modes = np.linalg.eigh(neighbours - np.diag(neighbours @ root / root))
    moves = (modes * np.exp(rates * spread**2 / memory)) @ modes.T
    moves *= root / root[:, None]
    return np.where(moves > 1e-9, moves, 0).astype("f4"), (root**2).astype("f4")


class _Path:
    """The law of the frequency in each frame of a spectrum.

    Real backgrounds rise and tilt, and rhythms come and go. Neither must move the
    frequency, so each block of frames has its own smooth gain and size of focus.
    """

    def __init__(
        self, spectrum: Spectrum, still: np.ndarray, offsets: np.ndarray
    ) -> None:
        self.spectrum, self.still, self.frames = spectrum, still, spectrum.frames
        bins, count = spectrum.bins, len(spectrum.frames.sizes)
        n_blocks = max(round(count * self.frames.seconds / _BLOCK), 1)
        self.block = np.arange(count) * min(n_blocks, count) // count
        self.cuts = np.flatnonzero(np.diff(self.block, prepend=-1))
        self.logs = np.log(self._by_block(self.frames.power) + 1e-30)
        place = np.log(bins.freqs)
        self.smooth = np.vander(place - place.mean(), 3)
        # Where each state reads a ratio that has moved back, between two bins.
        at = np.arange(bins.count) + offsets[:, None] * bins.segment
        at = np.clip(at, 0, bins.count - 1)
        below = np.minimum(at.astype(int), bins.count - 2)
        self.index, self.part = (
            below + bins.count * np.arange(STATES)[:, None],
            at - below,
        )
        self.law = np.tile((_GRID == 0).astype("f4"), (count, 1))
        self.choice = (1, 1)  # of spread and memory

    def _by_block(self, rows: np.ndarray) -> np.ndarray:
        return np.add.reduceat(rows, self.cuts) / np.bincount(self.block)[:, None]

    def _adapt(
        self, rest: np.ndarray, moving: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each block's gain by bin, and the focus's size beyond that gain."""
        used, line = self.spectrum.bins.used, self._by_block(self.law) @ moving
        left = (self.logs + np.log(self.spectrum.power / (rest + line))) * used
        share, smooth = line / (rest + line) * used, self.smooth * used[:, None]
        to_smooth = np.linalg.solve(smooth.T @ smooth, smooth.T).T
        own = share - share @ to_smooth @ smooth.T
        excess = np.vecdot(own, left) / (np.vecdot(own, own) + 1e-3)
        gains = np.exp((left - excess[:, None] * share) @ to_smooth @ self.smooth.T)
        # Where a usual focus is absent, the excess of ln power is near -1.5.
        return gains, np.clip(1 + excess / 1.5, 0.01, 3)

    def observe(self, rest: np.ndarray, moving: np.ndarray) -> None:
        """Take the model of each state: the rest, and the lines (n_states, n_bins)."""
        power, used = self.spectrum.power, self.spectrum.bins.used
        gains, sizes = self._adapt(rest, moving)
        self.models, self.line = rest + moving, moving[_MIDDLE]
        self.strength = sizes * (gains @ self.line)
        evened = self.frames.power * (1 / gains).astype("f4")[self.block]
        contrast = used * (power / self.still - power / self.models)
        logs = evened @ contrast.T.astype("f4")
        logs += (np.log(self.still / self.models) @ used).astype("f4")
        level = evened @ (used / used.sum()).astype("f4")
        weights = self.frames.sizes * self.spectrum.weight / self.frames.sizes.sum()
        weights *= np.minimum(2 * sizes, 1)[self.block] / np.maximum(level / _BURST, 1)
        logs *= weights[:, None]
        logs *= 1 / self._jitter(logs, weights)
        most = logs.max(axis=1, keepdims=True)
        self.most = float(most.sum(dtype=float))
        logs -= most
        self.chances = np.exp(np.maximum(logs, _LEAST_CHANCE, out=logs), out=logs)

    def _jitter(self, logs: np.ndarray, weights: np.ndarray) -> float:
        """Return by what factor the frames disagree more than a Gaussian focus's would.

        Real bursts each have their own frequency. That belongs to the decay, so it must
        count as noise. Frames two apart share no samples.
        """
        rows = np.arange(len(logs) - 2)
        states = self.law[1:-1].argmax(axis=1).clip(1, STATES - 2)
        early, late = (
            logs[r, states + 1] - logs[r, states - 1] for r in (rows, rows + 2)
        )
        steps = (
            np.log(self.models[2:] / self.models[:-2]) ** 2 @ self.spectrum.bins.used
        )
        variances = steps[states - 1] * (weights[2:] + weights[:-2]) / 2
        # The path's own diffusion per frame, from lags that bursts do not reach.
        path, lag = (
            self.law @ _GRID.astype("f4"),
            min(max(round(_LAG / self.frames.seconds), 1), len(logs) // 3),
        )
        near, far = (np.mean((path[n:] - path[:-n]) ** 2) for n in (lag, 2 * lag))
        expected = 2 * variances + variances**2 * max(far - near, 0) / lag / 2
        return max(float(((late - early) ** 2).sum() / expected.sum()) / _CHANCE, 1.0)

    def _run(
        self,
        choice: tuple[int, int],
        chances: np.ndarray,
        fresh: np.ndarray,
        *,
        smooth: bool,
    ) -> tuple[float, np.ndarray]:
        memory = round(_MEMORIES[choice[1]] / self.frames.seconds, 1)
        chain = _chain(_SPREADS[choice[0]], max(memory, 1.0))
        return run_chain(chances, fresh, *chain, smooth=smooth)

    def choose(self) -> None:
        """Climb to the likeliest spread and memory, on parts of a long recording."""
        rows = np.arange(len(self.chances))
        kept = rows // _PIECE % math.ceil(len(rows) / _PIECES / _PIECE) == 0
        sample = self.chances[kept], (self.frames.fresh | ~np.roll(kept, 1))[kept]
        gain = functools.cache(lambda one: self._run(one, *sample, smooth=False)[0])
        while True:
            s, m = self.choice
            near = [
                (s, m),
                (s + 1, m),
                (s - 1, m),
                (s, m + 1),
                (s, m - 1),
                (s + 1, m + 1),
            ]
            self.choice = max(
                (
                    c
                    for c in near
                    if 0 <= c[0] < len(_SPREADS) and 0 <= c[1] < len(_MEMORIES)
                ),
                key=gain,
            )
            if self.choice == (s, m):
                return

    def infer(self) -> float:
        """Update the law, and return its gain in ln L over the still model."""
        gain, self.law = self._run(
            self.choice, self.chances, self.frames.fresh, smooth=True
        )
        return gain + self.most

    def shares(self) -> np.ndarray:
        """Return the share of the focus's power in each state."""
        power = self.strength[self.block] * self.frames.sizes @ self.law
        return power / power.sum()

    def steady(self, n_batches: int) -> Spectrum:
        """Return the spectrum with the frequency held still.

        Data over model moves back by each state's offset, but only where the focus has
        a share of the power: the background has stood still.
        """
        law, model = self.law * self.frames.sizes[:, None], self.models[_MIDDLE]
        edges = np.linspace(0, len(law), min(n_batches, len(law)) + 1).astype(int)
        cuts = [slice(*pair) for pair in itertools.pairwise(edges)]
        ratios = np.array([law[cut].T @ self.frames.power[cut] for cut in cuts])
        ratios = ratios * (self.spectrum.power / self.models)
        flat = ratios.reshape(len(cuts), -1)
        lower, upper = flat.take(self.index, axis=1), flat.take(self.index + 1, axis=1)
        moved, unmoved = (
            (lower + self.part * (upper - lower)).sum(axis=1),
            ratios.sum(axis=1),
        )
        share = np.minimum(4 * self.line / model, 1) * self.spectrum.bins.used
        sums = model * (unmoved + share * (moved - unmoved))
        counts = np.add.reduceat(self.frames.sizes, edges[:-1]).astype(float)
        power = sums.sum(axis=0) / counts.sum()
        return replace(self.spectrum, power=power, batches=sums, counts=counts)


def follow_drift(
    problem: Problem, start: np.ndarray, still: np.ndarray
) -> Drift | None:
    """Let the first focus of ``start`` move, if that beats the model ``still``."""
    if len(problem.spectrum.frames.sizes) < _LEAST_FRAMES:
        return None
    bins, steady, theta = problem.bins, problem, start
    offsets = _GRID * (2 * REACH * theta[problem.n_splines + 1] / STATES)
    path, settled = _Path(problem.spectrum, still, offsets), False
    best: Drift | None = None
    for turn in range(_MOST_ROUNDS):
        background, (focus, *others) = steady.background(theta), steady.foci(theta)
        neighbours = sum(line_shape(bins, f.decay, f.freq, f.noise) for f in others)
        path.observe(
            background + problem.held + neighbours, moving_lines(focus, offsets, bins)
        )
        if turn in (0, 2, 5):
            path.choose()
        gain = path.infer()
        if best and best.gain > _CERTAIN and gain < best.gain / 3:
            return replace(best, lost=True)
        if gain < _PROMISING:
            return None
        last = settled or turn == _MOST_ROUNDS - 1
        batches = len(problem.spectrum.counts) if last else 1
        steady = Problem(path.steady(batches), problem.held)
        fit = steady.fit(steady.start(background, [focus, *others]), FINE)
        theta, memory = fit.theta, _MEMORIES[path.choice[1]]
        if last or not best or gain > best.gain:
            best = Drift(steady, fit, offsets, path.shares(), memory, gain)
        if last:
            break
        settled = abs(theta[problem.n_splines] - math.log(focus.decay)) < _SETTLED
    return best if gain > _EVIDENCE else None
