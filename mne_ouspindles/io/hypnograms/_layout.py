"""Finding the table in a text file, and the role of each of its columns."""

import re
from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np

from ..._util.log import warn
from ...recording import UNSCORED, to_stage
from .._bids import bids_levels
from .._clock_times import is_clock_time, read_clock_times
from .._text import Row, is_blank, key, read_lines, read_rows, to_number
from ._codes import Codes, code_table, described_stage, no_stages
from ._tables import Table

# The titles of each role, the likeliest first.
_ROLES = {
    "stage": "stagehum sleepstage stage stages staging stade stadium schlafstadium "
    "hypnogram hypno score scoring brainstate sleepstate description event evenement "
    "ereignis annotation class label trialtype value state type",
    "onset": "onset recordingonset start starttime begin debut heurededebut beginn "
    "startzeit time timestamp seconds latency clocktime datetime zeit uhrzeit heure "
    "elapsedtime elapsed",
    "duration": "duration duree dauer length",
    "end": "end stop endtime stoptime fin heuredefin ende endzeit",
    "date": "date datum",
    "number": "epoch epochnumber epochno epoche epoque",
    "exclude": "exclude excluded",
    "clean": "clean",
}
_LUNA = {"stage": [0], "onset": [3], "end": [4]}  # of six columns without a header
_REMLOGIC = re.compile(r"SLEEP-(S\d|N\d|REM)", re.IGNORECASE)
_SPACED = 4  # rows in turn that an empty line follows, in a file that is double-spaced
_FIRST_BOUT = (2, 20_000)  # s; other first times are a spreadsheet's days
_SAMPLE = 2000  # rows from which the layout is judged

Roles = dict[str, list[int]]


def read_text_table(path: Path, codes: Codes) -> Table:
    """Return the columns of a text hypnogram."""
    rows, notes = read_rows(path)
    # Visbrain's heading has lines like "*Duration_sec 600".
    notes += [" ".join(row.cells) for row in rows if re.match(r"\*\w", row.cell(0))]
    rows = [row for row in rows if not re.match(r"\*\w", row.cell(0))]
    levels = {
        column: meanings
        for column, meanings in bids_levels(path).items()
        if len({described_stage(text) for text in meanings.values()} - {None}) > 1
    }
    blank = [n for n, line in enumerate(read_lines(path), 1) if is_blank(line)]
    table = find_table(rows, notes, path.name, codes, levels, blank)
    headings = [note.strip().lower() for note in table.notes]
    if codes is None and "[hypnogram]" in headings:
        raise ValueError(
            f"{path.name} has the heading of the DREAMS database, and states "
            "neither codes nor epoch. For DREAMS pass epoch=5 and codes='dreams' "
            "to read_hypnogram (--epoch 5 --codes dreams on the command line)."
        )
    if any(heading.startswith("signal id") for heading in headings):
        table.levels = {"A": UNSCORED}  # Domino's artefact
    if not table.levels and key(table.titles.get("stage", "")) == "stagehum":
        table.codes = "yasa"  # OpenNeuro's ds005555, whose sidecar lists no levels
    if (described := path.with_name(f"{path.stem}_description.txt")).is_file():
        # Visbrain's has lines like "time 1" and "Wake 0".
        pairs = dict(
            line.split()[:2] for line in read_lines(described) if line.split()[1:]
        )
        table.epoch = to_number(pairs.pop("time", ""))
        table.levels = {code: label for label, code in pairs.items()}
    return table


