"""The header of an EDF or BDF file."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from ..._util.log import warn
from .._clock_times import full_year

ANNOTATIONS = ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class Header:
    """The fields of an EDF header that MNE does not give out."""

    labels: list[str]
    units: list[str]
    filters: list[str]
    counts: list[int]  # samples per record
    sample_bytes: int
    record_duration: float
    discontinuous: bool
    start: datetime | None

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
            return [rest[start : start + size].strip() for start in starts]

        return Header(
            labels=fields(0, 16),
            units=fields(96, 8),
            filters=fields(136, 80),
            counts=[int(count.strip("\0")) for count in fields(216, 8)],
            sample_bytes=3 if fixed[0] == "\xff" else 2,
            record_duration=float(fixed[244:252].strip("\0").replace(",", ".")),
            discontinuous=fixed[192:197] in ("EDF+D", "BDF+D"),
            start=_start_time(fixed[168:184]),
        )
    except ValueError as error:
        raise ValueError(
            f"{path.name} is no EDF or BDF file, or its header is damaged."
        ) from error


def _start_time(text: str) -> datetime | None:
    try:
        day, month, hour, minute, second = (
            int(text[i : i + 2]) for i in (0, 3, 8, 11, 14)
        )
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


def check_complete(path: Path, header: Header) -> None:
    """Warn of a file that ends before its last record does."""
    with path.open("rb") as file:
        stated = file.read(256)[236:244].strip(b"\0 ")
    size = path.stat().st_size - 256 * (len(header.labels) + 1)
    records, extra = divmod(size, sum(header.counts) * header.sample_bytes)
    if not records:
        raise ValueError(f"{path.name} is truncated: it has no complete record.")
    if extra or int(stated) > records:
        warn(
            f"{path.name} is truncated. Its {records} complete records "
            f"({records * header.record_duration:g} s) are read."
        )
