"""A cohort in a manifest."""

import dataclasses
import difflib
import math
import os
import re
from pathlib import Path
from typing import Any

from .._util.log import warn
from ..io import TEXT_SUFFIXES, UNREADABLE, Row, check_codes, key, read_rows, to_number
from ..pipeline import Source
from ._columns import MISSING, read_columns
from ._member import Member, with_values
from ._names import some

_COLUMNS = (
    "recording",
    "hypnogram",
    "subject",
    "condition",
    "group",
    "sfreq",
    "unit",
    "board",
    "epoch",
    "codes",
    "offset",
    "reference",
    "invert",
    "stream",
    "data_format",
)
_TITLES = {key(name): name for name in _COLUMNS}
_ANSWERS = dict.fromkeys(
    ("1", "1.0", "true", "yes", "y", "wahr", "vrai"), True
) | dict.fromkeys(("0", "0.0", "false", "no", "n", "falsch", "faux"), False)
_TOTALS = re.compile(
    r"(?i)(grand |sub)?(totals?|sum|summe|gesamt|mean|average|count)\W*"
)


def from_manifest(root: Source) -> list[Member]:
    """Return a member per row. Other columns are its covariates."""
    path = root.path
    if path.suffix.lower() not in TEXT_SUFFIXES:
        raise ValueError(
            f"{path.name} is no folder and no manifest (.tsv, .csv or .txt). For one "
            "recording, use 'ouspindles analyze'."
        )
    rows = read_rows(path)[0]
    top = next(
        (i for i, row in enumerate(rows) if "recording" in map(key, row.cells)), None
    )
    if top is None:
        raise ValueError(
            f"{path.name} has no column named 'recording'. Its header is: recording, "
            "and optionally hypnogram, subject, group and condition."
        )
    names = [_TITLES.get(key(cell), "") for cell in rows[top].cells]
    if twice := [name for name in _COLUMNS if names.count(name) > 1]:
        raise ValueError(f"{path.name} has two columns named {twice[0]!r}. Keep one.")
    header = rows[top]
    rows = _recordings(rows[top + 1 :], names.index("recording"), path)
    # A group that is a number, such as a dose, is correlated with the measures too.
    others = [i for i, name in enumerate(names) if name in ("", "group")]
    covariates = read_columns(header, rows, others, path.name)
    unknown = [header.cell(i) for i in others if header.cell(i) and not names[i]]
    for title in unknown:
        absent = [name for name in _COLUMNS[:5] if name not in names]
        if meant := difflib.get_close_matches(key(title), absent, 1, 0.8):
            warn(f"{path.name}: if the column {title!r} means {meant[0]}, name it so.")
    if unknown := [t for t in unknown if not any(t in own for own in covariates)]:
        warn(
            f"{path.name}: the columns {unknown} are not used. The known ones are "
            f"{', '.join(_COLUMNS)}; any other whose values vary is a covariate."
        )
    members: dict[tuple[Path, str | None], Member] = {}
    for row, own in zip(rows, covariates, strict=True):
        member = with_values(_read_member(row, names, root), own)
        part = member.source.path, member.source.stream
        if members.setdefault(part, member) is not member:
            raise ValueError(
                f"{path.name}, line {row.line}: that recording is listed twice."
            )
    return list(members.values())


def _recordings(rows: list[Row], column: int, path: Path) -> list[Row]:
    """Return the rows without totals, repeated headers, and remarks under the table."""

    def names_a_file(row: Row) -> bool:
        cell = row.cell(column)
        is_there = os.path.exists(path.parent / cell.replace("\\", "/"))  # noqa: PTH110
        return bool(cell and (is_there or re.search(r"\.[A-Za-z]\w{1,4}[/\\]?$", cell)))

    last = max((row.line for row in rows if names_a_file(row)), default=math.inf)
    passed = [
        row
        for row in rows
        if not names_a_file(row)
        and (
            any(map(_TOTALS.fullmatch, row.cells))
            or key(row.cell(column)) == "recording"
            or (row.line > last and " " in row.cells[0] and not any(row.cells[1:]))
        )
    ]
    if passed:
        named = (f"{r.line} ({next(filter(None, r.cells))})" for r in passed)
        warn(f"{path.name}, line {some(named)}: no recording, and so passed over.")
    return [row for row in rows if row not in passed]


def _read_member(row: Row, names: list[str], root: Source) -> Member:
    where = f"{root.path.name}, line {row.line}"
    if any(row.cells[len(names) :]):
        raise ValueError(f"{where} has more cells than the header. Quote its text.")
    cells = {
        name: cell
        for name, cell in zip(names, row.cells, strict=False)
        if name in _COLUMNS and cell.lower() not in ("", "n/a")
    }
    if "recording" not in cells:
        raise ValueError(f"{where} names no recording.")
    if any(UNREADABLE in cell for cell in cells.values()):
        raise ValueError(
            f"{where} has text in an unknown encoding, such as CP949, GBK or Shift "
            "JIS. Save the file with the encoding UTF-8 (in Excel: CSV UTF-8)."
        )
    try:
        check_codes(cells.get("codes"))
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from error
    subject, condition = cells.pop("subject", ""), cells.pop("condition", "")
    group = cells.pop("group", "")
    group = "" if group.lower() in MISSING else group
    given: dict[str, Any] = dict(cells)
    for name in {"sfreq", "epoch", "offset"} & set(cells):
        given[name] = to_number(cells[name])
        if given[name] is None:
            raise ValueError(f"{where}: {name} {cells[name]!r} is not a number.")
    if "invert" in cells:
        given["invert"] = _ANSWERS.get(cells["invert"].lower())
        if given["invert"] is None:
            raise ValueError(f"{where}: invert {cells['invert']!r} is not yes or no.")
    if "stream" in cells:  # pandas writes 2.0 in a column with empty cells
        given["stream"] = re.sub(r"^(\d+)[.,]0+$", r"\1", cells["stream"])
    if "data_format" in cells:
        given["data_format"] = cells["data_format"].lower()
    for name in {"recording", "hypnogram"} & set(cells):
        given[name] = (
            root.path.parent / Path(cells[name].replace("\\", "/")).expanduser()
        )
    given["path"] = given.pop("recording")
    source = dataclasses.replace(root, **given)
    return Member("", source, subject, condition, group=group, line=row.line)
