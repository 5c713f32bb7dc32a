"""A hypnogram as its source states it, before it meets a recording."""

from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

STANDARD_EPOCH = 30.0


@dataclass(frozen=True, eq=False)
class Scoring:
    """Stages, with None for other events. Without onsets they follow each other."""

    name: str
    stages: list[str | None]
    onsets: np.ndarray | None = None
    durations: np.ndarray | None = None
    labels: list[str] | None = None  # as the source spells them
    epoch: float | None = None
    guessed: dict[float, str] = field(default_factory=dict)  # codes that nobody stated
    in_samples: bool = False  # onsets and durations await the recording's rate
    open_ended: bool = False  # the last stage lasts until the recording ends

    # Where the onsets count from. With none of these, it is the first sample.
    offset: float | None = None  # s after the first sample, as the user says
    time_of_day: float | None = None  # s after midnight, of a day that is not sure
    start: datetime | None = None  # on the wall clock, labelled UTC as MNE does
    zone: float = 0.0  # s by which that clock is ahead of UTC, where that is stated
    clocked: bool = False  # they count from the first row, which has a clock time

    def at_rate(self, sfreq: float) -> "Scoring":
        """Return the scoring with its samples turned into seconds."""
        assert self.onsets is not None
        durations = None if self.durations is None else self.durations / sfreq
        onsets = self.onsets / sfreq
        return replace(self, onsets=onsets, durations=durations, in_samples=False)
