"""Listening to the LSL markers of the user's task."""

import math
import threading
from collections.abc import Callable
from typing import Any

from ._clock import Clock, ahead_of_monotonic
from ._liblsl import LISTEN, load_lsl

_WAIT = 0.05  # s


class MarkerListener:
    """A thread that waits for a marker stream, and passes on its markers in time."""

    def __init__(
        self,
        name: str,
        clock: Clock,
        take: Callable[[float, str], None],
        warn: Callable[[str], None],
    ) -> None:
        self._lsl, self._name, self._clock = load_lsl(), name, clock
        self._take, self._warn = take, warn
        self._waiting: list[tuple[float, str]] = []  # for the clock to be set
        self._stop = threading.Event()
        self._inlet = self._connect()
        if self._inlet is None:
            self._miss()
        self._thread = threading.Thread(target=self._work, name="markers", daemon=True)
        self._thread.start()

    def _miss(self) -> None:
        self._inlet = None
        self._warn(
            f"The marker stream {self._name!r} is not in sight. Start the task, or "
            "check the name. Markers are recorded as soon as it appears."
        )

    def _connect(self) -> Any:
        for found in self._lsl.resolve_streams(timeout=LISTEN):
            if found.name == self._name and not found.sfreq:
                inlet = self._lsl.StreamInlet(found, recover=False)
                try:
                    inlet.open_stream(timeout=2)
                    inlet.time_correction(timeout=5)
                except (RuntimeError, TimeoutError):
                    continue
                return inlet
        return None

    def _pull(self) -> None:
        try:
            samples, stamps = self._inlet.pull_chunk(max_samples=1024)
            offset = self._inlet.time_correction(timeout=2)
        except UnicodeDecodeError:
            self._warn(f"Markers of {self._name!r} were lost. Send them as UTF-8.")
            return
        except (RuntimeError, TimeoutError):  # the outlet is gone
            self._miss()
            return
        offset -= ahead_of_monotonic(self._lsl.local_clock)
        for values, stamp in zip(samples, stamps, strict=True):
            words = [v if isinstance(v, str) else f"{v:.10g}" for v in values]
            self._waiting.append((stamp + offset, " ".join(words)))
        if not math.isnan(self._clock.now()):
            for host, text in self._waiting:
                self._take(float(self._clock._from_monotonic(host)), text)
            self._waiting.clear()

    def _work(self) -> None:
        ending = False
        while not ending:
            ending = self._stop.wait(_WAIT)
            if self._inlet is not None:
                self._pull()
            elif not ending:
                self._inlet = self._connect()

    def close(self) -> None:
        """Take the last markers, and unsubscribe."""
        self._stop.set()
        self._thread.join()
        self._inlet = None
