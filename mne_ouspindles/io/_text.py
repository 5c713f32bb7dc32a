"""Text files as people, Windows and spreadsheets save them."""

import codecs
import csv
import functools
import itertools
import json
import re
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._util.files import PathLike
from .._util.log import warn

MAX_TABLE_BYTES = 32 * 2**20  # hypnograms and manifests
MAX_DEPTH = 100  # of JSON and XML
UNREADABLE = "\ufffd"  # stands for each byte of an unknown encoding
COMMENTS = ("#", "%", "//", "```")
WHITESPACE = " "  # as a delimiter: any run of it
NONE = "\x1f"  # as a delimiter: one column

ERROR_CELL = re.compile(r"#(N/A|NV\b|[A-Z/0]{3,8}[!?])")  # of a spreadsheet's formula
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and spreadsheets put in the place of plain characters.
_LOOKALIKES = {"\u2212": "-", "\xa0": " ", "\u202f": " "} | dict.fromkeys(
    "\ufeff\u200b\x00\x1a", ""
)


class Row(NamedTuple):
    """The cells of a line, and its number in the file."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        """Return a cell, which is empty beyond the end of the line."""
        return self.cells[index] if index < len(self.cells) else ""


def existing_file(path: PathLike, limit: int | None = None) -> Path:
    """Return the path of a file that is neither empty nor over ``limit`` bytes."""
    path = Path(path).expanduser()
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise FileNotFoundError(f"{path} {problem}.")
    size = path.stat().st_size
    if size == 0:
        raise ValueError(f"{path.name} is empty.")
    if limit is not None and size > limit:
        raise ValueError(
            f"{path.name} has {size / 2**20:.0f} MiB, and the limit for this kind of "
            f"file is {limit // 2**20} MiB."
        )
    return path


def detect_encoding(data: bytes, name: str) -> str:
    """Return the encoding of a file that begins with ``data``."""
    for mark, encoding in _BOMS:
        if data.startswith(mark):
            return encoding
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise ValueError(f"{name} is a workbook or an archive. Save it as CSV or TSV.")
    head = data[:4096].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    if even + odd:
        raise ValueError(f"{name} is not a text file, nor of a known format.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        if _is_mostly_utf8(data):
            return "utf-8"
        warn(f"{name} is not UTF-8, and is read as Windows-1252. Check accented names.")
        return "cp1252"
    return "utf-8"


def _is_mostly_utf8(data: bytes) -> bool:
    """Tell UTF-8 with stray bytes from an encoding that spells some by chance."""
    text = data.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return 2 * text.count(UNREADABLE) <= foreign


def _is_another_script(data: bytes) -> bool:
    """Tell a code page whose words have no Latin letters, such as GBK or CP949."""
    if data.isascii() or b"\0" in data or data.startswith(codecs.BOM_UTF8):
        return False
    words = re.findall(rb"[A-Za-z\x80-\xff]+", data)
    other = [word for word in words if not word.isascii()]
    whole = [word for word in other if re.search(rb"^[^A-z]{2,}$|[^A-z]{4}", word)]
    return 2 * len(whole) > len(other) and not _is_mostly_utf8(data)


def clean(text: str) -> str:
    """Replace the look-alikes of plain characters."""
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    return text


def read_lines(path: Path, limit: int = MAX_TABLE_BYTES) -> list[str]:
    """Return the lines of a small text file."""
    data = existing_file(path, limit).read_bytes()
    encoding = "ascii" if _is_another_script(data) else detect_encoding(data, path.name)
    return re.split(r"\r\n|\r|\n", clean(data.decode(encoding, errors="replace")))


def read_json(path: Path, limit: int = MAX_TABLE_BYTES) -> Any:
    """Return the content of a small JSON file."""
    text = "\n".join(read_lines(path, limit))
    bare = re.sub(r'"(?:[^"\\]|\\.)*+"?|[^][{}"]++', "", text, flags=re.DOTALL)
    steps = np.where(
        np.isin(np.frombuffer(bare.encode(), np.uint8), list(b"[{")), 1, -1
    )
    if np.cumsum(steps).max(initial=0) > MAX_DEPTH:
        raise ValueError(f"{path.name} is nested over {MAX_DEPTH} levels deep.")
    try:
        return json.loads(text)
    except ValueError as error:
        raise ValueError(f"{path.name} is not well-formed JSON: {error}.") from error


def is_blank(line: str) -> bool:
    """Tell whether a line is empty, or a spreadsheet's row of empty cells."""
    return not line.strip(" \t\r\n,;|") or bool(
        re.fullmatch(r'\s*""([,;\t]"")+\s*', line)
    )


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment, or a spreadsheet's hint at its delimiter."""
    text = line.lstrip(' \t"')
    return text.startswith((*COMMENTS, "sep=")) and not ERROR_CELL.match(text)


def split(line: str, delimiter: str) -> list[str]:
    """Return the trimmed cells of a line."""
    line = line.strip() if delimiter == WHITESPACE else line.rstrip("\r\n")
    if '"' not in line:
        cells = line.split(None if delimiter == WHITESPACE else delimiter)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    return [cell.strip() for cell in cells]


def _join_quoted(lines: list[str]) -> list[str]:
    """Put a row whose quoted cell holds line breaks on its first line."""
    opened = [i for i, line in enumerate(lines) if line.count('"') % 2]
    if not opened:
        return lines
    lines, done = list(lines), -1
    for first, last in itertools.pairwise(opened):
        if first <= done or is_comment(lines[first]):
            continue
        joined = " ".join(part := lines[first : last + 1])
        for mark in filter(joined.__contains__, "\t;,|"):
            cell = rf'(?: *"(?:[^"]|"")*+" *|[^"{mark}]*+)'
            count = len(split(joined, mark))
            # Between two stray quotes, each line is a whole row of its own.
            is_rows = all(line.count(mark) >= count - 1 for line in part)
            is_rows &= lines[last].partition('"')[0].rstrip(" ").endswith(mark)
            if not is_rows and re.fullmatch(rf"{cell}(?:[{mark}]{cell})+", joined):
                lines[first : last + 1], done = [joined] + [""] * (last - first), last
                break
    return lines


def read_rows(path: Path) -> tuple[list[Row], list[str]]:
    """Return the rows and the comments of a small table of text."""
    lines = _join_quoted(read_lines(path))
    comments = [line for line in lines if is_comment(line)]
    body = [
        (n, s) for n, s in enumerate(lines, 1) if not (is_blank(s) or is_comment(s))
    ]
    if not body:
        raise ValueError(f"{path.name} has no rows.")
    sample = [line for _, line in body[:200]]
    delimiter = NONE
    for candidate in "\t;,|":
        divided = [len(split(line, candidate)) > 1 for line in sample]
        # A preamble can be longer than the table below it.
        if 2 * sum(divided) >= len(divided) or (len(divided) > 3 and all(divided[-3:])):
            delimiter = candidate
            break
    return [Row(n, split(line, delimiter)) for n, line in body], comments


@functools.lru_cache(256)
def to_number(cell: str) -> float | None:
    """Return the value of a cell, with a decimal point or comma, or None."""
    if re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", cell, re.ASCII):
        return float(cell.replace(",", "."))
    return None


def key(name: str) -> str:
    """Return a column's name without case, accents, its unit or separators."""
    name = re.sub(r"\s*[(\[].*?[)\]]\s*$", "", name) or name
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", name.lower()))