def find_table(
    rows: list[Row],
    notes: list[str],
    name: str,
    codes: Codes,
    levels: dict[str, dict[str, str]],
    blank: Collection[int] = (),
) -> Table:
    """Return the table among rows.

    ``levels`` explain columns that hold stages, and ``blank`` are the empty lines.
    """
    known = code_table(codes)

    def is_named(cell: str) -> bool:
        return bool(to_stage(cell)) or cell.lower() in known

    def is_value(cell: str) -> bool:
        return to_number(cell) is not None or is_named(cell)

    def is_data(row: Row) -> bool:
        return any(map(is_value, row.cells)) or (
            is_clock_time(row.cell(0)) and bool(row.cell(1))
        )

    if not rows:
        raise no_stages(name)
    rows = _untangle(rows, is_value)
    top, offered = -1, {}
    for index, row in enumerate(rows[:200]):
        if "stage" in (roles := _offered_roles(row, levels)) and not is_data(row):
            top, offered = index, roles
            break
    first = next((i for i in range(top + 1, len(rows)) if is_data(rows[i])), None)
    if first is None:
        raise no_stages(name, [row.cell(len(row.cells) - 1) for row in rows[top + 1 :]])
    header, body = rows[top] if offered else Row(0, []), rows[first:]
    above = [" ".join(row.cells) for row in rows[:first]]
    offered = offered or _unnamed_roles(body, is_named, name)
    chosen = {role: columns[0] for role, columns in offered.items()}
    if header.cell(chosen["stage"]) not in levels:
        chosen["stage"] = max(offered["stage"], key=lambda i: _merit(body, i, is_named))
    if not {"onset", "end"} & set(chosen):
        chosen |= _counter(body, chosen)
        _warn_of_unused_times(body, header, chosen, name)
        if above and top < 0 and re.fullmatch(r"[#\w/!?]{1,8}", above[-1].strip()):
            warn(
                f"{name}: {above[-1].strip()!r} is taken for a title. If it is the "
                "first epoch's stage, correct it, or every stage comes an epoch early."
            )
        if "number" not in chosen:
            body = _with_blank_epochs(body, blank, name)
    table = Table(
        name,
        {role: [row.cell(i) for row in body] for role, i in chosen.items()},
        {role: header.cell(i) for role, i in chosen.items()},
        [row.line for row in body],
        notes + above,
        levels=levels.get(header.cell(chosen["stage"]), {}),
    )
    if (rest := set(chosen) - {"stage", "number"}) in ({"onset"}, {"duration"}):
        role = rest.pop()
        _recognise_ends(table, role, stage_first=chosen["stage"] < chosen[role])
    elif "end" in chosen and "onset" not in chosen and "duration" in chosen:
        raise ValueError(f"{name} has durations but no column named onset.")
    return table


def _with_blank_epochs(body: list[Row], blank: Collection[int], name: str) -> list[Row]:
    """Keep an empty line between epochs as an unscored one, unless it is spacing."""
    inner = sorted(n for n in blank if body[0].line < n < body[-1].line)
    after = np.unique(np.searchsorted([row.line for row in body], inner))
    if not inner or (len(after) >= _SPACED and (np.diff(after) == 1).all()):
        return body
    warn(
        f"{name} has {len(inner)} empty lines between its stages, the first at line "
        f"{inner[0]}. Each counts as an unscored epoch. If they are none, delete them, "
        "or the stages after them come late."
    )
    return sorted([*body, *(Row(line, []) for line in inner)], key=lambda row: row.line)


def _merit(
    body: list[Row], column: int, is_named: Callable[[str], bool]
) -> tuple[bool, int]:
    """Rank a column as that of the stages.

    RemLogic repeats the current stage on the rows of other events, so its column of
    events is the one that says which rows are epochs.
    """
    cells = [row.cell(column) for row in body[:_SAMPLE]]
    return any(map(_REMLOGIC.fullmatch, cells)), sum(map(is_named, cells))


def _filled_columns(rows: list[Row]) -> list[int]:
    return sorted({i for row in rows[:_SAMPLE] for i, c in enumerate(row.cells) if c})


def _numbers(rows: list[Row], column: int) -> np.ndarray:
    values = np.array([to_number(row.cell(column)) for row in rows], float)
    return np.where(np.abs(values) < 1e15, values, np.nan)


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


def _offered_roles(header: Row, levels: dict[str, dict[str, str]]) -> Roles:
    """Return the columns that a header offers for each role, the likeliest first."""
    unit = "(?:(?<=onset)|(?<=ation)|(?<=start)|(?<=time)|(?<=end))(s|sec|ms|min)$"
    keys = [re.sub(unit, "", key(cell)) for cell in header.cells]
    found = {
        role: [keys.index(name) for name in names.split() if name in keys]
        for role, names in _ROLES.items()
    }
    explained = [i for i, cell in enumerate(header.cells) if cell in levels]
    if explained:
        found["stage"] = [i for i in found["stage"] if i in explained] or explained
    return {role: columns for role, columns in found.items() if columns}


