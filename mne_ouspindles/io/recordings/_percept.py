"""The time-domain recordings in the JSON report of a Medtronic Percept.

Only the records of samples are looked at, so nothing of the patient is carried on.
"""

import mmap
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from ..._util.log import warn
from .._text import read_json
from ._gaps import check_gaps
from ._percept_packets import sample_positions
from ._signals import Signals, Stream

_MAX_BYTES = 2**29
_SAMPLES = "TimeDomainData"  # electrode surveys add "inMicroVolts"
_PACKETS = ("GlobalPacketSizes", "TicksInMses", "GlobalSequences")

Record = dict[str, Any]


@dataclass
class _Recording:
    """The channels that were recorded together."""

    number: int
    kind: str
    began: str
    records: dict[str, Record] = field(default_factory=dict)  # by channel

    @property
    def start(self) -> datetime | None:
        with suppress(ValueError):
            start = datetime.fromisoformat(self.began).replace(tzinfo=UTC)
            return start if 1970 < start.year < 2038 else None
        return None

    def __str__(self) -> str:
        when = f" at {self.start:%H:%M:%S}" if self.start else ""
        return f"{self.number}: {self.kind}{when}"


def is_percept(path: Path) -> bool:
    """Tell whether a JSON file has records of samples, without parsing it."""
    with (
        suppress(OSError, ValueError),
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
    ):
        return data.find(f'"{_SAMPLES}'.encode()) >= 0
    return False


def read_percept(path: Path, stream: Stream) -> Signals:
    """Lay the recordings end to end: all, those of a kind, or one by its number."""
    name = path.name
    chosen = _choose(_find_recordings(read_json(path, _MAX_BYTES)), stream, name)
    rates = {
        rate
        for one in chosen
        for record in one.records.values()
        for rate in _numbers(record, "SampleRateInHz", f"{name}, recording {one}")
    }
    if len(rates) != 1 or not 1 <= (sfreq := float(min(rates))) <= 1e5:
        raise ValueError(
            f"{name} needs one SampleRateInHz, and has {sorted(map(float, rates))[:5]}."
            " If its recordings differ, choose one with stream= (--stream)."
        )
    pieces = [
        {
            channel: _channel(record, sfreq, f"{name}, recording {one}")
            for channel, record in one.records.items()
        }
        for one in chosen
    ]
    names = list(dict.fromkeys(channel for piece in pieces for channel in piece))
    lengths = [max(int(at[-1]) + 1 for at, _ in piece.values()) for piece in pieces]
    recorded = sum(max(len(at) for at, _ in piece.values()) for piece in pieces)
    check_gaps(recorded, sum(lengths), len(names), sfreq, name)
    starts = np.cumsum([0, *lengths]).tolist()
    data = np.full((len(names), starts.pop()), np.nan)
    for start, piece in zip(starts, pieces, strict=True):
        for channel, (at, values) in piece.items():
            data[names.index(channel), start + at] = values
    return Signals(
        data,
        names,
        ["uV"] * len(names),
        sfreq,
        markers=[
            (start, f"Recording {one.number}/{one.kind}")
            for start, one in zip(starts, chosen, strict=True)
            if len(chosen) > 1
        ],
        types=dict.fromkeys(range(len(names)), "dbs"),
        joins=starts[1:],
        nan_is_lost=True,
        start=chosen[0].start,
    )


def _records(node: Any) -> Iterator[Record]:
    """Yield the records that have samples, at any depth."""
    if isinstance(node, dict) and any(name.startswith(_SAMPLES) for name in node):
        samples = next(v for name, v in node.items() if name.startswith(_SAMPLES))
        if samples not in (None, "", [], "[]"):
            yield node | {_SAMPLES: samples}
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _records(child)


def _find_recordings(report: Any) -> list[_Recording]:
    """Return the recordings in the order of their starts."""
    found: list[_Recording] = []
    for kind, section in report.items() if isinstance(report, dict) else ():
        latest: dict[str, _Recording] = {}
        for record in _records(section):
            began, channel = str(record.get("FirstPacketDateTime")), _name(record)
            if began not in latest or channel in latest[began].records:
                found.append(_Recording(0, kind[:40], began))
                latest[began] = found[-1]
            latest[began].records[channel] = record
    found.sort(key=lambda one: one.began)
    for number, one in enumerate(found, 1):
        one.number = number
    return found


def _name(record: Record) -> str:
    """Return a name like ``ZERO_TWO_LEFT``. Surveys state the side apart."""
    channel, side = (
        str(record.get(tag) or "").rpartition(".")[2][:60]
        for tag in ("Channel", "Hemisphere")
    )
    parts = [channel or "LFP", "" if side.upper() in channel.upper() else side.upper()]
    return "_".join(filter(None, parts))


def _choose(found: list[_Recording], stream: Stream, name: str) -> list[_Recording]:
    if not found:
        raise ValueError(
            f"{name} is no Percept report with samples: it has no {_SAMPLES}. The "
            "band powers of the timeline and of BrainSenseLfp are no signal."
        )
    listed = "; ".join(map(str, found[:30])) + "; …" * (len(found) > 30)
    how = "with stream= (--stream on the command line), by number or kind"
    if stream is None:
        if len(found) > 1:
            warn(
                f"{name} has {len(found)} recordings, which are laid end to end and "
                "analysed together. If stimulation or medication differ, choose "
                f"{how}: {listed}."
            )
        return found
    asked = str(stream).lower()
    if chosen := [one for one in found if asked in (str(one.number), one.kind.lower())]:
        return chosen
    raise ValueError(f"{name} has no recording {stream!r}. Choose {how}: {listed}.")


def _numbers(record: Record, tag: str, where: str) -> np.ndarray:
    """Return the numbers of a list, or of a text like ``62,63,`` or ``[62, 63]``."""
    value = record.get(tag)
    if value is None or isinstance(value, str):
        value = re.findall(r"[^][,\s]+", value or "")
    with suppress(ValueError, TypeError, OverflowError):
        if (numbers := np.atleast_1d(np.array(value, float))).ndim == 1:
            return numbers
    raise ValueError(f"{where}: {tag} is not a list of numbers.")


def _channel(record: Record, sfreq: float, where: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples' places and their values."""
    values = _numbers(record, _SAMPLES, where)
    if not len(values):
        raise ValueError(f"{where}: {_SAMPLES} has no numbers.")
    sizes, ticks, sequences = (_numbers(record, tag, where) for tag in _PACKETS)
    counters = [own for own in (ticks, sequences) if len(own)]
    if not counters:
        return np.arange(len(values)), values
    consistent = (
        all(len(own) == len(sizes) for own in counters)
        and all(((own >= 0) & (own < 2**40)).all() for own in (sizes, *counters))
        and (sizes % 1 == 0).all()
        and sizes.sum() == len(values)
    )
    if consistent and (
        found := sample_positions(sizes.astype(np.int64), ticks, sequences, sfreq)
    ):
        return found[0], values[found[1]]
    warn(
        f"{where}: its packets' sizes and ticks do not add up to its {len(values)} "
        "samples, so lost ones cannot be found. It is read as unbroken, and may hide "
        "gaps."
    )
    return np.arange(len(values)), values
