"""The checked arguments of a detection."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._util.checks import check_positive
from ...dsp import Front

LONGEST = 120.0  # s, of an event
_BRIEFEST = 0.5  # s


@dataclass(frozen=True)
class Settings:
    """What a detector needs to know. ``detect_spindles`` explains each field."""

    front: Front
    threshold: tuple[float, float]  # for the borders, and for the peak
    duration: tuple[float, float]
    window: float | None
    relative_to: str
    split_freq: float
    highpass: float = 0.0  # Hz; the amplifier's, to undo in the slow oscillation

    @property
    def briefest(self) -> float:
        """The seconds under which something is no event, and so is not counted."""
        return min(self.duration[0], _BRIEFEST)

    def outside(self, lengths: np.ndarray) -> dict[str, np.ndarray]:
        """Tell which events each limit of the duration removes."""
        shortest, longest = self.duration
        return {"too short": lengths < shortest - 1e-6, "too long": lengths > longest}


def check_pair(name: str, value: Any) -> tuple[float, float]:
    """Return two rising numbers, of which the first may be zero."""
    try:
        low, high = value
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be two numbers; got {value!r}.") from None
    low, high = check_positive(name, low, zero=True), check_positive(name, high)
    if low >= high:
        raise ValueError(f"{name} must be (lower, higher); got {value!r}.")
    return low, high
