"""The inference of phase coupling, from the sums of each window."""

import numpy as np

from ._library import ffi, lib
from .offline import aligned, pointer


class Posterior:
    """Windows that are inferred in turn, for the data and ``count - 1`` surrogates."""

    def __init__(self, order: int, count: int, rate: float, growth: float) -> None:
        self._room = aligned((lib.ous_coupling_room(order, count),), np.float64)
        self._room.fill(0.0)
        room = pointer(self._room, "double")
        self._plan = ffi.new("ous_coupling *", (order, count, rate, growth, room))

    def infer(
        self, sums: np.ndarray, speeds: np.ndarray, carried: np.ndarray
    ) -> list[np.ndarray]:
        """Return coefficients, deviations and noise, as ``ous_coupling_infer`` does."""
        n, order, count = len(carried), self._plan.order, self._plan.count
        height, size = 6 * order + 2, (2 * order + 1) ** 2
        if (sums.shape, speeds.shape) != ((n, count, height, height), (n, 4)):
            raise ValueError("The sums have the wrong shape.")
        shapes = (n, count, 2, size), (n, 2, size), (n, 2, 2)
        found = [np.full(shape, np.nan) for shape in shapes]
        doubles = [pointer(array, "double") for array in (sums, speeds, *found)]
        flags = pointer(np.ascontiguousarray(carried), "int64_t")
        lib.ous_coupling_infer(self._plan, n, *doubles[:2], flags, *doubles[2:])
        return found
