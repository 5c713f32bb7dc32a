"""Large tables of numbers in text, with whatever stands above them."""

import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..._util.log import warn
from .. import _text
from .._text import NONE, WHITESPACE

MAX_TEXT_BYTES = 4 * 2**30
MAX_COLUMNS = 4096
_HEAD_BYTES = 2**20
_HEAD_LINES = 400
_MISSING = ["", "nan", "NaN", "NAN", "-nan", "NA", "N/A", "n/a", "#N/A", "null", "NULL"]
_UNIT_CELL = re.compile(r"[\[(]?(-|m?s|([munµμ]|milli|micro)?[Vv](olts?)?)[\])]?")
_DIALECTS = [
    (delimiter, decimal)
    for decimal in ".,"
    for delimiter in ("\t", ";", "|", ",", NONE, WHITESPACE)
    if delimiter != decimal
]


def _is_number(cell: str, decimal: str) -> bool:
    other = "," if decimal == "." else "."
    if cell.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        return True
    return other not in cell and _text.to_number(cell) is not None


class Columns:
    """The layout of a table, found from its first lines.

    Attributes
    ----------
    preamble : list of str
        The comments and titles above the table.
    names : list of str | None
        The header.
    width : int
        The cells in a row.
    filled : int
        The same, up to the last that any of the first rows fills.
    sample : list of list of str
        The first rows.
    n_empty : int
        The rows of empty cells among them.
    """

    def __init__(self, path: Path) -> None:
        self.path = _text.existing_file(path, MAX_TEXT_BYTES)
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        self._encoding = _text.detect_encoding(head, path.name)
        text = _text.clean(head.decode(self._encoding, errors="replace"))
        lines = re.split(r"\r\n|\r|\n", text)[:_HEAD_LINES]
        body = {
            number: line
            for number, line in enumerate(lines)
            if not (_text.is_blank(line) or _text.is_comment(line))
        }
        self._delimiter, self._decimal = self._choose_dialect(list(body.values())[-50:])
        rows = {n: _text.split(line, self._delimiter) for n, line in body.items()}
        data = {n: cells for n, cells in rows.items() if self._is_data(cells)}
        if not data:
            raise ValueError(
                f"{path.name} has no rows of numbers in its first {_HEAD_LINES} lines."
            )
        above = [n for n in rows if n < min(data)]
        if self._is_damaged_row([rows[n] for n in above], len(data[min(data)])):
            first = above.pop()
            data = {first: rows[first]} | data
        self._first = min(data)
        if self._delimiter == "," and self._has_decimal_comma(
            data, [rows[n] for n in above]
        ):
            self._delimiter, self._decimal = NONE, ","
            rows = {n: _text.split(line, NONE) for n, line in body.items()}
        self.sample = [rows[n] for n in data]
        self.width = Counter(map(len, self.sample)).most_common(1)[0][0]
        self.filled = max(i + 1 for row in self.sample for i, c in enumerate(row) if c)
        self.n_empty = sum(map(self._is_empty_row, lines[self._first :]))
        if self.width > MAX_COLUMNS:
            raise ValueError(
                f"{path.name} has over {MAX_COLUMNS} columns. It needs a column per "
                "channel and a row per sample."
            )
        self.preamble = [line for line in lines[: self._first] if line.strip()]
        self.names = self._choose_names([rows[n] for n in above], self.preamble)

    def _choose_dialect(self, lines: list[str]) -> tuple[str, str]:
        def share(dialect: tuple[str, str]) -> float:
            cells = [c for line in lines for c in _text.split(line, dialect[0]) if c]
            numbers = sum(_is_number(cell, dialect[1]) for cell in cells)
            return numbers / max(len(cells), 1)

        present = [
            dialect
            for dialect in _DIALECTS
            if dialect[0] == NONE
            or 2 * sum(dialect[0] in s for s in lines) >= len(lines)
        ]
        if not any(delimiter in "\t;|," for delimiter, _ in present):
            return max(present, key=share)
        # A delimiter that is there wins, even over columns of dates and times.
        return max(present, key=lambda d: share(d) + 0.3 * (d[0] in "\t;|"))

    def _is_empty_row(self, line: str) -> bool:
        """Tell a row of empty cells from an empty line."""
        divided = self._delimiter != WHITESPACE and self._delimiter in line
        return divided and _text.is_blank(line)

    def _is_data(self, cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell]
        if not filled or (
            len(filled) > 2 and filled == list(map(str, range(len(filled))))
        ):
            return False  # the second is how pandas heads columns without names
        if re.match(r"\d{1,4}[-/.:]\d\d?[-/.:]\d", filled[0]) and len(filled) > 1:
            return True
        numbers = sum(_is_number(cell, self._decimal) for cell in filled)
        return numbers > len(filled) / 2 or (
            numbers > 0 and len(filled) == 2 and _is_number(filled[0], self._decimal)
        )

    def _is_damaged_row(self, above: list[list[str]], width: int) -> bool:
        """Tell a first row like ``n/a,9.78`` from the header that it looks like."""
        if not above or len(last := above[-1]) != width:
            return False
        if any(c and (c in _MISSING or _text.ERROR_CELL.match(c)) for c in last):
            return True
        numbered = [
            any(_is_number(c, self._decimal) for c in row) for row in above[-2:]
        ]
        return numbered == [False, True] and sum(map(bool, above[-2])) == width

    def _has_decimal_comma(
        self, data: dict[int, list[str]], above: list[list[str]]
    ) -> bool:
        """Tell one column of values like ``-1,83`` from two columns of integers."""
        texts = [",".join(cells) for cells in data.values()]
        if not all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", t) for t in texts):
            return False
        if above and len(above[-1]) == 2:
            return False
        if above or any(re.match(r"-0,|.*,0\d|[^,]*$", text) for text in texts):
            return True
        raise ValueError(
            f"{self.path.name}, line {self._first + 1}: {texts[0]!r} could be one "
            "value or two. Add a first line that names each column."
        )

    def _choose_names(
        self, above: list[list[str]], comments: list[str]
    ) -> list[str] | None:
        """Return the header, joined with a row of units under it."""
        units: list[str] = []
        if len(above) > 1 and 2 * sum(
            bool(_UNIT_CELL.fullmatch(c)) for c in above[-1]
        ) >= sum(map(bool, above[-1])):
            *above, last = above
            units = [cell.strip("[]()-") for cell in last]
        filled = self.filled
        # numpy.savetxt writes its header as a comment.
        if (
            not above
            and comments
            and filled > 1
            and not re.search("[=:]", comments[-1])
        ):
            cells = _text.split(comments[-1].lstrip("# "), self._delimiter)
            above = (
                [cells]
                if len(cells) == filled and self._delimiter != WHITESPACE
                else []
            )
        # A title fills one cell; pandas leaves the name of its index empty.
        headers = [
            r
            for r in above
            if sum(map(bool, r)) + (r[0] == "") >= filled - (filled > 3)
        ]
        if not headers:
            return None
        pairs = itertools.zip_longest(headers[-1], units, fillvalue="")
        return [f"{name} ({unit})" if unit else name for name, unit in pairs]

    def read(
        self,
        numbers: Sequence[int],
        texts: Sequence[int] = (),
        *,
        ragged: bool = False,
        keep_empty: bool = False,
    ) -> pd.DataFrame:
        """Read columns by index, as floats or as text.

        Unless ``ragged``, a row of another width is an error. Rows of empty cells are
        skipped, unless ``keep_empty``.
        """
        parts, blank = [], 0
        needed = max([*numbers, *texts]) + 1
        for first, lines in self._chunks(
            needed if ragged else self.width, max(numbers)
        ):
            kept = [
                (number, line)
                for number, line in enumerate(lines, first)
                if line[:1] in "-0123456789"
                or not (_text.is_blank(line) or _text.is_comment(line))
                or (keep_empty and self._is_empty_row(line))
            ]
            if len(kept) < len(lines) and not keep_empty:
                blank += self._count_empty(lines)
            if kept:
                parts.append(self._parse(kept, numbers, texts, ragged))
        if not parts:
            raise ValueError(f"{self.path.name} has no complete row.")
        if blank:
            warn(
                f"{self.path.name}: {blank} rows of empty cells were skipped. If they "
                "stand for lost samples, write NaN in them, or later times are early."
            )
        return pd.concat(parts, ignore_index=True)

    def _count_empty(self, lines: list[str]) -> int:
        """Count rows of empty cells, which in one column are runs of empty lines."""
        if self.width > 1:
            return sum(_text.is_blank(s) and bool(s.strip()) for s in lines)
        runs = (
            len(list(run)) for b, run in itertools.groupby(lines, _text.is_blank) if b
        )
        return sum(length for length in runs if length > 1)

    def _chunks(self, width: int, last_number: int) -> Iterator[tuple[int, list[str]]]:
        """Yield the number of a first line, and lines. A cut last row is dropped."""
        with self.path.open(encoding=self._encoding, errors="replace") as file:
            number = 1 + sum(1 for _ in itertools.islice(file, self._first))
            ahead = file.readlines(2**22)
            while lines := ahead:
                ahead = file.readlines(2**22)
                if len(ahead) < 100:
                    lines, ahead = lines + ahead, file.readlines(2**22)
                text = _text.clean("".join(lines))
                lines = [line or " " for line in text.split("\n")]
                if not ahead:
                    while lines and (
                        _text.is_blank(lines[-1]) or _text.is_comment(lines[-1])
                    ):
                        lines.pop()
                    ended = text.rstrip(" ").endswith("\n")
                    if lines and self._is_cut(lines[-20:], width, last_number, ended):
                        lines.pop()
                        warn(
                            f"{self.path.name}: the last row, line "
                            f"{number + len(lines)}, is incomplete and was left out."
                            " Check that the whole file was copied."
                        )
                elif text.endswith("\n"):
                    lines.pop()
                yield number, lines
                number += len(lines)

    def _is_cut(self, lines: list[str], width: int, column: int, ended: bool) -> bool:
        *before, last = (_text.split(line, self._delimiter) for line in lines)
        if len(last) < min(width, self.width):
            return True
        if ended or len(last) != column + 1:
            return False
        decimals = {len(row[-1].partition(self._decimal)[2]) for row in before if row}
        shorter = len(last[-1].partition(self._decimal)[2]) < min(decimals, default=0)
        return not _is_number(last[-1], self._decimal) or (
            shorter and len(decimals) == 1 and len(before) > 10
        )

    def _parse(
        self,
        lines: list[tuple[int, str]],
        numbers: Sequence[int],
        texts: Sequence[int],
        ragged: bool,
    ) -> pd.DataFrame:
        """Parse with pandas, and cell by cell where that fails."""
        delimiter, columns = self._delimiter, [*numbers, *texts]
        try:
            table = pd.read_csv(
                io.StringIO("\n".join(line for _, line in lines)),
                sep=r"\s+" if delimiter == WHITESPACE else delimiter,
                decimal=self._decimal,
                header=None,
                usecols=columns if ragged else None,
                dtype=dict.fromkeys(numbers, float) | dict.fromkeys(texts, str),
                skipinitialspace=True,
                keep_default_na=False,
                na_values=dict.fromkeys(numbers, _MISSING),
                low_memory=False,
            )
            whole = len(table) == len(lines) and (
                ragged or table.shape[1] == self.width
            )
            # pandas pads short rows with NaN, so look at those again.
            padded = np.flatnonzero(table[max(numbers)].isna()) if whole else ()
            if whole and (ragged or all(self._is_full(lines[i][1]) for i in padded)):
                return table[columns]
        except (ValueError, KeyError, IndexError):
            pass
        rows = [self._parse_line(*line, numbers, texts, ragged) for line in lines]
        return pd.DataFrame(rows, columns=columns)

    def _is_full(self, line: str) -> bool:
        return len(_text.split(line, self._delimiter)) >= self.width

    def _parse_line(
        self,
        number: int,
        line: str,
        numbers: Sequence[int],
        texts: Sequence[int],
        ragged: bool,
    ) -> list[float | str]:
        cells, where = (
            _text.split(line, self._delimiter),
            f"{self.path.name}, line {number}",
        )
        if not ragged and (len(cells) <= max(numbers) or any(cells[self.width :])):
            raise ValueError(
                f"{where} has {len(cells)} cells, and other rows have {self.width}: "
                f"{line.strip()[:60]!r}. Correct or delete it."
            )
        cells += [""] * (max([*numbers, *texts]) + 1 - len(cells))
        values: list[float | str] = []
        for cell in (cells[index] for index in numbers):
            if cell in _MISSING:
                values.append(np.nan)
            elif _is_number(cell, self._decimal):
                values.append(float(cell.replace(",", ".")))
            else:
                raise ValueError(
                    f"{where}: {cell[:40]!r} is not a number with the decimal mark "
                    f"{self._decimal!r} and no thousands separator. Correct it, or "
                    "write NaN for a missing sample."
                )
        return values + [cells[index] for index in texts]
