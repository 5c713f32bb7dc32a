"""What a result contributes to a report.

A module of this folder registers ``describe`` for each result class of its analysis.
"""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .._util.drawn import Figure
from ..recording import ALL, Inst
from ..results import Result
from ..viz import MAP_CHANNELS, scalp_positions

_SLEEP_MONTAGE = 8  # channels


@dataclass(frozen=True)
class Panel:
    """A figure, drawn when it is needed, with one line on how to read it."""

    title: str
    caption: str
    draw: Callable[[], Figure]

    @property
    def is_map(self) -> bool:
        """Whether it shows the scalp, as its title says."""
        return "on the scalp" in self.title


@dataclass(frozen=True)
class Section:
    """Key numbers, then figures. All text is plain: the report escapes it."""

    title: str
    table: pd.DataFrame  # in display units, which the column names give
    panels: list[Panel]
    notes: list[str] = field(default_factory=list)  # cautions, shown with the table
    text: list[str] = field(default_factory=list)  # paragraphs, before the table
    folded: bool = True  # whether a long table opens on a click


def panel(title: str, caption: str, plot: Callable[..., Figure], *args: Any) -> Panel:
    """Return the panel that one of a result's ``plot`` methods draws."""
    return Panel(title, caption, functools.partial(plot, *args, show=False))


def in_order(stages: Iterable[str]) -> list[str]:
    """Return each stage once, with those first in which spindles are sought."""
    first = {"N2": 0, "NREM": 1, "N3": 2}
    return sorted(dict.fromkeys(stages), key=lambda stage: first.get(stage, len(first)))


def columns(table: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    """Rename and select columns, leaving out those that would say nothing."""
    names = {"channel": "Channel", "stage": "Stage"} | names | {"status": "Status"}
    silent = {"stage": ALL, "status": "ok"}
    kept = [
        key
        for key in names
        if key in table and not (key in silent and (table[key] == silent[key]).all())
    ]
    return table[kept].rename(columns=names)


def has_dense_map(result: Result) -> bool:
    """Tell whether there are more channels than in a sleep study, for further maps."""
    return len(result.ch_names) > _SLEEP_MONTAGE and has_scalp_map(result)


def has_scalp_map(result: Result) -> bool:
    """Tell whether enough channels have a place on the scalp for a map."""
    return len(scalp_positions(result.layout)[0]) >= MAP_CHANNELS


@functools.singledispatch
def describe(result: Result, inst: Inst | None) -> Section:
    """Return a result's section. Figures of the signal itself need ``inst``."""
    raise TypeError(
        f"Expected a result of mne-ouspindles; got {type(result).__name__}."
    )


def dropped_notes(dropped: pd.DataFrame) -> list[str]:
    """Return a note on the events that a limit or the screen removed, if any."""
    counts = dropped.groupby("reason", sort=False)["count"].sum()
    parts = [f"{count} ({why})" for why, count in counts.items()]
    return [f"Events that were found and left out: {'; '.join(parts)}."] * bool(parts)
