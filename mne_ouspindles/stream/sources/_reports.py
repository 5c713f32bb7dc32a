"""What a device reports, on the stream's clock and by the channels' names."""

from typing import Any

import numpy as np

from ..._kernel import streaming
from .._base import Decided, Item, Noticed
from .._records import Labeller, Spindle, Suppression, Update


class Reports:
    """Labels records, and ends the events whose ends the link has lost.

    ``origin`` is the sample of the stream at which the device's run began.
    """

    def __init__(
        self, sfreq: float, names: list[str], picked: list[int], bands: list[Any]
    ) -> None:
        self._sfreq, self._names, self._picked = sfreq, names, picked
        self._labeller, self.origin = Labeller(sfreq, names, bands), 0
        self._open: dict[tuple, Spindle] = {}
        self._suppressed: dict[int | str, Suppression] = {}

    def is_wanted(self, record: np.void) -> bool:
        """Tell whether a record is of a picked channel, and of a kind that is known."""
        return record["channel"] in self._picked and streaming.is_known(record)

    def update(self, record: np.void, is_fit: bool) -> tuple[Update, int]:
        """Return a fit or a spindle, and the sample at which it was reported."""
        one, shift = np.array([record]), self.origin / self._sfreq
        update = self._labeller.update([(one, one[:0]) if is_fit else (one[:0], one)])
        names = ("time",) if is_fit else ("onset", "peak", "detected_at")
        shifted: list[Any] = [
            [r._replace(**{n: getattr(r, n) + shift for n in names}) for r in records]
            for records in update
        ]
        update = Update(*shifted)
        for spindle in update.spindles:
            self._open.pop(spindle[:3], None)
        for onset in update.onsets:
            if orphan := self._open.get(onset[:3]):
                update.spindles.append(orphan._replace(status="interrupted"))
            self._open[onset[:3]] = onset
        return update, self.origin + int(record["time" if is_fit else "reported_at"])

    def suppressions(self, record: np.void) -> list[Item]:
        """Return a suppression, after any earlier one that is still open."""
        (new,) = self._labeller.suppressions(np.array([record]), self.origin)
        earlier = self._suppressed.pop(new.channel, None)
        if new.status == "started":
            self._suppressed[new.channel] = new
        if earlier and earlier.onset != new.onset:
            return [earlier._replace(status="interrupted"), new]
        return [new]

    def decisions(self, record: np.void) -> list[Item]:
        """Return the trigger's decision, if it is of a known kind."""
        one = np.array([record])
        (decision,) = made = one["decision"].astype(streaming.DECISION)
        if decision["channel"] >= len(self._names) or not streaming.is_known(decision):
            return []
        return [
            Decided(
                made, self._names, self.origin, one["late"], float(one["latency"][0])
            )
        ]

    def notice(self, record: np.void) -> Noticed:
        """Return a notice of the trigger."""
        at, *rest = record.item()
        return Noticed((self.origin + at) / self._sfreq, *rest)

    def interrupt(self) -> tuple[list[Spindle], list[Suppression]]:
        """End the events whose ends will not come."""
        spindles, suppressions = self._open.values(), self._suppressed.values()
        self._open, self._suppressed = {}, {}
        return (
            [one._replace(status="interrupted") for one in spindles],
            [one._replace(status="interrupted") for one in suppressions],
        )
