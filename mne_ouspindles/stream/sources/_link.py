"""The wire protocol on a serial port, or read from a file or a named pipe."""

import os
import select
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from . import _wire

_PATIENCE = 5.0  # s for an answer
_REPEAT = 0.5  # s between two requests
_WAIT = 0.02  # s, at most, of one read

_Test = Callable[[np.void], bool]


class Link:
    """Messages to and from a device. A broken port is silent until it is reopened."""

    def __init__(self, port: str, baudrate: int) -> None:
        self._name, self._baudrate = port, baudrate
        self._port: Any = None
        self._inbox: deque[_wire.Message] = deque()
        self._sequence = 0
        self._unsent = bytearray()
        self.parser = _wire.Parser()
        self.is_file = Path(port).is_file()
        self.one_way = self.is_file or Path(port).is_fifo()
        self.ended = False  # a file or pipe has
        self.health: np.void | None = None  # in the last status that was accepted

    @property
    def is_open(self) -> bool:
        """Whether the port works, as far as is known."""
        return self._port is not None

    @property
    def has_room(self) -> bool:
        """Whether the port has taken all that was sent."""
        return self.is_open and not self._unsent

    def open(self) -> None:
        """Open the port."""
        if self.one_way:
            self._port = Path(self._name).open("rb", buffering=0)  # noqa: SIM115
            return
        try:
            import serial
        except ImportError as error:
            raise ImportError(
                "A device on a serial port needs pyserial: pip install pyserial."
            ) from error
        if os.name == "posix" and not Path(self._name).exists():
            raise FileNotFoundError(f"There is no port {self._name}.")
        try:
            self._port = serial.Serial(
                self._name,
                self._baudrate,
                timeout=_WAIT,
                write_timeout=_PATIENCE,
                exclusive=True,
            )
        except OSError as error:
            raise OSError(
                f"Cannot open {self._name} ({error}). Check that it is a serial port "
                "that you may use, and that no other program is using it."
            ) from error

    def close(self) -> None:
        """Close the port."""
        port, self._port = self._port, None
        self._unsent.clear()
        if port is not None:
            port.close()

    def send(self, kind: int, payload: bytes = b"") -> None:
        """Send a message. What the port cannot take yet follows during reads."""
        frame = _wire.encode(kind, self._sequence, payload)
        self._sequence += 1
        if self.is_open and not self.one_way:
            self._unsent += frame
            self._write()

    def _write(self) -> None:
        try:
            if os.name == "posix":  # pyserial's own write waits or spins on a full port
                del self._unsent[: os.write(self._port.fileno(), self._unsent)]
            else:
                del self._unsent[: self._port.write(self._unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self.close()

    def _read(self, wait: bool) -> bytes:
        if self._unsent:
            self._write()
        if not self.is_open:
            time.sleep(_WAIT)
        elif not self.one_way:
            try:
                return self._port.read(max(self._port.in_waiting, int(wait)))
            except OSError:
                self.close()
        elif self.is_file or select.select([self._port], [], [], _WAIT)[0]:
            data = self._port.read(1 << 14)
            self.ended = not data
            return data
        return b""

    def receive(self, *, wait: bool = True) -> list[_wire.Message]:
        """Return the messages that have come."""
        messages = [*self._inbox, *self.parser.feed(self._read(wait))]
        self._inbox.clear()
        return messages

    def ask(self, kind: int, payload: bytes, accept: _Test) -> np.void:
        """Repeat a request until a status is accepted."""
        return self.wait(accept, _wire.Message(kind, payload))

    def wait(self, accept: _Test, request: _wire.Message | None = None) -> np.void:
        """Return the first status that is accepted, and drop all that is before it."""
        deadline, again = time.monotonic() + _PATIENCE, 0.0
        while (now := time.monotonic()) < deadline and not self.ended:
            if request and now >= again:
                self.send(request.type, request.payload)
                again = now + _REPEAT
            messages = self.receive()
            for at, message in enumerate(messages):
                status = message.record() if message.type == _wire.STATUS else None
                if status is not None and accept(status):
                    self._inbox += [message._replace(lost=0), *messages[at + 1 :]]
                    self.health = message.health()
                    return status
        if self.parser.version not in (None, _wire.VERSION):
            raise OSError(
                f"{self._name} speaks version {self.parser.version} of the wire "
                f"protocol, and this package version {_wire.VERSION}. Update the older."
            )
        if self.one_way:
            raise OSError(f"{self._name} holds no run in the wire protocol.")
        raise OSError(
            f"No answer from {self._name} in {_PATIENCE:g} s. Check that it runs the "
            f"ouspindles firmware, at {self._baudrate} baud."
        )
