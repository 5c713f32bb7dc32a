"""Sending samples to a device no faster than it takes them.

A UART has no flow control. While the device works on one frame, it has room for 256
more bytes. So each frame is followed by a request for a status, whose count of samples
says which frames the device is done with.
"""

import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base import Gap
from . import _wire
from ._link import Link

MAX_CHANNELS = (_wire.MAX_PAYLOAD - 8) // 4
_INBOX = 256  # bytes
_REQUEST, _OVERHEAD = 14, 13 + 8  # bytes of a request, and around a frame's samples
_VALUES = (_INBOX - 2 * _REQUEST - _OVERHEAD) // 4  # in a frame
_REPEAT = 0.5  # s without an answer, after which the request is repeated


class _Sent(NamedTuple):
    done_at: int  # the device's count that shows this frame to be done with
    size: int
    is_boundary: bool


class Feeder:
    """A queue of samples and gaps. ``position`` is the stream's index of its head."""

    def __init__(self, link: Link, n_channels: int, ask: Callable[[], None]) -> None:
        self._link, self._n_channels, self._ask = link, n_channels, ask
        self._each = max(_VALUES // n_channels, 1)
        self._queue: deque[np.ndarray | Gap] = deque()
        self._queued = self.position = 0
        self.restart(0)

    def restart(self, origin: int) -> None:
        """Go on with a run of the device whose sample 0 is the stream's ``origin``."""
        self._origin, self._asked = origin, time.monotonic()
        self._sent: deque[_Sent] = deque()
        self._seen = (-1, 0)  # the device's count, and the frames it had lost by then

    @property
    def is_empty(self) -> bool:
        """Whether all has been sent."""
        return not self._queue

    @property
    def wants_more(self) -> bool:
        """Whether the next frame would not be full."""
        return self._queued < self._each

    @property
    def is_waiting(self) -> bool:
        """Whether the device still owes an answer."""
        return not all(sent.is_boundary for sent in self._sent)

    def add(self, item: np.ndarray | Gap) -> None:
        """Queue ``(n_channels, n_times)`` samples, or a gap."""
        if isinstance(item, Gap):
            self._queue.append(item)
        elif item.size:
            self._queue.append(np.atleast_2d(item))
            self._queued += item.shape[-1]

    def send(self) -> None:
        """Send what the device has room for."""
        while self._queue and self._link.has_room and self._has_room():
            self._send_one()
            self._poll()
        if self.is_waiting and time.monotonic() > self._asked + _REPEAT:
            self._poll()

    def _poll(self) -> None:
        self._ask()
        self._asked = time.monotonic()

    def _has_room(self) -> bool:
        n_times = (
            0 if isinstance(self._queue[0], Gap) else min(self._queued, self._each)
        )
        size = _OVERHEAD + 4 * self._n_channels * n_times + _REQUEST
        waiting = _REQUEST + sum(sent.size for sent in list(self._sent)[1:])
        return not self.is_waiting or waiting + size <= _INBOX

    def _send_one(self) -> None:
        index = self.position - self._origin
        if isinstance(head := self._queue[0], Gap):
            self._queue.popleft()
            length = int(head.n_samples)
            payload = (index + length).to_bytes(8, "little")
        else:
            data = self._pop_samples()
            length = data.shape[1]
            (payload,) = _wire.sample_payloads(_wire.FLOATS, index, data)
        self._link.send(_wire.FLOATS, payload)
        self.position += length
        # Only the next sample shows that a boundary has been dealt with.
        size = len(payload) + _OVERHEAD - 8 + _REQUEST
        self._sent.append(_Sent(index + max(length, 1), size, length == 0))

    def _pop_samples(self) -> np.ndarray:
        parts, room = [], self._each
        while room and self._queue and isinstance(head := self._queue[0], np.ndarray):
            parts.append(head[:, :room])
            if head.shape[1] > room:
                self._queue[0] = head[:, room:]
            else:
                self._queue.popleft()
            room -= parts[-1].shape[1]
        self._queued -= self._each - room
        return np.hstack(parts)

    def take_status(self, status: np.void) -> None:
        """Forget the frames that the device has taken, or has lost."""
        count, lost = int(status["count"]), int(status["lost_frames"])
        if count == self._seen[0] and lost != self._seen[1]:
            self._sent.clear()
        self._seen = count, lost
        while self._sent and self._sent[0].done_at <= count:
            self._sent.popleft()
