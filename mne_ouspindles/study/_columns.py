"""The further columns of a table of subjects, as numbers or as categories."""

import re
import statistics

from .._util.log import warn
from ..io import Row, to_number
from ._names import level_key, some, unify

MISSING = ("", "n/a", "na", "nan", "#n/a", "?", ".")
Known = dict[str, float | str]  # one row's values, by the title of their column


def read_columns(
    header: Row, rows: list[Row], columns: list[int], name: str
) -> list[Known]:
    """Return each row's values in those of the columns that vary."""
    values: list[Known] = [{} for _ in rows]
    titles = [header.cell(column) for column in columns]
    for column, title in zip(columns, titles, strict=True):
        if title and titles.count(title) > 1:
            warn(f"{name} has several columns named {title!r}, so none is used.")
        elif title:
            cells = {i: row.cell(column) for i, row in enumerate(rows)}
            cells = {i: c for i, c in cells.items() if c.lower() not in MISSING}
            known = _read_column(cells, rows, title, name)
            for index, value in known.items() if len(set(known.values())) > 1 else ():
                values[index][title] = value
    return values


def _read_column(
    cells: dict[int, str], rows: list[Row], title: str, name: str
) -> dict[int, float] | dict[int, str]:
    mark = _thousands_mark(list(cells.values()))
    plain = {
        i: re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", cell.replace(mark, ""))
        for i, cell in cells.items()
    }
    numbers = {i: to_number(cell) for i, cell in plain.items()}
    known = {i: n for i, n in numbers.items() if n is not None and abs(n) < 1e300}
    if 2 * len(known) <= len(cells):
        levels = unify(list(cells.values()), level_key, f"value of {title}")
        return dict(zip(cells, levels, strict=True))
    if odd := sorted(cells.keys() - known.keys()):
        warn(
            f"{name}, line {rows[odd[0]].line}: {cells[odd[0]]!r} is no number, so "
            f"{len(odd)} values of {title} count as missing. Correct them."
        )
    unsure = mark or ("," if _may_group(",", list(cells.values())) else "")
    if doubted := [i for i in known if unsure and unsure in cells[i]]:
        warn(
            f"{name}, line {some(rows[i].line for i in doubted)}: in {title}, "
            f"{cells[doubted[0]]!r} is read as {known[doubted[0]]:.10g}. If that is "
            "wrong, write numbers with a decimal point and no mark between thousands."
        )
    return known


def _may_group(mark: str, cells: list[str]) -> bool:
    """Tell whether every number with this mark could have it between thousands."""
    marked = [c for c in cells if mark in c and re.fullmatch(r"[-+]?[\d.,]+", c)]
    sign, other = re.escape(mark), re.escape(",.".replace(mark, ""))
    grouped = rf"[-+]?[1-9]\d{{0,2}}({sign}\d{{3}})+({other}\d+)?"
    return bool(marked) and all(re.fullmatch(grouped, cell) for cell in marked)


def _thousands_mark(cells: list[str]) -> str:
    """Return the mark between thousands, where the column's other cells show one."""
    whole = [abs(int(c)) for c in cells if re.fullmatch(r"[-+]?[0-9]{1,15}", c)]
    large = bool(whole) and statistics.median_high(whole) >= 100
    for mark, other in (",.", ".,"):
        twice = any(cell.count(mark) > 1 for cell in cells)
        # A column has one decimal mark. Both in a cell: the last is that.
        beside = any(re.fullmatch(rf"[-+\d{mark}]*\d[{other}]\d+", c) for c in cells)
        if _may_group(mark, cells) and (twice or large or beside):
            return mark
    return ""
