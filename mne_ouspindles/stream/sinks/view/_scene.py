"""What the view remembers of a run, in memory that does not grow."""

import math
from collections import Counter, deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import Stream
from ..._records import Decision, Estimate, Spindle, Suppression, Update

FIELDS = ("decay", "freq", "noise")
COUNTED = ("stimulus", "delayed", "trial")  # the last is all that a blind view gets
_MAX_CHANNELS = 8
_MAX_POINTS = 1000  # of a trend, which is thinned beyond that
_MAX_EVENTS = 500
_MAX_GATES = 2000
_LEAD = 0.5  # s before the left edge, for the display's filter to settle


class Setting(NamedTuple):
    """What stays the same during a run. ``target`` is None without a trigger."""

    title: str
    names: list[str]
    units: list[str]
    bands: dict[str, tuple[float, float]]
    sfreq: float
    seconds: float
    window: float
    has_samples: bool
    target: str | None
    blind: bool


class Frame(NamedTuple):
    """One moment, in SI units. Rows are those of the channels in view."""

    signal: np.ndarray
    end: int  # the sample after its last
    spans: list[tuple[str, int, float, float]]  # kind, row, start and end
    marks: list[tuple[str, int | None, float]]  # condition or "withheld", row and time
    faults: dict[str, str]  # by channel, in view or not, as its last estimate has them
    gates: list[tuple[float, bool, str]]
    counts: dict[str, int]  # by the marks' kinds
    reason: str  # for which a stimulus was last withheld
    totals: np.ndarray  # time, and the count of stimuli by then
    trends: dict[tuple[str, str], np.ndarray] | None  # None if they have not changed
    note: str


class _Trend:
    """Rows over a run of any length: all at first, then every second, and so on."""

    def __init__(self, width: int) -> None:
        self._rows = np.empty((_MAX_POINTS + 1, width))
        self._length, self._seen, self._every = 0, 0, 1

    def add(self, row: Sequence[float]) -> None:
        if self._seen % self._every == 0:
            self._rows[self._length] = row
            self._length += 1
        self._seen += 1
        if self._length > _MAX_POINTS:
            self._length, self._every = _MAX_POINTS // 2 + 1, 2 * self._every
            self._rows[: self._length] = self._rows[::2].copy()

    def rows(self) -> np.ndarray:
        return self._rows[: self._length].copy()


def _channels_in_view(stream: Stream) -> list[int]:
    """Return the first few, among which those that can trigger come first."""
    names, chosen = stream.ch_names, (stream.trigger or {}).get("channels") or ()
    ranked = sorted(range(len(names)), key=lambda c: names[c] not in chosen)
    return sorted(ranked[:_MAX_CHANNELS])


class Scene:
    """Takes a run's output, and gives frames. It is not safe for threads."""

    def __init__(self, stream: Stream, seconds: float, blind: bool) -> None:
        self._picks = _channels_in_view(stream)
        names = [stream.ch_names[pick] for pick in self._picks]
        self.setting = Setting(
            title=stream.name[:1].upper() + stream.name[1:],
            names=names,
            units=[stream.units[pick] for pick in self._picks],
            bands=dict(stream.bands),
            sfreq=stream.sfreq,
            seconds=seconds,
            window=stream.window,
            has_samples=stream.has_samples,
            target=stream.trigger.get("target", "spindle") if stream.trigger else None,
            blind=blind,
        )
        self.note = self._reason = ""
        self._rows = {name: row for row, name in enumerate(names)}
        length = max(round((seconds + _LEAD) * stream.sfreq), 2)
        self._signal, self._end = np.full((len(names), length), np.nan), 0
        self._ended: deque[tuple[str, int, float, float]] = deque(maxlen=_MAX_EVENTS)
        self._started: dict[tuple, tuple[str, int, float]] = {}
        self._marks: deque[tuple[str, int | None, float]] = deque(maxlen=_MAX_EVENTS)
        self._gates: deque[tuple[float, bool, str]] = deque(maxlen=_MAX_GATES)
        self._faults: dict[str, str] = {}
        self._counts: Counter[str] = Counter()
        self._totals = _Trend(2)
        self._trends = {
            (name, band): _Trend(1 + 3 * len(FIELDS))
            for name in names
            for band in stream.bands
        }
        self._new_estimates = True

    @property
    def now(self) -> float:
        """The time of the right edge."""
        return self._end / self.setting.sfreq

    def advance(self, end: int) -> None:
        """Move the right edge to this sample."""
        shift = min(end - self._end, self._signal.shape[1])
        if shift > 0:
            self._signal[:, :-shift] = self._signal[:, shift:]
            self._signal[:, -shift:] = np.nan
            self._end = end

    def _reach(self, time: float) -> None:
        """Without samples, only records tell the time."""
        if not self.setting.has_samples:
            self.advance(round(time * self.setting.sfreq))

    def samples(self, data: np.ndarray, start: int) -> None:
        shown = data[self._picks, -self._signal.shape[1] :]
        self.advance(start + data.shape[1])
        self._signal[:, self._signal.shape[1] - shown.shape[1] :] = shown

    def update(self, update: Update) -> None:
        for estimate in update.estimates:
            self._estimate(estimate)
        for spindle in (*update.onsets, *update.spindles):
            self._span("spindle", spindle[:4], spindle)

    def suppression(self, found: Suppression) -> None:
        self._span(found.type, (found.channel, found.type), found)

    def _estimate(self, e: Estimate) -> None:
        self._reach(e.time)
        self._faults[str(e.channel)] = "" if e.quality == "good" else e.quality
        if trend := self._trends.get((str(e.channel), e.band)):
            ends = ("", "_low", "_high")
            trend.add([e.time, *(getattr(e, f + end) for f in FIELDS for end in ends)])
            self._new_estimates = True

    def _span(self, kind: str, key: tuple, event: Spindle | Suppression) -> None:
        end = event.onset + event.duration
        self._reach(end)
        if (row := self._rows.get(str(event.channel))) is None:
            return
        if event.status == "started":
            self._started[key] = kind, row, event.onset
        else:
            self._started.pop(key, None)
            self._ended.append((kind, row, event.onset, end))

    def decision(self, d: Decision) -> None:
        kind, time = d.condition, d.time
        if d.status != "ok":
            if kind == "off":
                return
            kind, time, self._reason = "withheld", d.decided_at, d.status
        self._reach(time)
        self._marks.append((kind, self._rows.get(d.channel), time))
        self._counts[kind] += 1
        if kind in COUNTED:
            self._totals.add([time, sum(self._counts[each] for each in COUNTED)])

    def gate(self, time: float, is_open: bool, reason: str) -> None:
        self._reach(time)
        self._gates.append((time, is_open, reason))

    def frame(self, *, whole: bool = False) -> Frame:
        """Return a copy, with the trends if it is to be ``whole`` or they are new."""
        left = self.now - self.setting.seconds
        fresh, self._new_estimates = whole or self._new_estimates, False
        spans = [span for span in self._ended if span[3] > left]
        spans += [(*span, math.inf) for span in self._started.values()]
        return Frame(
            signal=self._signal.copy(),
            end=self._end,
            spans=spans,
            marks=[mark for mark in self._marks if mark[2] > left],
            faults=dict(self._faults),
            gates=list(self._gates),
            counts=dict(self._counts),
            reason=self._reason,
            totals=self._totals.rows(),
            trends={k: t.rows() for k, t in self._trends.items()} if fresh else None,
            note=self.note,
        )
