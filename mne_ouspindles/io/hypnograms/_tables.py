"""Hypnograms in text: a label per epoch, or a table of timed rows."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._util.log import warn
from ...recording import to_stage
from .._clock_times import DAY, is_clock_time, read_clock_times
from .._text import Row, key, read_lines, read_rows, to_number
from ._codes import ASK, Codes, code_table, legend_in, stages_of

_ROLES = {
    "stage": "stagehum sleepstage stage stages stade stadium hypnogram hypno score "
    "description event evenement ereignis annotation class label trialtype value",
    "onset": "onset start starttime begin debut heurededebut beginn startzeit time "
    "timestamp seconds",
    "duration": "duration duree dauer length",
    "end": "end stop endtime stoptime fin heuredefin ende endzeit",
}
_EPOCH = re.compile(r"(?:per|epoch\D{0,12})\s*(\d+(?:\.\d+)?)\s*s", re.IGNORECASE)
_SAMPLE = 2000  # rows from which the layout is judged


class Scoring(NamedTuple):
    """Stages, with None for other events. Without onsets they follow each other."""

    stages: list[str | None]
    onsets: np.ndarray | None = None
    durations: np.ndarray | None = None
    start: datetime | None = None
    epoch: float | None = None
    labels: list[str] | None = None


@dataclass
class _Table:
    name: str
    header: Row
    rows: list[Row]
    roles: dict[str, int]

    def column(self, role: str) -> list[str]:
        return [row.cell(self.roles[role]) for row in self.rows]

    def title(self, role: str) -> str:
        return self.header.cell(self.roles[role])


def read_stage_table(path: Path, codes: Codes) -> Scoring:
    """Read a text hypnogram."""
    rows, notes = read_rows(path)
    known = code_table(codes)

    def is_value(cell: str) -> bool:
        return (
            bool(to_stage(cell)) or cell.lower() in known or to_number(cell) is not None
        )

    table, above = _find_table(_untangle(rows, is_value), is_value, path.name)
    notes += above
    if codes is None:
        if "[hypnogram]" in (text.strip().lower() for text in above):
            raise ValueError(
                f"{path.name} has the heading of the DREAMS database, and states "
                "neither codes nor epoch. For DREAMS pass epoch=5 and codes='dreams' "
                "to read_hypnogram (--epoch 5 --codes dreams on the command line)."
            )
        codes = legend_in(notes) or _sidecar_codes(path, table.title("stage"))
    labels = table.column("stage")
    timed = "onset" in table.roles
    filled = labels if timed else [label or "?" for label in labels]
    stages = stages_of(filled, codes, path.name)
    stated = _EPOCH.search("\n".join(notes))
    epoch = (float(stated[1]) or None) if stated else None
    if timed:
        return Scoring(stages, *_read_timing(table, stages), epoch, labels)
    _check_sequence(table, stages)
    if (
        above
        and not table.header.cells
        and re.fullmatch(r"[#\w/!?]{1,8}", above[-1].strip())
    ):
        warn(
            f"{path.name}: {above[-1].strip()!r} is taken for a title. If it is the "
            "first epoch's stage, correct it, or every stage comes an epoch early."
        )
    return Scoring(stages, epoch=epoch)


def _filled_columns(rows: list[Row]) -> list[int]:
    return sorted({i for row in rows[:_SAMPLE] for i, c in enumerate(row.cells) if c})


def _untangle(rows: list[Row], is_value: Callable[[str], bool]) -> list[Row]:
    """Turn one line of labels into a column, and split cells that spaces join."""
    filled = _filled_columns(rows)
    if len(filled) == 1 and not is_value(rows[-1].cell(filled[0])):
        words = [Row(row.line, row.cell(filled[0]).split()) for row in rows]
        if any(map(is_value, words[-1].cells)):
            rows = words
    if len(rows) == 1 and len(cells := list(filter(None, rows[0].cells))) > 3:
        return [Row(rows[0].line, [cell]) for cell in cells]
    return rows


def _find_table(
    rows: list[Row], is_value: Callable[[str], bool], name: str
) -> tuple[_Table, list[str]]:
    """Return the table, and the text above its first row."""
    header, offered = Row(0, []), {}
    for row in rows[:50]:
        if "stage" in (roles := _offered_roles(row)) and not any(
            map(is_value, row.cells)
        ):
            header, offered = row, roles
            break
    below = (i for i, row in enumerate(rows) if row.line > header.line)
    first = next((i for i in below if any(map(is_value, rows[i].cells))), None)
    if first is None:
        raise ValueError(f"{name} has no sleep stage that is known by name. {ASK}")
    body = rows[first:]
    offered = offered or _unnamed_roles(body, name)
    chosen = {role: columns[0] for role, columns in offered.items()}
    chosen["stage"] = max(
        offered["stage"],
        key=lambda i: sum(bool(to_stage(row.cell(i))) for row in body[:_SAMPLE]),
    )
    above = [" ".join(row.cells) for row in rows[:first]]
    return _Table(name, header, body, chosen), above


def _offered_roles(header: Row) -> dict[str, list[int]]:
    """Return the columns that a header offers for each role, the likeliest first."""
    unit = "(?:(?<=onset)|(?<=ation)|(?<=start))(s|sec|ms)$"
    keys = [re.sub(unit, "", key(cell)) for cell in header.cells]
    found = {
        role: [keys.index(name) for name in names.split() if name in keys]
        for role, names in _ROLES.items()
    }
    return {role: columns for role, columns in found.items() if columns}


def _unnamed_roles(body: list[Row], name: str) -> dict[str, list[int]]:
    """Return the roles of columns without a header, where their values settle them."""
    *others, last = _filled_columns(body)
    roles = {"stage": [last]}
    if not others:
        return roles
    values = np.array([[to_number(r.cell(i)) for i in others] for r in body], float)
    steps = np.diff(values[:, 0])
    if len(others) == 1 and (steps == 1).all():
        return roles
    roles["onset"] = others[:1]
    if len(others) == 1 and (
        (steps >= 4).all() or is_clock_time(body[0].cell(others[0]))
    ):
        return roles
    if len(others) == 2 and len(steps):
        for role, expected in (("end", values[1:, 0]), ("duration", steps)):
            if np.allclose(values[:-1, 1], expected):
                return roles | {role: others[1:]}
    raise ValueError(
        f"{name} has {len(others) + 1} columns, and no header that names one 'stage'. "
        "Name them onset, duration and stage, or keep one stage a line."
    )


def _check_sequence(table: _Table, stages: list[str | None]) -> None:
    """Refuse rows without times that are not one epoch each, all there and in order."""
    if "duration" in table.roles or "end" in table.roles:
        raise ValueError(f"{table.name} has durations but no column named onset.")
    if None in stages:
        index = stages.index(None)
        raise ValueError(
            f"{table.name}, line {table.rows[index].line}: "
            f"{table.column('stage')[index][:40]!r} is not a sleep stage. Correct it, "
            "or give its meaning in codes=."
        )
    for column in set(_filled_columns(table.rows)) - {table.roles["stage"]}:
        steps = np.diff(
            np.array([to_number(r.cell(column)) for r in table.rows], float)
        )
        if len(steps) and np.mean(np.abs(steps) == 1) > 0.8 and (steps != 1).any():
            line = table.rows[int(np.argmax(steps != 1)) + 1].line
            raise ValueError(
                f"{table.name}, line {line}: an epoch is missing or out of order."
            )


def _sidecar_codes(path: Path, column: str) -> Codes:
    """Return the codes of a BIDS column, from its sidecar or from its name."""
    sidecar = path.with_suffix(".json")
    if column and sidecar.is_file():
        try:
            levels = json.loads("\n".join(read_lines(sidecar)))[column]["Levels"]
            stages = {code: to_stage(str(text)) for code, text in levels.items()}
        except (ValueError, KeyError, TypeError, AttributeError):
            stages = {}
        if any(stages.values()):
            return {code: stage for code, stage in stages.items() if stage}
    # The column of OpenNeuro's ds005555, whose sidecar lists no levels.
    return "yasa" if key(column) == "stagehum" else None


def _read_timing(
    table: _Table, stages: list[str | None]
) -> tuple[np.ndarray, np.ndarray | None, datetime | None]:
    """Return onsets, durations, and the date and time that the onsets count from."""
    onsets, date = _read_times(table, "onset", stages)
    durations = None
    if "duration" in table.roles:
        durations = _read_times(table, "duration", stages)[0]
    elif "end" in table.roles:
        durations = _read_times(table, "end", stages)[0] - onsets
        if ":" in table.column("end")[0]:
            durations %= DAY
    first = np.nanmin(onsets) if np.isfinite(onsets).any() else 0.0
    if date is not None:
        return onsets - first, durations, date + timedelta(seconds=first)
    if first >= 60 and re.fullmatch(r"[^-]*:.*", table.column("onset")[0]):
        warn(
            f"{table.name} has clock times without a date. Its first row is taken to "
            "lie at the first sample of the recording."
        )
        onsets = onsets - first
    return onsets, durations, None


def _read_times(
    table: _Table, role: str, stages: list[str | None]
) -> tuple[np.ndarray, datetime | None]:
    """Return a column in seconds. Only rows that are no stage may lack a time."""
    cells, date = table.column(role), None
    values = np.full(len(cells), np.nan)
    if clocked := [i for i, cell in enumerate(cells) if is_clock_time(cell)]:
        values[clocked], date = read_clock_times(
            [cells[i] for i in clocked], table.name, notify=role == "onset"
        )
    else:
        # Beside whole seconds, "1,200" has a thousands separator and no decimals.
        whole = any(re.fullmatch(r"\d+", cell) for cell in cells[:_SAMPLE])
        grouped = r"[1-9]\d{0,2}[.,]\d\d0"
        values[:] = [
            None if whole and re.fullmatch(grouped, c) else to_number(c) for c in cells
        ]
        unit = re.search(r"[\W_](ms|min)\b", table.title(role))
        values *= {"ms": 1e-3, "min": 60.0}[unit[1]] if unit else 1.0
    for row, cell, value, stage in zip(table.rows, cells, values, stages, strict=True):
        if stage and np.isnan(value):
            raise ValueError(
                f"{table.name}, line {row.line}: {cell[:40]!r} is neither plain "
                "seconds nor a time like 2024-01-31 22:30:00."
            )
    return values, date
