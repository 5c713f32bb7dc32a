"""Version 1 of the wire protocol, which ``docs/protocol.md`` specifies."""

import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._kernel import streaming

VERSION = 1
MAX_PAYLOAD = 240
QUERY, START, STOP, COUNTS, FLOATS, GATE, TEST = range(0x01, 0x08)
STATUS, ESTIMATE, SPINDLE, GAP, DECISION, TESTED, SUPPRESSION = range(0x81, 0x88)
NOTICE = 0x88
FROM_LINK, FROM_ADC = range(2)
IDLE, RUNNING, FIXED = range(3)
ERROR_ARGUMENT, ERROR_CHANNELS, ERROR_MEMORY, ERROR_SOURCE = -1, -3, -8, -64
# Bits of the options.
WITH_TRIGGER, WITH_SUPPRESSIONS, FOLLOWING, WITH_PROTOCOL = 16, 64, 128, 256

_HEADER = struct.Struct("<BBI")
_SHORTEST = 1 + _HEADER.size + 4  # bytes between two delimiters
_LONGEST = _SHORTEST + MAX_PAYLOAD


def _fields(kind: str, names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names.split()]


SETTINGS = np.dtype(
    [
        ("config", streaming.CONFIG.newbyteorder("<")),
        ("scale", "<f4"),
        *_fields("<u4", "source run"),
    ]
)
# A pin and a protocol may follow the settings of a START, and health a STATUS.
PROTOCOL = streaming.PROTOCOL.newbyteorder("<")
PIN = np.dtype(
    [
        *_fields("<f4", "pulse timeout"),
        ("open", "<u4"),
        ("trigger", streaming.TRIGGER.newbyteorder("<")),
        ("mask", "S32"),
    ]
)
HEALTH = np.dtype(
    [("bad_samples", "<u4"), *_fields("u1", "adc_fault lead_off"), ("timeouts", "<u2")]
)
# The payloads of fixed size.
LAYOUTS = {
    START: SETTINGS,
    STATUS: np.dtype(
        [
            *_fields("<u8", "count lost_samples busy"),
            ("settings", SETTINGS),
            ("adc_sfreq", "<f4"),
            *_fields("<u4", "adc_channels lost_frames bad_frames lost_records"),
            *_fields("<u4", "memory needed longest stack"),
            ("state", "<u2"),
            ("error", "<i2"),
        ]
    ),
    ESTIMATE: streaming.ESTIMATE.newbyteorder("<"),
    SPINDLE: streaming.SPINDLE.newbyteorder("<"),
    SUPPRESSION: streaming.SUPPRESSION.newbyteorder("<"),
    NOTICE: streaming.NOTICE.newbyteorder("<"),
    GAP: np.dtype(_fields("<u8", "start length")),
    DECISION: np.dtype(
        [
            ("decision", streaming.DECISION.newbyteorder("<")),
            *_fields("<f4", "late latency"),
        ]
    ),
    TESTED: np.dtype(
        [("amplitudes", "<f4", 8), *_fields("<u4", "n_channels adc_fault")]
    ),
}


class Message(NamedTuple):
    """What one frame carries, and how many were lost just before it."""

    type: int
    payload: bytes
    lost: int = 0

    def record(self) -> np.void | None:
        """Return the payload's fields, or None if they are unknown or incomplete."""
        layout = LAYOUTS.get(self.type)
        if layout is None or len(self.payload) < layout.itemsize:
            return None
        return np.frombuffer(self.payload, layout, count=1)[0]

    def health(self) -> np.void | None:
        """Return the end of a status, which devices without a trigger lack."""
        rest = self.payload[LAYOUTS[STATUS].itemsize :]
        if self.type != STATUS or len(rest) < HEALTH.itemsize:
            return None
        return np.frombuffer(rest, HEALTH, count=1)[0]


def encode(kind: int, sequence: int, payload: bytes = b"") -> bytes:
    """Return a frame, with both its delimiters."""
    if len(payload) > MAX_PAYLOAD:
        raise ValueError(f"A payload is at most {MAX_PAYLOAD} bytes long.")
    body = _HEADER.pack(VERSION, kind, sequence % 2**32) + payload
    body += zlib.crc32(body).to_bytes(4, "little")
    return b"\0%b\0" % b"".join(bytes([len(x) + 1]) + x for x in body.split(b"\0"))


def sample_payloads(kind: int, index: int, data: np.ndarray) -> Iterator[bytes]:
    """Cut ``(n_channels, n_times)`` counts or floats into payloads."""
    with np.errstate(over="ignore"):
        values = np.ascontiguousarray(data.T, ">i4" if kind == COUNTS else "<f4")
    cells = values[..., np.newaxis].view(np.uint8)[..., int(kind == COUNTS) :]
    each = (MAX_PAYLOAD - 8) // (cells.shape[1] * cells.shape[2])
    for start in range(0, len(cells), each):
        yield struct.pack("<Q", index + start) + cells[start : start + each].tobytes()


def _restore(stuffed: bytes) -> bytes | None:
    """Return the body of a frame whose check is right."""
    if not _SHORTEST <= len(stuffed) <= _LONGEST:
        return None
    body, at = bytearray(stuffed), 0
    while at < len(body):
        body[at] = 0
        at += stuffed[at]
    check = int.from_bytes(body[-4:], "little")
    sound = at == len(body) and zlib.crc32(body[1:-4]) == check
    return bytes(body[1:-4]) if sound else None


class Parser:
    """Finds the messages in a stream of bytes.

    ``bad`` counts the runs of bytes that were no frame. ``version`` is that of the last
    frame whose check was right.
    """

    def __init__(self) -> None:
        self.bad = 0
        self.version: int | None = None
        self._expected: int | None = None
        self._rest = b""

    def feed(self, data: bytes) -> list[Message]:
        """Return the messages that these bytes complete."""
        *frames, rest = (self._rest + data).split(b"\0")
        self._rest = rest[: _LONGEST + 1]
        messages = []
        for frame in filter(None, frames):
            body = _restore(frame)
            if body is not None:
                self.version, kind, sequence = _HEADER.unpack_from(body)
            if body is None or self.version != VERSION:
                self.bad += 1
                continue
            expected = sequence if self._expected is None else self._expected
            lost = sequence if sequence < expected else sequence - expected
            self._expected = (sequence + 1) % 2**32
            messages.append(Message(kind, body[_HEADER.size :], lost))
        return messages
