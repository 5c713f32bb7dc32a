"""What a result contributes to a report.

A module of this folder registers ``describe`` for each result class of its analysis.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from ..recording import Inst
from ..results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Panel:
    """A figure, drawn when it is needed, with one line on how to read it."""

    title: str
    caption: str
    draw: Callable[[], "Figure"]


@dataclass(frozen=True)
class Section:
    """Key numbers, then figures. All text is plain: the report escapes it."""

    title: str
    table: pd.DataFrame  # in display units, which the column names give
    panels: list[Panel]
    notes: list[str] = field(default_factory=list)  # cautions, shown with the table


@functools.singledispatch
def describe(result: Result, inst: Inst | None) -> Section:
    """Return a result's section. Figures of the signal itself need ``inst``."""
    raise TypeError(
        f"Expected a result of mne-ouspindles; got {type(result).__name__}."
    )
