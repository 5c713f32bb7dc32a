"""Joining a source to a tracker, sinks and callbacks."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._util.checks import check_positive
from .._util.log import warn
from ..recording import Bands
from ._base import Gap, Item, Sink, Source, Stream, Tracked
from ._records import Update
from ._tracker import Tracker
from ._workers import CallbackWorker, SinkWorker
from .sinks import Terminal

_SILENCE = 3.0  # s without data, after which a source is reconnected
_RETRY = 1.0  # s between attempts
_MAX_WARNINGS = 100

Callback = Callable[[Update], object]


@dataclass
class Summary:
    """What a run amounted to.

    Attributes
    ----------
    duration : float
        Seconds of stream, gaps included.
    n_samples, n_lost : int
        Samples per channel that arrived, and that were lost in gaps.
    n_gaps, n_estimates, n_spindles : int
        Counts.
    warnings : list of str
        The first hundred.
    """

    duration: float = 0.0
    n_samples: int = 0
    n_lost: int = 0
    n_gaps: int = 0
    n_estimates: int = 0
    n_spindles: int = 0
    warnings: list[str] = field(default_factory=list)


def run(
    source: Source,
    band: Bands = "alpha",
    *,
    sinks: Iterable[Sink] = (),
    callbacks: Callback | Iterable[Callback] = (),
    duration: float | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Summary:
    """Track a source until it ends, the time is up, or Ctrl-C is pressed.

    Acquisition, each sink and each callback have a thread of their own, so none can
    make another lose samples. A source that is silent for 3 s is reported and
    reconnected, for as long as that takes.

    Parameters
    ----------
    source : Source
        A :class:`BoardSource`, :class:`LSLSource`, :class:`FileSource` or
        :class:`DeviceSource`.
    band : str | tuple of float | list | dict
        One band or several, as for :class:`Tracker`.
    sinks : list of Sink
        Any of :class:`Terminal`, :class:`TableWriter`, :class:`RawWriter`,
        :class:`LSLOutlets`, :class:`LiveView` and :class:`TwinCheck`.
    callbacks : callable | list of callable
        Called with each :class:`Update` that holds something. What arrives while one is
        busy is joined into its next update. An exception gives one warning.
    duration : float | None
        Seconds of stream after which to stop, gaps and silence included.
    stop : threading.Event | None
        Set it, from any thread, to end the run.
    **options
        Keywords of :class:`Tracker`, such as ``window``, ``step`` and ``phase``.

    Returns
    -------
    summary : Summary
        Counts of samples, gaps and records.

    Raises
    ------
    RuntimeError
        At the end of the run, if a sink had to be dropped on the way.
    """
    sinks = list(sinks)
    callbacks = [callbacks] if callable(callbacks) else list(callbacks)
    if not isinstance(source, Source):
        raise TypeError(f"source must be a stream.Source; got {source!r}.")
    if wrong := [sink for sink in sinks if not isinstance(sink, Sink)]:
        raise TypeError(f"Each sink must be a stream.Sink; got {wrong[0]!r}.")
    if not all(map(callable, callbacks)):
        raise TypeError("Each callback must be callable.")
    if duration is not None:
        check_positive("duration", duration)

    with ExitStack() as stack:
        stack.callback(source.close)
        source.open()
        names = source.ch_names
        tracker = Tracker(source.sfreq, len(names), band, ch_names=names, **options)
        source._prepare(tracker)
        session = _Run(source, tracker, duration, stop or threading.Event())
        stream = Stream(
            name=source.name,
            sfreq=tracker.sfreq,
            ch_names=list(names),
            units=list(source.units),
            bands=tracker.bands,
            window=tracker.window,
            step=tracker.step,
            options=options | {"threshold": tracker.threshold},
            has_samples=source.has_samples,
            tell=session.tell,
        )
        stack.callback(session.finish)
        session.attach(stream, sinks, callbacks)
        source.start(stream)
        session.supervise()
    if failures := [worker.failure for worker in session.sinks if worker.failure]:
        raise RuntimeError(" ".join(failures))
    return session.summary


class _Run:
    """The acquisition thread, and the calling thread's watch over it."""

    def __init__(
        self,
        source: Source,
        tracker: Tracker,
        duration: float | None,
        stop: threading.Event,
    ) -> None:
        self._source, self._tracker, self._stop = source, tracker, stop
        self._limit = math.inf if duration is None else round(duration * tracker.sfreq)
        self._count = 0
        self._halt = threading.Event()
        self._done = threading.Event()
        self._error: BaseException | None = None
        self._unraised: deque[str] = deque(maxlen=_MAX_WARNINGS)
        self._callbacks: list[CallbackWorker] = []
        self.sinks: list[SinkWorker] = []
        self.summary = Summary()

    def attach(
        self, stream: Stream, sinks: list[Sink], callbacks: list[Callback]
    ) -> None:
        for sink in sinks:
            sink.open(stream)
            self.sinks.append(SinkWorker(sink, self._warn))
        self._callbacks = [CallbackWorker(each, self._warn) for each in callbacks]

    def tell(self, text: str) -> None:
        self._send("message", self._count / self._tracker.sfreq, text)

    def _warn(self, text: str) -> None:
        if len(self.summary.warnings) < _MAX_WARNINGS:
            self.summary.warnings.append(text)
        if not any(isinstance(w.sink, Terminal) and not w.failure for w in self.sinks):
            self._unraised.append(text)
        self.tell(text)

    def _raise_warnings(self) -> None:
        while self._unraised:
            warn(self._unraised.popleft())

    def supervise(self) -> None:
        threading.Thread(target=self._acquire, name="acquisition", daemon=True).start()
        try:
            with suppress(KeyboardInterrupt):
                while not (self._done.wait(0.05) or self._stop.is_set()):
                    self._raise_warnings()
                    for worker in self.sinks:
                        if not worker.failure:
                            worker.call("refresh")
        finally:
            self._halt.set()
            self._done.wait()
        if self._error:
            raise self._error

    def finish(self) -> None:
        """Drain and close. The last sinks go first, so the first hear what they say."""
        for callback in self._callbacks:
            callback.finish()
        for worker in self.sinks:  # one that lags may have more to tell the rest
            worker.drain()
        for worker in reversed(self.sinks):
            if not worker.failure:  # or it may be stuck for good
                worker.finish()
            worker.call("close")
        self._raise_warnings()

    def _acquire(self) -> None:
        try:
            try:
                self._follow()
                for item in self._source._finish():
                    self._take(item)
            finally:
                self._publish(self._tracker.skip(0))
                self.summary.duration = self._count / self._tracker.sfreq
        except BaseException as error:
            self._error = error
        finally:
            self._done.set()

    def _follow(self) -> None:
        name, sfreq = self._source.name, self._tracker.sfreq
        heard = time.monotonic()
        retry, silent = heard + _SILENCE, False
        while not self._halt.is_set() and self._count < self._limit:
            items = self._source.read()
            if items is None:
                return
            now = time.monotonic()
            if items:
                if silent:
                    self.tell(f"Data from {name} are back after {now - heard:.1f} s.")
                for item in items:
                    self._take(item)
                if not self._source.paced:
                    for worker in self.sinks:
                        worker.catch_up(self._halt)
                heard = time.monotonic()
                retry, silent = heard + _SILENCE, False
            elif now >= retry:
                if not silent:
                    self._warn(f"No data from {name} for {_SILENCE:g} s. Reconnecting.")
                silent = True
                if self._count + (now - heard) * sfreq >= self._limit:
                    return
                try:
                    self._source.reconnect()
                    retry = time.monotonic() + _SILENCE
                except OSError:
                    retry = time.monotonic() + _RETRY

    def _take(self, item: Item) -> None:
        room, summary = self._limit - self._count, self.summary
        if isinstance(item, str):
            self._warn(item)
        elif isinstance(item, Tracked):
            n_times = int(min(item.n_samples - self._count, room))
            summary.n_samples += n_times
            self._count += n_times
            # A device reports late, and runs on until it hears of the end.
            end = (self._limit + 0.5) / self._tracker.sfreq
            estimates = [e for e in item.update.estimates if e.time < end]
            spindles, onsets = (
                [s for s in part if s.detected_at < end] for part in item.update[1:3]
            )
            self._publish(Update(estimates, spindles, onsets, []))
        elif room <= 0:
            return
        elif isinstance(item, Gap):
            lost = int(min(item.n_samples, room))
            self._send("gap", self._count, lost)
            self._count += lost
            summary.n_lost += lost
            summary.n_gaps += lost > 0
            self._publish(self._tracker.skip(lost))
        elif (n_times := int(min(item.shape[-1], room))) > 0:
            data = np.atleast_2d(item)[:, :n_times]
            data.flags.writeable = False
            update = self._tracker.process(data)
            self._send("samples", data, self._count, size=data.nbytes)
            self._count += n_times
            summary.n_samples += n_times
            self._publish(update)

    def _send(self, method: str, *args: Any, size: int = 0) -> None:
        for worker in self.sinks:
            worker.send(method, *args, size=size)

    def _publish(self, update: Update) -> None:
        if not any(update):
            return
        self.summary.n_estimates += len(update.estimates)
        self.summary.n_spindles += len(update.spindles)
        for callback in self._callbacks:
            callback.send(update)
        self._send("update", update, size=500 * sum(len(part) for part in update))
