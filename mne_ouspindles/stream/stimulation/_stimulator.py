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
from .._base import Decided, Noticed, Source
from .._clock import Clock
from .._records import Decision
from .._tracker import Tracker
from .._workers import describe
from ._logbook import Logbook, ending, label, reason_of
from ._outputs import open_outputs
from ._trigger import Trigger

_LEAD = 0.002  # s from a decision to the output, at the least
_TOO_LATE = 0.05  # s after its time, when an output is dropped
_NEAR = 0.02  # s; some systems time the wait for a lock no finer than this
_SWITCH = 2e-4  # s for which another Python thread may keep the output waiting
_LONGEST_INTERVAL = 0.1  # s
_STARVED = 0.25  # s for which the next samples may be overdue


class Stimulator:
    """A trigger during one run."""

    def __init__(
        self,
        trigger: Trigger,
        source: Source,
        tracker: Tracker,
        clock: Clock,
        logbook: Logbook,
        warn: Callable[[str], None],
    ) -> None:
        self._trigger, self._tracker, self._clock = trigger, tracker, clock
        self._logbook, self._finish, self._warn = logbook, logbook.write, warn
        self._names = source.ch_names
        self._on_host, self._live = source.has_samples, source._is_live
        self._latency = trigger.params["latency"]
        self._check(source)
        mask, config = trigger._mask(self._names), trigger._config
        if self._on_host:
            config["lead"] = _LEAD * self._live
            self._kernel = tracker._arm(config, mask, trigger._protocol)
        else:
            source._arm(trigger)
        trigger.decisions, trigger._band = [], next(iter(tracker.bands.values()))
        self._due: deque[Decision] = deque()
        self._changed = threading.Condition()
        self._closed = False
        self._sustains = trigger.params["sustain"]
        self._on: Decision | None = None  # the trial whose sustained output goes on
        self._expected = math.inf  # when the next samples are due
        self._arrivals: deque[float] = deque(maxlen=9)
        self._reported: set[str] = set()

    def _check(self, source: Source) -> None:
        params = self._trigger.params
        wired = params["serial"] is not None or params["lsl"] is not None
        if params["target"] == "spindle" and not self._tracker._methods:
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
            if (decision := self._due.popleft()).condition != "off":
                self._finish(decision._replace(status="run ended"))
        self._release(
            "run ended", self._clock.now() if self._live else self._tracker.time
        )

    def expect(self, n_times: int, newest: float) -> None:
        """Get the kernel ready for samples, the last of them taken at ``newest``."""
        self._kernel.set_gate(self._trigger._gate)
        if self._live:
            self._arrivals.append(now := self._clock.now())
            interval = max(steps := np.diff(self._arrivals), default=0.0)
            self._expected = now + float(np.median(steps) if len(steps) else 0)
            self._kernel.set_delivery(
                n_times, now - newest, min(interval, _LONGEST_INTERVAL)
            )

    def collect(self) -> None:
        """Take what the host's kernel has decided."""
        if not self._on_host:
            return
        decided, sfreq = (
            Decided(self._kernel.decisions(), self._names, 0),
            self._tracker.sfreq,
        )
        happened: list[tuple[float, Decision | Noticed]] = [
            (at / sfreq, Noticed(at / sfreq, *rest))
            for at, *rest in self._kernel.notices().tolist()
        ]
        happened += [
            (d.decided_at, d) for d in label(decided, self._tracker, self._latency)
        ]
        for _, item in sorted(happened, key=lambda pair: pair[0]):
            with self._changed:
                if isinstance(item, Noticed):
                    self._heed(item)
                elif item.status != "ok":
                    self._finish(item)
                else:
                    self._due.append(item)
                    self._latest = item
                self._changed.notify()
        while not self._live and self._due:
            if self._due[0].planned > self._tracker.time:
                break
            decision = self._due.popleft()
            self._fire(decision, decision.planned)

    def _heed(self, notice: Noticed) -> None:
        if notice.kind == streaming.JUDGED:
            self._logbook.heed(notice)
        elif notice.kind == streaming.RELEASED:
            taken = notice.time - 1 / self._tracker.sfreq
            self._due.append(ending(self._latest, taken, reason_of(notice)))
        elif self._due and self._due[-1] is self._latest:
            self._finish(self._due.pop()._replace(status=reason_of(notice)))

    def _objection(self, now: float) -> str:
        """Say why no output may be given or go on, if anything speaks against it."""
        if not self._trigger.is_open:
            return "gate closed"
        return "no signal" if now > self._expected + _STARVED else ""

    def _release(self, why: str, now: float) -> None:
        """End a sustained output, if one goes on."""
        trial, self._on = self._on, None
        if trial:
            self._give(ending(trial, now, why), now, trial.condition != "sham")

    def _work(self) -> None:
        while True:
            if self._on and (why := self._objection(self._clock.now())):
                self._release(why, self._clock.now())
            with self._changed:
                patience = _NEAR if self._on else None
                self._changed.wait_for(lambda: self._due or self._closed, patience)
                if self._closed:
                    return
                if not self._due:
                    continue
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
        if decision.condition == "off":
            self._release(decision.status, now)
            return
        if why := self._objection(now):
            decision = decision._replace(status=why)
        elif now > decision.planned + _TOO_LATE:
            decision = decision._replace(status="late output")
            self._warn_once(
                "A stimulus was dropped, since it would have left over "
                f"{_TOO_LATE * 1e3:g} ms late. Keep the trigger's callback short, and "
                "give the computer less to do."
            )
        is_ok = decision.status == "ok"
        given = self._give(decision, now, is_ok and decision.condition != "sham")
        self._on = given if is_ok and self._sustains else None

    def _give(self, decision: Decision, now: float, sends: bool) -> Decision:
        if sends:
            decision = decision._replace(sent=now, time=now + self._latency)
            worked = [self._send(name, decision) for name in self._outputs]
            if not all(worked):
                decision = decision._replace(status="output failed")
        self._finish(decision)
        return decision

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
