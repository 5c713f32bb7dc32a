"""Carrying out the kernel's decisions, on the host's clock or in a replay's time."""

import math
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np

from ..._kernel import streaming
from .._base import Decided, Source
from .._clock import Clock
from .._records import CONDITIONS, Decision
from .._tracker import Tracker
from .._workers import describe
from ._outputs import open_outputs
from ._trigger import Trigger

_LEAD = 0.002  # s from a decision to the output, at the least
_TOO_LATE = 0.05  # s after its time, when an output is dropped
_NEAR = 0.02  # s; some systems time the wait for a lock no finer than this
_SWITCH = 2e-4  # s for which another Python thread may keep the output waiting
_LONGEST_INTERVAL = 0.1  # s


def label(decided: Decided, tracker: Tracker, latency: float) -> list[Decision]:
    """Put the kernel's decisions into words and seconds."""
    band, sfreq, origin = next(iter(tracker.bands)), tracker.sfreq, decided.origin
    decisions = []
    for index, row in enumerate(decided.records.tolist()):
        count, detected, wait, *seen, channel, trial, code = row
        outcome = streaming.OUTCOMES[code]
        planned = (origin + count - 1) / sfreq + wait
        sent, status = math.nan, "ok" if outcome in CONDITIONS else outcome
        if decided.late is not None and status == "ok":
            if math.isnan(late := float(decided.late[index])):
                status = "not given"
            elif outcome != "sham":
                sent = planned + late
        arrival = (planned if math.isnan(sent) else sent) + latency
        decisions.append(
            Decision(
                decided.ch_names[channel],
                band,
                outcome if outcome in CONDITIONS else "none",
                status,
                trial,
                (origin + detected) / sfreq,
                (origin + count) / sfreq,
                planned,
                sent,
                arrival if status == "ok" else math.nan,
                *seen,
            )
        )
    return decisions


class Stimulator:
    """A trigger during one run. ``log`` gets each decision once its fate is known."""

    def __init__(
        self,
        trigger: Trigger,
        source: Source,
        tracker: Tracker,
        clock: Clock,
        log: Callable[[Decision], None],
        warn: Callable[[str], None],
    ) -> None:
        self._trigger, self._tracker, self._clock = trigger, tracker, clock
        self._log, self._warn = log, warn
        self._names = source.ch_names
        self._on_host, self._live = source.has_samples, source._is_live
        self._latency = trigger.params["latency"]
        self._check(source)
        mask, config = trigger._mask(self._names), trigger._config
        if self._on_host:
            config["lead"] = _LEAD * self._live
            self._kernel = tracker._arm(config, mask)
        else:
            source._arm(trigger)
        trigger.decisions, trigger._band = [], next(iter(tracker.bands.values()))
        self._due: deque[Decision] = deque()
        self._changed = threading.Condition()
        self._closed = False
        self._arrivals: deque[float] = deque(maxlen=9)
        self._reported: set[str] = set()

    def _check(self, source: Source) -> None:
        params = self._trigger.params
        wired = params["serial"] is not None or params["lsl"] is not None
        if not self._tracker._methods:
            raise ValueError("A trigger acts on spindles, so it needs a method.")
        if not self._on_host and (wired or self._trigger._callback):
            raise ValueError(
                f"The output of {source.name} is its pin. Leave out the trigger's "
                "callback, lsl and serial."
            )
        if wired and not self._live:
            raise ValueError(
                "The trigger's lsl and serial outputs need real time. Replay at a "
                "speed of 1, or leave them out."
            )

    def start(self, stack: ExitStack) -> None:
        """Open the outputs, until the stack is left."""
        self._outputs = open_outputs(self._trigger, stack)
        self._thread = None
        if self._on_host and self._live:
            stack.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(_SWITCH)
            self._thread = threading.Thread(
                target=self._work, name="trigger", daemon=True
            )
            self._thread.start()
        stack.callback(self.stop)

    def stop(self) -> None:
        """Cancel what is still planned."""
        with self._changed:
            self._closed = True
            self._changed.notify()
        if self._thread:
            self._thread.join()
        while self._due:
            self._finish(self._due.popleft()._replace(status="run ended"))

    def expect(self, n_times: int, newest: float) -> None:
        """Get the kernel ready for samples, the last of them taken at ``newest``."""
        self._kernel.set_gate(self._trigger.is_open)
        if self._live:
            self._arrivals.append(now := self._clock.now())
            interval = max(np.diff(self._arrivals), default=0.0)
            self._kernel.set_delivery(
                n_times, now - newest, min(interval, _LONGEST_INTERVAL)
            )

    def collect(self) -> None:
        """Take what the host's kernel has decided."""
        if not self._on_host:
            return
        decided = Decided(self._kernel.decisions(), self._names, 0)
        for decision in label(decided, self._tracker, self._latency):
            if decision.status != "ok":
                self._finish(decision)
                continue
            with self._changed:
                self._due.append(decision)
                self._changed.notify()
        while not self._live and self._due:
            if self._due[0].planned > self._tracker.time:
                break
            decision = self._due.popleft()
            self._fire(decision, decision.planned)

    def adopt(self, decided: Decided) -> None:
        """Log what a device has decided."""
        for decision in label(decided, self._tracker, self._latency):
            self._finish(decision)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._due or self._closed)
                if self._closed:
                    return
                left = self._due[0].planned - self._clock.now()
                if left > _NEAR and self._trigger.is_open:
                    self._changed.wait(min(left - _NEAR, _NEAR))
                    continue
                decision = self._due.popleft()
            if 0 < left <= _NEAR:
                time.sleep(left)
            if left > _NEAR:
                self._finish(decision._replace(status="gate closed"))
            else:
                self._fire(decision, self._clock.now())

    def _fire(self, decision: Decision, now: float) -> None:
        if not self._trigger.is_open:
            decision = decision._replace(status="gate closed")
        elif now > decision.planned + _TOO_LATE:
            decision = decision._replace(status="late output")
            self._warn_once(
                "A stimulus was dropped, since it would have left over "
                f"{_TOO_LATE * 1e3:g} ms late. Keep the trigger's callback short, and "
                "give the computer less to do."
            )
        elif decision.condition != "sham":
            decision = decision._replace(sent=now, time=now + self._latency)
            worked = [self._send(name, decision) for name in self._outputs]
            if not all(worked):
                decision = decision._replace(status="output failed")
        self._finish(decision)

    def _send(self, name: str, decision: Decision) -> bool:
        try:
            self._outputs[name](decision)
        except Exception as error:
            self._warn_once(
                f"The trigger's {name} failed ({describe(error)}). It will still be "
                "tried, and the log shows each failure.",
                key=name,
            )
            return False
        return True

    def _warn_once(self, text: str, key: str = "") -> None:
        if key not in self._reported:
            self._reported.add(key)
            self._warn(text)

    def _finish(self, decision: Decision) -> None:
        if decision.status != "ok" and math.isnan(decision.sent):
            decision = decision._replace(time=math.nan)
        # One NaN object throughout, so that equal records compare equal.
        decision = Decision._make(v if v == v else math.nan for v in decision)
        self._trigger.decisions.append(decision)
        self._log(decision)
