"""The header of an EDF or BDF file."""

import itertools
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from ..._util.log import warn
from .._clock_times import full_year

ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
EDF_SUFFIXES = (".edf", ".bdf", ".rec")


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
        """Return the slope and the offset from counts to physical units."""
        low, high, least, most = (
            float(text.replace(",", ".")) for text in self.ranges[signal]
        )
        slope = ((high - low) or 1) / ((most - least) or 1)
        return slope, low - least * slope

    @property
    def has_waveform(self) -> bool:
        """Whether a signal is sampled faster than stages or trends are."""
        return any(
            label not in ANNOTATIONS and count > 10 * self.record_duration > 0
            for label, count in zip(self.labels, self.counts, strict=True)
        )


def read_header(path: Path) -> Header:
    """Read the header of an EDF or BDF file."""
    try:
        with path.open("rb") as file:
            fixed = file.read(256).decode("latin-1")
            n = int(fixed[252:256].strip("\0"))
            rest = file.read(256 * max(n, 0)).decode("latin-1")

        if n < 1 or len(rest) < 256 * n:
            raise ValueError("the header is incomplete")

        def fields(offset: int, size: int) -> list[str]:
            starts = range(offset * n, (offset + size) * n, size)
            return [rest[i : i + size].partition("\0")[0].strip() for i in starts]

        counts = [int(count) for count in fields(216, 8)]
        duration = float(fixed[244:252].strip("\0").replace(",", "."))
        if min(counts) < 0 or not any(counts) or not 0 <= duration < float("inf"):
            raise ValueError("the records have no size")
        return Header(
            labels=fields(0, 16),
            units=fields(96, 8),
            filters=fields(136, 80),
            counts=counts,
            sample_bytes=3 if fixed[0] == "\xff" else 2,
            record_duration=duration,
            discontinuous=fixed[192:197] in ("EDF+D", "BDF+D"),
            start=_start_time(fixed[168:184]),
            ranges=list(
                zip(*(fields(i, 8) for i in (104, 112, 120, 128)), strict=True)
            ),
        )
    except ValueError as error:
        raise ValueError(
            f"{path.name} is no EDF or BDF file, or its header is damaged."
        ) from error


def _start_time(text: str) -> datetime | None:
    try:
        day, month = int(text[:2]), int(text[3:5])
        hour, minute, second = map(int, re.findall(r"\d+", text[8:]))
        year = full_year(text[6:8])
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None


def pass_band(text: str, nyquist: float) -> tuple[float, float]:
    """Return the edges in a text like ``HP:0.3Hz LP:35Hz N:50Hz``."""
    found = re.findall(r"([HL]P):\s*(\d*[.,]?\d+)\s*(?:Hz|(?![\w.,]))", text)
    stated = {kind: float(value.replace(",", ".")) for kind, value in found}
    low, high = stated.get("HP", 0.0), min(stated.get("LP") or nyquist, nyquist)
    return (low, high) if low < high else (0.0, nyquist)


def count_records(path: Path, header: Header) -> int:
    """Return the complete records of a file."""
    return (path.stat().st_size - header.n_bytes) // header.record_bytes


def tidy_header(path: Path, header: Header) -> bytes:
    """Return the header as the standard wants it, for one record."""
    with path.open("rb") as file:
        text = bytearray(file.read(header.n_bytes))
    n = len(header.labels)
    text[168:184] = re.sub(rb"[:/-]", b".", text[168:184])
    text[236:244] = b"1".ljust(8)
    for offset, size, values in ((0, 16, header.labels), (96, 8, header.units)):
        fields = "".join(value.ljust(size) for value in values).encode("latin-1")
        text[256 + offset * n : 256 + (offset + size) * n] = fields
    return bytes(text)


def check_complete(path: Path, header: Header) -> None:
    """Warn of a file that ends before its last record does."""
    with path.open("rb") as file:
        stated = file.read(256)[236:244].strip(b"\0 ")
    records, extra = divmod(path.stat().st_size - header.n_bytes, header.record_bytes)
    if not records:
        raise ValueError(f"{path.name} is truncated: it has no complete record.")
    if extra or int(stated) > records:
        warn(
            f"{path.name} is truncated. Its {records} complete records "
            f"({records * header.record_duration:g} s) are read."
            " Check that the whole file was copied."
        )
