"""What somebody who must not know the conditions may see of a trigger's decisions."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

from .._records import Decision

_MARGIN = 1.0  # s after its time, by which a trial's fate is known


class Blindfold:
    """Turns stimuli and shams into decisions of the one condition ``"trial"``.

    Nothing else may tell them apart either. So a trial shows once, whatever outputs it
    has, at the time of its decision, and even if its output failed. Where some trials
    are delayed, all are held until a delayed one would be over.
    """

    def __init__(self, rules: Mapping[str, Any] | None = None) -> None:
        self._hold = -math.inf
        if rules and rules.get("delayed"):
            self._hold = rules["delay"][1] + rules["latency"] + _MARGIN
        self._held: list[Decision] = []
        self._trials: deque[int] = deque(maxlen=64)

    def add(self, decision: Decision) -> None:
        """Take a decision."""
        d = decision
        if d.condition != "none":
            if d.condition == "off" or d.trial in self._trials:
                return
            self._trials.append(d.trial)
            status = "ok" if d.status == "output failed" else d.status
            d = d._replace(condition="trial", status=status, time=d.decided_at)
        self._held.append(d)

    def release(self, now: float = math.inf) -> list[Decision]:
        """Return those that may be shown at this time of the stream."""
        self._held.sort(key=lambda d: d.decided_at)
        count = sum(d.decided_at + self._hold <= now for d in self._held)
        due, self._held = self._held[:count], self._held[count:]
        return due


def blinded(decisions: Iterable[Decision]) -> list[Decision]:
    """Return what may be shown of a whole run's decisions."""
    blindfold = Blindfold()
    for decision in decisions:
        blindfold.add(decision)
    return blindfold.release()
