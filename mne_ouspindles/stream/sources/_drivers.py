"""The habits of BrainFlow's drivers, by the names in their descriptions."""

import re
import time
from collections.abc import Sequence

import numpy as np

from .._clock import ahead_of_monotonic, monotonic
from .._counters import (
    Counter,
    CyclicCounter,
    GanglionCounter,
    MuseCounter,
    OpenCounter,
    SharedCounter,
)

# The step of a counter of samples that is known to wrap at 256.
_COUNTER_STEPS = {"Synthetic": 1, "Cyton": 1, "CytonWifi": 1, "CytonDaisy": 2}
# The rate that the command ~0 sets. Each further digit halves it.
_TOP_RATES = {"CytonWifi": 16000, "CytonDaisyWifi": 16000, "GanglionWifi": 25600}
_LONGEST_PACKET = 64  # samples
_STEP = 0.1  # s; smaller changes of the wall clock pass for jitter


def counter_of(name: str) -> Counter:
    """Return a new counter for a board."""
    if name in _COUNTER_STEPS:
        return CyclicCounter(_COUNTER_STEPS[name])
    if name == "Ganglion":
        return GanglionCounter()
    if name.startswith(("Explore", "MuseAthena")):
        return SharedCounter()
    return MuseCounter() if name.startswith("Muse") else OpenCounter()


def unit_of(name: str) -> str:
    """Return the unit of a board's EEG."""
    return "V" if name.startswith("AntNeuroEE") else "uV"


def commanded_rate(name: str, commands: Sequence[str]) -> float | None:
    """Return the rate that commands set, for a BrainFlow that cannot be asked."""
    rate = None
    for command in commands:
        if found := re.fullmatch(r"sampling_rate:\s*(\d+)", command):
            rate = float(found[1])
        elif name in _TOP_RATES and (found := re.fullmatch(r"~([0-7])", command)):
            rate = _TOP_RATES[name] / 2 ** int(found[1])
    return rate


def spreads_stamps(name: str) -> bool:
    """Say whether a packet's stamps are spread from the last arrival to its own."""
    return name.startswith(("Muse", "Explore"))


def stamps_by_itself(name: str) -> bool:
    """Say whether stamps are the board's own, and not this computer's."""
    return name.startswith(("Crown", "Notion"))


def in_seconds(stamps: np.ndarray) -> np.ndarray:
    """Return times since 1970, which may be given in milliseconds."""
    return np.where(stamps > 1e11, stamps / 1000, stamps)


class WholePackets:
    """Gives every sample its packet's last stamp, which is the time of arrival."""

    def __init__(self, stamp_row: int, count_row: int) -> None:
        self._stamp, self._count = stamp_row, count_row
        self._waiting: np.ndarray | None = None
        self._size = _LONGEST_PACKET  # of the last whole one

    def push(self, rows: np.ndarray, *, flush: bool = False) -> np.ndarray:
        """Return the samples of whole packets, and keep the rest."""
        if self._waiting is not None:
            rows = np.hstack([self._waiting, rows])
        firsts = np.r_[0, np.flatnonzero(np.diff(rows[self._count])) + 1]
        sizes = np.diff(firsts, append=rows.shape[1])
        if len(sizes) > 1:
            self._size = min(int(sizes[-2]), _LONGEST_PACKET)
        stop = rows.shape[1] if flush or sizes[-1] >= self._size else firsts[-1]
        rows, self._waiting = rows[:, :stop].copy(), rows[:, stop:]
        for first, size in zip(firsts, sizes, strict=True):
            if first < stop and size < _LONGEST_PACKET:  # or nothing is being counted
                stamps = rows[self._stamp, first : first + size]
                stamps[:] = stamps[-1]
        return rows


def _uptime() -> float:
    """Return a monotonic time that, where it can, runs on while the computer sleeps."""
    if hasattr(time, "CLOCK_BOOTTIME"):
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    return monotonic()


class SteadyStamps:
    """Takes the steps of this computer's wall clock out of a driver's stamps."""

    def __init__(self) -> None:
        self._offset, self._steps = self._look(), 0.0

    @staticmethod
    def _look() -> float:
        return ahead_of_monotonic(time.time) - ahead_of_monotonic(_uptime)

    def __call__(self, stamps: np.ndarray) -> np.ndarray:
        before, self._offset = self._offset, self._look()
        stamps, step = stamps - self._steps, self._offset - before
        if abs(step) < _STEP:
            return stamps
        # Some of these were stamped before the step, and some after it.
        self._steps += step
        now = time.time() - self._steps
        after = np.abs(stamps - step - now) < np.abs(stamps - now)
        return stamps - step * after
