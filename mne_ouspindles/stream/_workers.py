"""Threads that stand between acquisition and code that may be slow or may fail."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from ._base import Sink
from ._clock import Clock
from ._records import Update

_MAX_BACKLOG = 256 << 20  # bytes by which a sink may lag a live source
_PATIENT_BACKLOG = 4 << 20  # and by which it may lag one that can wait
_CALL_BYTES = 500


def describe(error: BaseException) -> str:
    """Return an exception as one line."""
    return " ".join(f"{type(error).__name__}: {error}".split())


class _Worker:
    """A thread that handles its queue in order."""

    def __init__(self, name: str, warn: Callable[[str], None]) -> None:
        self.name, self._warn = name, warn
        self._queue: deque[Any] = deque()
        self._changed = threading.Condition()
        self._closed = False
        self._thread = threading.Thread(target=self._work, name=name, daemon=True)
        self._thread.start()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._queue or self._closed)
                if not self._queue:
                    return
                job = self._queue.popleft()
            self._handle(job)

    def _handle(self, job: Any) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        """Wait until the queue is done."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join()


class SinkWorker(_Worker):
    """Calls a sink's methods until one of them raises."""

    def __init__(self, sink: Sink, warn: Callable[[str], None]) -> None:
        self.sink = sink
        self.failure: str | None = None
        self._backlog = 0
        super().__init__(type(sink).__name__, warn)

    def send(self, method: str, *args: Any, size: int = 0) -> None:
        """Queue a call, without waiting."""
        if self.failure or getattr(type(self.sink), method) is getattr(Sink, method):
            return
        with self._changed:
            self._backlog += size + _CALL_BYTES
            self._queue.append((method, args, size + _CALL_BYTES))
            self._changed.notify_all()
        if self._backlog > _MAX_BACKLOG:
            self.fail(f"it fell {_MAX_BACKLOG >> 20} MiB behind")

    def catch_up(self, stop: threading.Event) -> None:
        """Wait until little is queued."""
        with self._changed:
            while self._backlog > _PATIENT_BACKLOG and not (
                self.failure or stop.is_set()
            ):
                self._changed.wait(0.1)

    def drain(self) -> None:
        """Wait until nothing is queued, and stay open for more."""
        with self._changed:
            while self._backlog and not self.failure:
                self._changed.wait(0.1)

    def call(self, method: str, *args: Any) -> None:
        """Call a method in this thread."""
        try:
            getattr(self.sink, method)(*args)
        except Exception as error:
            self.fail(describe(error))

    def fail(self, reason: str) -> None:
        """Drop the sink."""
        with self._changed:
            if self.failure:
                return
            self.failure = f"{self.name} has stopped ({reason})."
            self._queue.clear()
        self._warn(self.failure)

    def _handle(self, job: tuple[str, tuple, int]) -> None:
        method, args, size = job
        self.call(method, *args)
        with self._changed:
            self._backlog -= size
            self._changed.notify_all()


class CallbackWorker(_Worker):
    """Calls a function with updates, which are joined while it is busy."""

    def __init__(
        self,
        callback: Callable[[Update], object],
        warn: Callable[[str], None],
        clock: Clock,
    ) -> None:
        self._callback, self._clock = callback, clock
        self._unfinished = 0
        self._failed = False
        super().__init__(getattr(callback, "__name__", repr(callback)), warn)

    def send(self, update: Update, newest: float) -> None:
        """Queue an update, without waiting. Only the latest phases are kept."""
        with self._changed:
            if not self._queue:
                self._queue.append([Update([], [], [], []), newest])
                self._unfinished += 1
            waiting, self._queue[0][1] = self._queue[0][0], newest
            if update.phases:
                waiting.phases.clear()
            for kept, new in zip(waiting, update, strict=True):
                kept.extend(new)
            self._changed.notify_all()

    def catch_up(self, stop: threading.Event) -> None:
        """Wait until every update has been handled."""
        with self._changed:
            while self._unfinished and not stop.is_set():
                self._changed.wait(0.1)

    def _handle(self, job: list) -> None:
        update, self._clock._handed.newest = job
        try:
            self._callback(update)
        except Exception as error:
            if not self._failed:
                self._warn(
                    f"The callback {self.name} failed ({describe(error)}). It will "
                    "still be called, and later failures are not reported."
                )
            self._failed = True
        with self._changed:
            self._unfinished -= 1
            self._changed.notify_all()