def _unnamed_roles(
    body: list[Row], is_named: Callable[[str], bool], name: str
) -> Roles:
    """Return the roles of columns without a header, where their values settle them."""
    filled = _filled_columns(body)
    # Where stages are numbers, they do not rise from row to row as times do.
    rising = [i for i in filled if (np.diff(_numbers(body[:_SAMPLE], i)) > 0).all()]
    stage = max(
        reversed(filled), key=lambda i: (_merit(body, i, is_named), i not in rising)
    )
    others = [i for i in filled if i != stage]
    if not others:
        return {"stage": [stage]}
    if stage == 0 and len(filled) == 6:
        return _LUNA
    own = [row for row in body if is_named(row.cell(stage))] or body
    values = np.column_stack([_numbers(own, i) for i in others])
    steps = np.diff(values[:, 0])
    roles, timed = {"stage": [stage]}, {"stage": [stage], "onset": others[:1]}
    clocked = [is_clock_time(own[0].cell(i)) for i in others]
    if len(others) == 1:
        if (steps == 1).all() and not clocked[0]:
            return roles
        if (steps >= 4).all() or clocked[0]:
            return timed
        if {row.cell(filled[1]) for row in body} <= {"0", "1"}:  # SleepTrip
            return {"stage": filled[:1], "exclude": filled[1:]}
    elif len(others) == 2 and clocked[0]:
        if clocked[1] or np.isfinite(values[:, 1]).all():
            return timed | {"end" if clocked[1] else "duration": others[1:]}
    elif len(others) == 2 and len(steps):
        for role, expected in (("end", values[1:, 0]), ("duration", steps)):
            if np.isclose(values[:-1, 1], expected, atol=1).mean() > 0.8:
                return timed | {role: others[1:]}
    raise ValueError(
        f"{name} has {len(filled)} columns, and no header that names one 'stage'. "
        "Name them onset, duration and stage, or keep one stage a line."
    )


def _counter(body: list[Row], chosen: dict[str, int]) -> dict[str, int]:
    """Return the column that numbers the rows, if there is one."""
    others = [i for i in _filled_columns(body) if i not in chosen.values()]
    for column in [chosen["number"]] if "number" in chosen else others:
        steps = np.diff(_numbers(body, column))
        if len(steps) and np.mean(np.abs(steps) == 1) > 0.8:
            return {"number": column}
    return {}


def _warn_of_unused_times(
    body: list[Row], header: Row, chosen: dict[str, int], name: str
) -> None:
    """Warn where rows count as epochs, though a column seems to give their times."""
    own = body[:_SAMPLE]
    for column in sorted(set(_filled_columns(own)) - set(chosen.values())):
        cells = [row.cell(column) for row in own]
        if clocked := all(map(is_clock_time, cells)):
            times = read_clock_times(cells, name, notify=False).seconds
        else:
            times = _numbers(own, column)
        steps = np.diff(times)
        # Even steps from zero say no more than the order of the rows does.
        if len(steps) > 1 and (steps > 0).all():
            if not clocked and times[0] <= steps[0] and np.allclose(steps, steps[0]):
                continue
            warn(
                f"{name} has the column {header.cell(column)!r}, which is not used: "
                "each row counts as one epoch from the recording's start. If it gives "
                "the times, name it onset, in seconds or as a time of day."
            )
            return


def _recognise_ends(table: Table, role: str, *, stage_first: bool) -> None:
    """Read a stage and then a time as Visbrain writes them: the time ends the bout.

    Such a column is also found under the title Duration.
    """
    labels, cells = table.cells["stage"], table.cells[role]
    if not any(re.match(r"\*\w", note) for note in table.notes):  # Visbrain's heading
        times = np.array([n for n in map(to_number, cells) if n is not None] or [0.0])
        steps, least = np.diff(times), 3 if role == "duration" else 1
        repeats = any(map(str.__eq__, labels, labels[1:]))
        if (
            re.search("onset|start|begin|debut|latency", key(table.titles[role]))
            or not (_FIRST_BOUT[0] < times[0] < _FIRST_BOUT[1] and len(steps) >= least)
            or not (steps > 0).all()
            or (not stage_first and (repeats or role == "duration"))
        ):
            return
        # A row per epoch that begins late has onsets: no bout leads up to the first.
        late = repeats and np.ptp(steps) < 1e-3 and not np.isclose(times[0], steps[0])
        ends = stage_first and not late
        taken, other = ("end", "onset") if ends else ("onset", "end")
        warn(
            f"{table.name} has one time for each stage, which is not 0 in the first "
            f"row. It is read as the {taken} of that stage"
            f"{', as Visbrain writes it' * ends}. Name the column {taken!r} to confirm "
            f"that, or else {other!r}."
        )
        if not ends:
            return
    table.cells["end"] = table.cells.pop(role)
    table.titles["end"] = table.titles.pop(role)
