"""What a trigger has decided, in words and seconds, for the sinks."""

import math
from collections.abc import Callable

from ..._kernel import streaming
from .._base import Decided, Noticed
from .._records import CONDITIONS, Decision
from .._tracker import Tracker
from ._trigger import Trigger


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


def ending(trial: Decision, when: float, status: str) -> Decision:
    """Return the end of a trial's sustained output, as it is planned."""
    return trial._replace(
        condition="off",
        status=status,
        decided_at=when,
        planned=when,
        sent=math.nan,
        time=when
        + trial.time
        - (trial.planned if math.isnan(trial.sent) else trial.sent),
    )


def reason_of(notice: Noticed, otherwise: str = "ok") -> str:
    """Return a notice's reason in words."""
    return streaming.OUTCOMES[notice.reason] if notice.reason else otherwise


class Logbook:
    """Sends on each decision once its fate is known, and each move of the gate.

    A device may have a trigger of its own, and the run none.
    """

    def __init__(
        self, trigger: Trigger | None, tracker: Tracker, send: Callable[..., None]
    ) -> None:
        self._trigger, self._tracker, self._send = trigger, tracker, send
        self._verdict = "not NREM" if trigger and trigger._by_sleep else "manual"
        self._gate: tuple[bool, str] | None = None
        self._withdrawn: dict[int, str] = {}
        self._given: Decision | None = None  # the device's latest trial

    def write(self, decision: Decision) -> None:
        """Log a decision."""
        is_void = decision.status != "ok" and decision.condition != "off"
        if is_void and math.isnan(decision.sent):
            decision = decision._replace(time=math.nan)
        # One NaN object throughout, so that equal records compare equal.
        decision = Decision._make(v if v == v else math.nan for v in decision)
        if self._trigger:
            self._trigger.decisions.append(decision)
        self._send("decision", decision)

    def watch_gate(self, time: float) -> None:
        """Log the gate's state, if that has changed."""
        if self._trigger and self._trigger._gate != streaming.OPEN:
            state = bool(self._trigger.is_open), "manual"
        else:
            state = self._verdict in ("NREM", "manual"), self._verdict
        if state != self._gate and (self._trigger or self._verdict != "manual"):
            self._gate = state
            self._send("gate", time, *state)

    def adopt(self, decided: Decided) -> None:
        """Log what a device has decided, and done."""
        for decision in label(decided, self._tracker, decided.latency):
            if decision.status == "not given":
                why = self._withdrawn.pop(decision.trial, decision.status)
                decision = decision._replace(status=why)
            elif decision.status == "ok":
                self._given = decision
            self.write(decision)

    def heed(self, notice: Noticed) -> None:
        """Log a verdict on sleep, or another notice that a device has acted on."""
        if notice.kind == streaming.JUDGED:
            self._verdict = reason_of(notice, "NREM")
            self.watch_gate(notice.time)
        elif notice.kind == streaming.WITHDRAWN:
            self._withdrawn = {notice.trial: reason_of(notice)}
        elif (trial := self._given) and trial.trial == notice.trial:
            end = ending(trial, notice.time, reason_of(notice))
            is_sham = trial.condition == "sham"
            self.write(end if is_sham else end._replace(sent=end.planned))
