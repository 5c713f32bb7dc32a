"""The header of an EDF or BDF file."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from ..._util.log import warn
from .._clock_times import full_year
from .._text import to_number

ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
EDF_SUFFIXES = (".edf", ".bdf", ".rec")
_FILTER = re.compile(
    r"\b(HP|LP|TC)F?\s*[:=]\s*(\d*[.,]?\d+)\s*(?:(k?Hz)|(m?s)(?:ec\w*)?\b|(?![\w.,]))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    """What an EDF header says of the signals and their records."""

    labels: list[str]
    units: list[str]
    filters: list[str]
    counts: list[int]  # samples per record
    sample_bytes: int
    record_duration: float
    discontinuous: bool
    start: datetime | None
    ranges: list[tuple[str, ...]]  # the physical ends, then the digital ones
    n_records: float  # as stated: -1 or NaN if unknown

    @property
    def n_bytes(self) -> int:
        """The size of the header."""
        return 256 * (len(self.labels) + 1)

    @property
    def record_bytes(self) -> int:
        """The size of a record."""
        return self._edges[-1]

    @cached_property
    def _edges(self) -> list[int]:
        return [n * self.sample_bytes for n in itertools.accumulate([0, *self.counts])]

    def place(self, signal: int) -> slice:
        """Return a signal's bytes within a record."""
        return slice(*self._edges[signal : signal + 2])

    def calibration(self, signal: int) -> tuple[float, float]:
        """Return the slope and the offset from counts to physical units, if it can."""
        if self.range_fault(signal):
            return 1.0, 0.0
        low, high, least, most = map(_number, self.ranges[signal])
        slope = (high - low) / (most - least)
        return slope, low - least * slope

    def range_fault(self, signal: int) -> str | None:
        """Return what is wrong with a signal's ranges, if they give no calibration."""
        texts = self.ranges[signal]
        for kind, (low, high) in (("physical", texts[:2]), ("digital", texts[2:])):
            if not 1e-30 < abs(_number(high) - _number(low)) < 1e30:
                return f"the {kind} minimum is {low!r} and the maximum {high!r}"
        return None

    @property
    def has_waveform(self) -> bool:
        """Whether a signal is sampled faster than stages or trends are."""
        return any(
            label not in ANNOTATIONS and count > 10 * self.record_duration > 0
            for label, count in zip(self.labels, self.counts, strict=True)
        )


def _number(text: str) -> float:
    """Return a field's value, also with a decimal comma, or NaN."""
    value = to_number(text.strip("\0 "))
    return math.nan if value is None else value


def read_header(path: Path) -> Header:
    """Read the header of an EDF or BDF file."""

    def count(text: str, what: str, least: int) -> int:
        if not (_number(text).is_integer() and least <= _number(text) < 1e8):
            raise damaged(f"{what} is {text.strip()!r}")
        return int(_number(text))

    def damaged(fault: str) -> ValueError:
        return ValueError(
            f"{path.name} is no EDF or BDF file, or its header is damaged: {fault}."
        )

    def fields(offset: int, size: int) -> list[str]:
        starts = range(offset * n, (offset + size) * n, size)
        return [rest[i : i + size].partition("\0")[0].strip() for i in starts]

    with path.open("rb") as file:
        fixed = file.read(256).decode("latin-1")
        n = count(fixed[252:256], "the number of signals", 1)
        rest = file.read(256 * n).decode("latin-1")
    if len(rest) < 256 * n:
        raise damaged(f"it is too short for {n} signals")
    counts = [count(text, "a number of samples", 0) for text in fields(216, 8)]
    if not any(counts):
        raise damaged("the records have no samples")
    if not (1e-6 <= (duration := _number(fixed[244:252])) < 1e8 or duration == 0):
        raise damaged(f"the duration of a record is {fixed[244:252].strip()!r}")
    return Header(
        labels=fields(0, 16),
        units=fields(96, 8),
        filters=fields(136, 80),
        counts=counts,
        sample_bytes=3 if fixed[0] == "\xff" else 2,
        record_duration=duration,
        discontinuous=fixed[192:197] in ("EDF+D", "BDF+D"),
        start=_start_time(fixed[168:184]),
        ranges=list(zip(*(fields(i, 8) for i in (104, 112, 120, 128)), strict=True)),
        n_records=_number(fixed[236:244]),
    )


def _start_time(text: str) -> datetime | None:
    try:
        day, month = int(text[:2]), int(text[3:5])
        hour, minute, second = map(int, re.findall(r"\d+", text[8:]))
        year = full_year(text[6:8])
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None


def pass_band(text: str, nyquist: float) -> tuple[float, float]:
    """Return the edges in a text like ``HP:0.3Hz LP:35Hz N:50Hz``.

    A time constant, as in ``HP:0.3s`` or ``TC:0.3``, has its edge at 1 / (2π τ).
    """
    stated = {}
    for kind, number, hertz, seconds in _FILTER.findall(text.upper()):
        value = _number(number) * {"KHZ": 1e3, "MS": 1e-3}.get(hertz or seconds, 1.0)
        if value and (seconds or (kind == "TC" and not hertz)):
            value = 1 / (2 * math.pi * value)
        stated[kind.replace("TC", "HP")] = value
    low, high = stated.get("HP", 0.0), min(stated.get("LP") or nyquist, nyquist)
    return (low, high) if low < high else (0.0, nyquist)


def count_records(path: Path, header: Header) -> int:
    """Return the complete records of a file."""
    return (path.stat().st_size - header.n_bytes) // header.record_bytes


def tidy_header(path: Path, header: Header) -> bytes:
    """Return a header from which MNE takes the names and the date, for one record.

    Its records last a second, and it has no ranges and no filters of its own.
    """
    with path.open("rb") as file:
        text = bytearray(file.read(header.n_bytes))
    n = len(header.labels)
    text[168:184] = re.sub(rb"[:/-]", b".", text[168:184])
    text[184:192] = b"%-8d" % header.n_bytes
    text[236:256] = b"%-8d%-8d%-4d" % (1, 1, n)
    columns: list[tuple[int, int, Sequence[object]]] = [
        (0, 16, header.labels),
        (96, 8, header.units),
        *(
            (offset, 8, [end] * n)
            for offset, end in ((104, 0), (112, 1), (120, 0), (128, 1))
        ),
        (136, 80, [""] * n),
        (216, 8, header.counts),
    ]
    for offset, size, values in columns:
        fields = "".join(str(value).ljust(size) for value in values).encode("latin-1")
        text[256 + offset * n : 256 + (offset + size) * n] = fields
    return bytes(text)


def check_complete(path: Path, header: Header) -> None:
    """Warn of a file that ends before its last record does."""
    records, extra = divmod(path.stat().st_size - header.n_bytes, header.record_bytes)
    if not records:
        raise ValueError(f"{path.name} is truncated: it has no complete record.")
    if extra or header.n_records > records:
        warn(
            f"{path.name} is truncated. Its {records} complete records "
            f"({records * header.record_duration:g} s) are read."
            " Check that the whole file was copied."
        )
