"""The one reader of stages in columns, whatever file the columns came from."""

import re
from dataclasses import dataclass, field, replace

from ..._util.log import warn
from ...recording import UNSCORED, to_stage
from .._text import to_number
from ._codes import Codes, code_table, described_stage, legend_in, no_stages, stages_of
from ._scoring import Scoring
from ._times import Columns, read_timing

_EPOCH = re.compile(
    r"(?:(?:per|epoch\D{0,12})\s*|^rate:\s*(?=[\d.]+ ?s\b))(\d+(?:\.\d+)?)\s*s",
    re.IGNORECASE | re.MULTILINE,
)
_FLAGGED = {"exclude": ("1", "true"), "clean": ("0", "false"), "quality": ("poor",)}
_LAST_EPOCH = 10**6  # at which a list of numbered epochs may begin


@dataclass
class Table(Columns):
    """Columns, with what their format says of the labels."""

    codes: Codes = None  # for when the user gives none
    levels: dict[str, str] = field(default_factory=dict)  # the text of each label
    epoch: float | None = None


def read_table(table: Table, codes: Codes) -> Scoring:
    """Return the scoring that a table holds."""
    labels, timed = table.cells["stage"], bool({"onset", "end"} & set(table.cells))
    if not labels:
        raise no_stages(table.name)
    own = code_table(codes)  # the user's word goes before the file's
    named = {
        code: described_stage(text) or text
        for code, text in table.levels.items()
        if code.lower() not in own and to_number(code) not in own and not to_stage(code)
    }
    labels = [named.get(label.removesuffix(".0"), label) for label in labels]
    if codes is None:
        # A number that the levels leave out is an error, and not for a guess.
        explained: Codes = {} if any(map(str.isdigit, table.levels)) else None
        codes = legend_in(table.notes) or table.codes or explained
    filled = labels if timed else [label or UNSCORED for label in labels]
    stages, guessed = stages_of(filled, codes, table.name)
    for role in _FLAGGED.keys() & table.cells.keys():
        stages = [
            UNSCORED if stage and flag.lower() in _FLAGGED[role] else stage
            for stage, flag in zip(stages, table.cells[role], strict=True)
        ]
    stated = _EPOCH.search("\n".join(table.notes))
    epoch = table.epoch or (float(stated[1]) if stated else None) or None
    scoring = Scoring(table.name, stages, labels=labels, epoch=epoch, guessed=guessed)
    if not any(stages):
        raise no_stages(table.name, labels)
    return read_timing(table, scoring) if timed else _as_sequence(table, scoring)


def _as_sequence(table: Table, scoring: Scoring) -> Scoring:
    """Refuse rows without times that are not one epoch each, all there and in order."""
    if "duration" in table.cells:
        raise ValueError(f"{table.name} has durations but no column named onset.")
    if None in scoring.stages:
        index = scoring.stages.index(None)
        raise ValueError(
            f"{table.where(index)}: {table.cells['stage'][index][:40]!r} is not a "
            "sleep stage. Correct it, or give its meaning in codes=."
        )
    numbers = [to_number(cell) for cell in table.cells.get("number", ())]
    if not any(numbers):
        return scoring
    first = numbers[0] or 0.0
    for index, number in enumerate(numbers):
        if number != first + index:
            raise ValueError(
                f"{table.where(index)}: an epoch is missing or out of order at "
                f"{table.cells['number'][index][:40]!r}."
            )
    if not 1 < first < _LAST_EPOCH:
        return scoring
    if "epo" not in table.titles.get("number", "").lower():
        warn(
            f"{table.name} counts its rows from {first:g}, which is taken for the "
            "number of the epoch. If the first row is the first epoch, remove that "
            "column."
        )
    before: list[str | None] = [UNSCORED] * (int(first) - 1)
    return replace(scoring, stages=before + scoring.stages, labels=None)
