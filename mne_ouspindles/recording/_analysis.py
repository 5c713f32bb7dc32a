"""An analysis as a function of one channel, and running several in one pass."""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ._channel import Channel, Scope, Spans
from ._filters import passed_range, warn_of_spectra
from ._heartbeat import Heartbeat
from ._layout import Layout
from ._recording import Recording
from ._scale import warn_of_scale
from ._stages import ALL
from ._suppressions import Quiet

_R = TypeVar("_R", covariant=True)

HEARTBEAT = ["channel", *Heartbeat._fields]


@dataclasses.dataclass(frozen=True)
class Survey:
    """What an analysis has covered, with an entry per channel of ``layout``."""

    recording: Recording
    scope: Scope
    layout: Layout
    spans: list[Spans]
    unused: dict[str, str]
    heartbeats: list[list[Heartbeat]]

    def only(self, place: int) -> "Survey":
        """Return the survey of one channel."""
        layout = self.layout.pick([place])
        spans, heartbeats = [self.spans[place]], [self.heartbeats[place]]
        return Survey(self.recording, self.scope, layout, spans, {}, heartbeats)

    def heartbeat_table(self) -> pd.DataFrame:
        """Return what was subtracted from each channel that had a heartbeat."""
        named = zip(self.layout.ch_names, self.heartbeats, strict=True)
        rows = [(name, *one) for name, own in named for one in own]
        return pd.DataFrame(rows, columns=HEARTBEAT)

    @property
    def params(self) -> dict[str, Any]:
        """The choices that every result records."""
        staged = self.recording.hypnogram is not None
        level = next(filter(None, self.scope.isoelectric), None)
        return {
            "reject_by_annotation": self.recording.reject_by_annotation,
            "reject_artefacts": self.scope.screened,
            "stages": list(self.scope.asked) if staged else None,
        } | ({"suppression_threshold": level} if level else {})

    @functools.cached_property
    def coverage(self) -> pd.DataFrame:
        """Minutes by ``channel``, ``stage`` and ``status``: analysed, or why not."""
        names, total = self.layout.ch_names, self.recording.n_times
        rows = [
            (name, *row)
            for name, spans in zip(names, self.spans, strict=True)
            for row in spans.counts
        ]
        rows += [(name, ALL, why, total) for name, why in self.unused.items()]
        return pd.DataFrame(
            [(*row[:3], row[3] / self.recording.sfreq / 60) for row in rows],
            columns=["channel", "stage", "status", "minutes"],
        )

    def span_table(self) -> pd.DataFrame:
        """Return the analysed spans by ``channel``, with their times and ``stage``."""
        pairs = [spans.analysed for spans in self.spans]
        return pd.DataFrame(
            {
                "channel": self.channel_column(pairs),
                **self.recording.seconds(np.concatenate(pairs)),
                "stage": np.concatenate([spans.labels for spans in self.spans]),
            }
        )

    def suppression_table(self, found: Sequence[Quiet]) -> pd.DataFrame:
        """Return each channel's suppressions in order of time, with type and stage."""
        both = [np.concatenate(quiet[:2]) for quiet in found]
        pairs, counts = np.concatenate(both), [len(x) for q in found for x in q[:2]]
        table = pd.DataFrame(
            {
                "channel": self.channel_column(both),
                **self.recording.seconds(pairs),
                "type": np.repeat(Quiet._fields[:2] * len(found), counts),
                "stage": self.recording.stage_at(pairs.mean(axis=1)),
            }
        )
        channels = np.repeat(np.arange(len(found)), [len(own) for own in both])
        return table.iloc[np.lexsort([pairs[:, 0], channels])]

    def channel_column(self, rows: Sequence[np.ndarray]) -> np.ndarray:
        """Return each channel's name, once for each of its rows."""
        names = np.array(self.layout.ch_names, dtype=object)
        return np.repeat(names, [len(own) for own in rows])


@dataclasses.dataclass(frozen=True, eq=False)
class Analysis(Generic[_R]):
    """An analysis whose settings are checked, ready for the channels.

    ``measure(channel, spans)`` returns one channel's rows, and runs in threads.
    ``collect(survey, rows)`` makes the result of all. Analyses that it ``needs`` add
    an argument each: their rows of that channel, and their results.
    """

    recording: Recording
    scope: Scope
    measure: Callable[..., Any]
    collect: Callable[..., _R]
    params: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # for others
    needs: tuple["Analysis[Any]", ...] = ()
    channels: Sequence[int] | None = None  # if it does without the others

    def run(self, message: str = "Analysing") -> _R:
        """Run it alone."""
        return run_together([self], message)(self)


class _Measured(NamedTuple):
    range: float
    passed: tuple[float, float]
    heartbeat: list[Heartbeat]
    spans: dict[Analysis, Spans]
    rows: dict[Analysis, Any]


def run_together(
    analyses: Sequence[Analysis], message: str = "Analysing"
) -> Callable[[Analysis], Any]:
    """Prepare each channel of one recording once, and measure all analyses on it.

    An analysis stands after those it needs. Returns what gives the result of each.
    """
    recording = analyses[0].recording
    every = range(len(recording.ch_names))
    wanted = sorted({index for one in analyses for index in one.channels or every})

    def measure(channel: Channel) -> _Measured:
        passed = 0.0, np.inf
        if recording.needs:
            passed = passed_range(channel, channel.spans(analyses[0].scope).clean)
        own = _Measured(channel.range, passed, channel.heartbeat, {}, {})
        for one in analyses:
            if channel.index in (one.channels or every):
                own.spans[one] = spans = channel.spans(one.scope)
                needed = (own.rows[other] for other in one.needs)
                own.rows[one] = one.measure(channel, spans, *needed)
        return own

    found = dict(zip(wanted, recording.map(measure, wanted, message), strict=True))
    warn_of_scale(recording.layout, {index: own.range for index, own in found.items()})
    passed = {recording.ch_names[index]: own.passed for index, own in found.items()}
    warn_of_spectra(dict.fromkeys(recording.needs), passed)
    results: dict[Analysis, Any] = {}

    def result(one: Analysis) -> Any:
        if one not in results:
            chosen = one.channels or every
            layout = recording.layout.pick(chosen)
            spans = [found[index].spans[one] for index in chosen]
            beats = [found[index].heartbeat for index in chosen]
            survey = Survey(
                recording, one.scope, layout, spans, recording.unused, beats
            )
            needed = [results[other] for other in one.needs]
            rows = [found[index].rows.pop(one) for index in chosen]
            results[one] = one.collect(survey, rows, *needed)
        return results[one]

    return result
