"""Where the kernel's search for the foci of a spectrum may start one."""

import functools

import numpy as np

from ..._kernel.offline import aligned
from ..._kernel.spectrum import GROUP, lines
from ._model import widest
from ._periodograms import Bins
from ._solver import Problem


@functools.lru_cache(4)
def _candidates(bins: Bins) -> tuple[np.ndarray, np.ndarray]:
    """Return decay and frequency of each start of a focus, and its line."""
    freqs, width = bins.freqs, 1 / bins.segment
    places = np.array(
        [
            (decay, centre)
            for decay in np.geomspace(3 * width, widest(bins) / 5, 3)
            for centre in np.arange(
                max(width, 1.1 * freqs[0] - 0.1 * freqs[-1], decay / np.pi),
                1.1 * freqs[-1],
                max(decay / (2 * np.pi), width),
            )
        ]
    )
    places = np.resize(places, (len(places) + -len(places) % GROUP, 2))
    decays, centres = places.T.copy()
    shapes = lines(decays, centres, bins.first, bins.segment, bins.count)
    groups = shapes.reshape(-1, GROUP, bins.count).swapaxes(1, 2)
    return places, np.positive(groups, out=aligned(groups.shape))


def find_foci(problem: Problem, max_foci: int) -> np.ndarray:
    """Return the parameters of the foci that pay their price, and of the background."""
    most = min(max_foci, max((problem.n_used - 4) // 6, 1))
    return problem.solver.find_foci(*_candidates(problem.bins), most)
