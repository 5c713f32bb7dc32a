"""One run: the acquisition thread, and the calling thread's watch over it."""

import math
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import numpy as np

from .._util.log import warn
from ._base import Decided, Gap, Item, Noticed, Sink, Source, Stream, Tracked
from ._clock import Clock, monotonic
from ._records import Suppression, Update
from ._tracker import Tracker
from ._workers import CallbackWorker, SinkWorker
from .sinks import Terminal
from .stimulation import Logbook, Stimulator, Trigger

_SILENCE = 3.0  # s without data, after which a source is reconnected
_RETRY = 1.0  # s between attempts
_MAX_WARNINGS = 100
_UNSURE_GAP = 0.03  # s; the length of a longer one may have come from time stamps
_REPLAY_PIECE = 1.0  # s of a replay, after which callbacks may move the trigger's gate
_DATED_AT = (0.0, 5.0)  # s of stream: at once, and when the clock has settled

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
    n_suppressions : int
        Their count, if they were sought.

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw(ous.OUProcess(2, 10, 2e-10), 120, 100, rng=0).raw
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> summary = ous.stream.run(source, "alpha")
    >>> summary.duration, summary.n_lost, summary.n_estimates
    (120.0, 0, 7)
    """

    duration: float = 0.0
    n_samples: int = 0
    n_lost: int = 0
    n_gaps: int = 0
    n_estimates: int = 0
    n_spindles: int = 0
    warnings: list[str] = field(default_factory=list)
    n_suppressions: int = 0


class Session:
    """Passes what a source delivers through a tracker, to sinks and callbacks."""

    def __init__(
        self,
        source: Source,
        tracker: Tracker,
        trigger: Trigger | None,
        clock: Clock,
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
        self._trigger, self._clock = trigger, clock
        self._undated = list(_DATED_AT)
        self._logbook = Logbook(trigger, tracker, self._send)
        self.stimulator = trigger and Stimulator(
            trigger, source, tracker, clock, self._logbook, self.warn
        )

    def attach(
        self, stream: Stream, sinks: list[Sink], callbacks: list[Callback]
    ) -> None:
        for sink in sinks:
            sink.open(stream)
            self.sinks.append(SinkWorker(sink, self.warn))
        # One date in all files tells that they are of one run. A live one corrects it.
        self._send("_date_first_sample", datetime.now(UTC))
        self._callbacks = [
            CallbackWorker(each, self.warn, self._clock) for each in callbacks
        ]

    def tell(self, text: str) -> None:
        self._send("message", self._count / self._tracker.sfreq, text)

    def mark(self, when: float, text: str) -> None:
        if self._trigger and text in ("trigger open", "trigger close", "trigger auto"):
            getattr(self._trigger, text.removeprefix("trigger "))()
        self._send("marker", when, text)

    def warn(self, text: str) -> None:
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
                if self.stimulator:
                    self.stimulator.stop()
                self._publish(self._tracker.skip(0))
                self.summary.duration = self._count / self._tracker.sfreq
        except BaseException as error:
            self._error = error
        finally:
            self._done.set()

    def _follow(self) -> None:
        name, sfreq = self._source.name, self._tracker.sfreq
        heard = monotonic()
        retry, silent = heard + _SILENCE, False
        while not self._halt.is_set() and self._count < self._limit:
            items = self._source.read()
            if items is None:
                return
            now = monotonic()
            if items:
                if silent:
                    self.tell(f"Data from {name} are back after {now - heard:.1f} s.")
                if self._source._is_live:
                    self._set_clock(items, now)
                for item in items:
                    self._take(item)
                if not self._source.paced:
                    for worker in self.sinks:
                        worker.catch_up(self._halt)
                heard = monotonic()
                retry, silent = heard + _SILENCE, False
            elif now >= retry:
                if not silent:
                    self.warn(
                        f"No data from {name} for {_SILENCE:g} s. Reconnecting."
                        " Check the device and its link."
                    )
                silent = True
                if self._count + (now - heard) * sfreq >= self._limit:
                    return
                try:
                    self._source.reconnect()
                    retry = monotonic() + _SILENCE
                except OSError:
                    retry = monotonic() + _RETRY

    def _set_clock(self, items: list[Item], arrival: float) -> None:
        """Tell the clock of the newest sample among these, before they are tracked."""
        sfreq, count, newest = self._tracker.sfreq, self._count, None
        for item in items:
            if isinstance(item, Gap):
                count, newest = count + item.n_samples, None
                if not 0 < item.n_samples < _UNSURE_GAP * sfreq:
                    self._clock._lose_track()
            elif isinstance(item, Tracked) and item.n_samples > count:
                count, newest = item.n_samples, item.n_samples - 1
            elif isinstance(item, np.ndarray) and item.size:
                count += item.shape[-1]
                newest = count - 1
        if newest is None:
            return
        index, host = self._source._take_stamp() or (newest, arrival)
        self._clock._observe(index / sfreq, host)
        if self._undated and newest / sfreq >= self._undated[0]:
            del self._undated[0]
            self._send("_date_first_sample", self._clock._start())

    def _take(self, item: Item) -> None:
        room, summary = self._limit - self._count, self.summary
        self._logbook.watch_gate(self._count / self._tracker.sfreq)
        if isinstance(item, str):
            self.warn(item)
        elif isinstance(item, Tracked):
            n_times = int(min(item.n_samples - self._count, room))
            summary.n_samples += n_times
            self._count += n_times
            self._clock._newest = (self._count - 1) / self._tracker.sfreq
            # A device reports late, and runs on until it hears of the end.
            end = (self._limit + 0.5) / self._tracker.sfreq
            estimates = [e for e in item.update.estimates if e.time < end]
            spindles, onsets = (
                [s for s in part if s.detected_at < end] for part in item.update[1:3]
            )
            self._publish(Update(estimates, spindles, onsets, []))
        elif isinstance(item, Suppression):
            if item.detected_at * self._tracker.sfreq < self._limit + 0.5:
                self._announce(item)
        elif isinstance(item, Decided):
            self._logbook.adopt(item)
        elif isinstance(item, Noticed):
            self._logbook.heed(item)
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
            if self.stimulator and not self._source._is_live:
                self._replay(data)
            else:
                self._track(data)

    def _replay(self, data: np.ndarray) -> None:
        """Let callbacks keep up, so that they move the gate as they would live."""
        size = math.ceil(_REPLAY_PIECE * self._tracker.sfreq)
        for start in range(0, data.shape[1], size):
            self._track(data[:, start : start + size])
            for callback in self._callbacks:
                callback.catch_up(self._halt)

    def _track(self, data: np.ndarray) -> None:
        start, n_times = self._count, data.shape[1]
        newest = (start + n_times - 1) / self._tracker.sfreq
        if self.stimulator:
            self._logbook.watch_gate(start / self._tracker.sfreq)
            self.stimulator.expect(n_times, newest)
        update = self._tracker.process(data)
        self._count += n_times
        self._clock._newest = newest
        self.summary.n_samples += n_times
        self._publish(update, samples=(data, start))

    def _send(self, method: str, *args: Any, size: int = 0) -> None:
        for worker in self.sinks:
            worker.send(method, *args, size=size)

    def _announce(self, suppression: Suppression) -> None:
        self.summary.n_suppressions += suppression.status != "started"
        self._send("suppression", suppression)

    def _publish(
        self, update: Update, samples: tuple[np.ndarray, int] | None = None
    ) -> None:
        if self.stimulator:  # first, since a stimulus may be due in a moment
            self.stimulator.collect()
        if samples:
            self._send("samples", *samples, size=samples[0].nbytes)
        while self._tracker.suppressions:
            self._announce(self._tracker.suppressions.pop(0))
        if not any(update):
            return
        self.summary.n_estimates += len(update.estimates)
        self.summary.n_spindles += len(update.spindles)
        for callback in self._callbacks:
            callback.send(update, self._clock._newest)
        self._send("update", update, size=500 * sum(len(part) for part in update))
