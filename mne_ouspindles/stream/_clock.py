"""The stream's time on the host's clocks.

A sample is never stamped, and never arrives, before it was taken. So the true relation
is a line under all the stamps, and bunching only lifts points off it. The line is the
edge of their lower convex hull that lies under the middle of the last minute.
"""

import itertools
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta

from ._liblsl import load_lsl

_BLOCK = 0.5  # s of stream, of which the promptest sample is kept
_BLOCKS = 120
_FEWEST = 6  # blocks that show a drift, or that the stream has shifted
_SHIFT = 0.01  # s
_MAX_DRIFT = 0.05

_Point = tuple[float, float]  # the stream's time, and the host's less that


def _coarse_offset() -> float | None:
    """Return the monotonic clock less the performance counter, if it is coarse."""
    if time.get_clock_info("monotonic").resolution < 1e-3:
        return None
    last = time.monotonic()
    while (tick := time.monotonic()) == last:
        pass
    return tick - time.perf_counter()


_OFFSET = _coarse_offset()


def monotonic() -> float:
    """Return :func:`time.monotonic`, without Windows' steps of 16 ms."""
    return time.monotonic() if _OFFSET is None else time.perf_counter() + _OFFSET


def _slope(a: _Point, b: _Point) -> float:
    return (b[1] - a[1]) / (b[0] - a[0])


def _drift(points: Sequence[_Point]) -> float:
    hull: list[_Point] = []
    for point in points:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    middle = (points[0][0] + points[-1][0]) / 2
    edge = next(pair for pair in itertools.pairwise(hull) if pair[1][0] >= middle)
    return min(max(_slope(*edge), -_MAX_DRIFT), _MAX_DRIFT)


def ahead_of_monotonic(other: Callable[[], float]) -> float:
    """Return another clock less the monotonic one, from the tightest of a few looks."""
    looks = [(monotonic(), other(), monotonic()) for _ in range(3)]
    before, seen, after = min(looks, key=lambda look: look[2] - look[0])
    return seen - (before + after) / 2


class Clock:
    """The stream's time on this computer's clocks, allowing for bunches and drift.

    Pass one to :func:`run`, and ask it from any thread. Its answers are NaN until the
    first samples have come, and for a file that is not replayed in real time. A delay
    that every sample has before it is stamped, as in a radio link, cannot be seen.

    Examples
    --------
    Replay a simulated second in real time, and find when its middle was:

    >>> import time
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw([], 1, 100, rng=0).raw
    >>> clock, before = ous.stream.Clock(), time.monotonic()
    >>> summary = ous.stream.run(ous.stream.FileSource(raw), clock=clock)
    >>> print(before < clock.to_monotonic(0.5) < time.monotonic())
    True
    """

    def __init__(self) -> None:
        self._reset()

    def _reset(self) -> None:
        self._points: deque[_Point] = deque(maxlen=_BLOCKS)
        self._line = (math.nan, 0.0)  # the host's time at the stream's 0, and the drift
        self._newest = math.nan
        self._handed = threading.local()  # the newest sample of a callback's update

    def __repr__(self) -> str:
        offset, drift = self._line
        state = "not set" if math.isnan(offset) else f"drift {drift * 1e6:.0f} ppm"
        return f"<Clock | {state}>"

    def to_monotonic(self, time: float) -> float:
        """Return a time of the stream on the clock of :func:`time.monotonic`.

        Parameters
        ----------
        time : float
            Seconds from the first sample, as in the records.

        Returns
        -------
        host_time : float
            In seconds.
        """
        offset, drift = self._line
        return offset + time * (1 + drift)

    def to_lsl(self, time: float) -> float:
        """Return a time of the stream on this computer's LSL clock.

        Parameters
        ----------
        time : float
            Seconds from the first sample, as in the records.

        Returns
        -------
        lsl_time : float
            In seconds.
        """
        return self.to_monotonic(time) + ahead_of_monotonic(load_lsl().local_clock)

    def now(self) -> float:
        """Return the present as a time of the stream.

        Returns
        -------
        time : float
            Seconds from the first sample.
        """
        return self._from_monotonic(monotonic())

    def age(self) -> float:
        """Return how long ago the newest sample was taken.

        Returns
        -------
        age : float
            In seconds. Within a callback, the sample is the newest behind its update.
        """
        return self.now() - getattr(self._handed, "newest", self._newest)

    def _from_monotonic(self, host: float) -> float:
        offset, drift = self._line
        return (host - offset) / (1 + drift)

    def _start(self) -> datetime | None:
        """Return the date of the stream's first sample."""
        elapsed = monotonic() - self.to_monotonic(0)
        if math.isnan(elapsed):
            return None
        return datetime.now(UTC) - timedelta(seconds=elapsed)

    def _lose_track(self) -> None:
        """After a gap whose length may be a guess, keep nothing but the drift."""
        self._points.clear()

    def _observe(self, when: float, host: float) -> None:
        """Note that the sample at this time of the stream had been taken by then."""
        points, point = self._points, (when, host - when)
        drift = self._line[1]
        if points and when // _BLOCK <= points[-1][0] // _BLOCK:
            if when < points[-1][0] or host - when * (1 + drift) >= self._low(-1):
                return
            points.pop()
        points.append(point)
        if len(points) > _FEWEST and self._low(-1) < self._line[0] - _SHIFT:
            points = self._points = deque([point], _BLOCKS)
        if len(points) > _FEWEST:
            recent = min(map(self._low, range(-_FEWEST, 0)))
            while recent > self._line[0] + _SHIFT and len(points) > _FEWEST:
                points.popleft()
        if len(points) >= _FEWEST:
            drift = _drift(points)
        self._line = (min(y - drift * x for x, y in points), drift)

    def _low(self, index: int) -> float:
        x, y = self._points[index]
        return y - self._line[1] * x
