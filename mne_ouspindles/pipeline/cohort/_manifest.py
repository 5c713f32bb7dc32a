"""A cohort in a manifest, and the covariates of its subjects."""

import dataclasses
import re
from pathlib import Path
from typing import Any

from ..._util.log import warn
from ...io import TEXT_SUFFIXES, UNREADABLE, Row, check_codes, key, read_rows, to_number
from .._job import Source
from ._member import Member

_COLUMNS = (
    "recording",
    "hypnogram",
    "subject",
    "condition",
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
_MISSING = ("", "n/a", "na", "nan")


def from_manifest(root: Source) -> list[Member]:
    """Return a member per row. Other columns of numbers are its covariates."""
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
            "and optionally hypnogram, subject and condition."
        )
    names = [_TITLES.get(key(cell), "") for cell in rows[top].cells]
    if twice := [name for name in _COLUMNS if names.count(name) > 1]:
        raise ValueError(f"{path.name} has two columns named {twice[0]!r}. Keep one.")
    header, rows = rows[top], rows[top + 1 :]
    others = [i for i, name in enumerate(names) if name not in _COLUMNS]
    covariates = _read_covariates(header, rows, others, path.name)
    unknown = [header.cell(i) for i in others if header.cell(i)]
    if unknown := [t for t in unknown if not any(t in own for own in covariates)]:
        warn(
            f"{path.name}: the columns {unknown} are not used. The known ones are "
            f"{', '.join(_COLUMNS)}; any other of numbers that vary is a covariate."
        )
    members: dict[tuple[Path, str | None], Member] = {}
    for row, own in zip(rows, covariates, strict=True):
        member = dataclasses.replace(_read_member(row, names, root), covariates=own)
        part = member.source.path, member.source.stream
        if members.setdefault(part, member) is not member:
            raise ValueError(
                f"{path.name}, line {row.line}: that recording is listed twice."
            )
    return list(members.values())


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
    return Member("", dataclasses.replace(root, **given), subject, condition)


def add_participants(members: list[Member], path: Path) -> list[Member]:
    """Give the members the numeric columns of a ``participants.tsv``, if it exists."""
    if not (path.is_file() and path.stat().st_size):
        return members
    try:
        header, *rows = read_rows(path)[0]
        column = [key(cell) for cell in header.cells].index("participantid")
    except ValueError:
        warn(f"{path.name} gives no covariates: it needs a column participant_id.")
        return members
    others = [i for i in range(len(header.cells)) if i != column]
    values = _read_covariates(header, rows, others, path.name)
    subjects = {
        row.cell(column).removeprefix("sub-"): own
        for row, own in zip(rows, values, strict=True)
    }
    return [
        dataclasses.replace(
            m,
            covariates=subjects.get(m.subject.removeprefix("sub-"), {}) | m.covariates,
        )
        for m in members
    ]


def _read_covariates(
    header: Row, rows: list[Row], columns: list[int], name: str
) -> list[dict[str, float]]:
    """Return each row's values in those of the columns that are numbers, and vary."""
    values: list[dict[str, float]] = [{} for _ in rows]
    for column in columns:
        title, cells = header.cell(column), [row.cell(column) for row in rows]
        numbers = {
            i: to_number(c) for i, c in enumerate(cells) if c.lower() not in _MISSING
        }
        known = {i: n for i, n in numbers.items() if n is not None and abs(n) < 1e300}
        if not title or len(set(known.values())) < 2 or 2 * len(known) <= len(numbers):
            continue
        if odd := sorted(numbers.keys() - known.keys()):
            warn(
                f"{name}, line {rows[odd[0]].line}: {cells[odd[0]]!r} is no number, so "
                f"{len(odd)} values of {title} count as missing. Correct them."
            )
        for index, number in known.items():
            values[index][title] = number
    return values
