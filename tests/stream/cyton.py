"""An emulated OpenBCI Cyton, with or without Daisy, on a pseudo-terminal.

with EmulatedCyton(folder, microvolts, lose={500: 10}) as board:
    ...  # open board.port
"""

import os
import select
import threading
import time
import tty
from pathlib import Path

import numpy as np

MICROVOLTS_PER_COUNT = 4.5 / (2**23 - 1) / 24 * 1e6
_GREETING = (
    b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n%b"
    b"LIS3DH Device ID: 0x33\nFirmware: v3.1.2\n$$$"
)


def to_counts(microvolts):
    counts = np.round(np.asarray(microvolts) / MICROVOLTS_PER_COUNT)
    return counts.clip(-(2**23), 2**23 - 1).astype(int)


def packet(counter, counts):
    """Return the 33 bytes that carry eight channels."""
    body = b"".join(int(count).to_bytes(3, "big", signed=True) for count in counts)
    return bytes([0xA0, counter % 256]) + body + bytes(6) + b"\xc0"


class EmulatedCyton:
    """Plays a recording once, from the first ``b`` on, and then goes quiet.

    The recording runs on by the clock while the board is stopped or unplugged, as a
    brain would. Eight channels go out at 250 Hz. Sixteen make it a Daisy at 125 Hz,
    with channels 9 to 16 in the even packet and 1 to 8 in the odd one after it.
    As on a board as shipped, the counts are the reference minus the electrode.

    ``lose`` maps a sample's index to how many are lost from there on, ``repeat`` holds
    samples that are sent twice, and ``bunch`` is how many go out together. ``speed``
    above 1 plays faster than real time; the host must keep up, or it is waited for.
    """

    def __init__(self, folder, microvolts, *, speed=1, lose=None, repeat=(), bunch=5):
        self.counts = -to_counts(microvolts)
        self.daisy = len(self.counts) == 16
        self.sfreq = 125 if self.daisy else 250
        self.port = str(Path(folder) / "ttyCYTON")
        self.position = 0  # of the next sample
        self.finished = threading.Event()
        self._rate, self._bunch, self._repeat = self.sfreq * speed, bunch, set(repeat)
        self._lost = {i + k for i, n in (lose or {}).items() for k in range(n)}
        self._began = self._thread = None

    @property
    def microvolts(self):
        """What a host should read."""
        return -self.counts * MICROVOLTS_PER_COUNT

    def __enter__(self):
        self.plug()
        return self

    def __exit__(self, *_):
        self.unplug()

    def plug(self):
        """Appear at ``port``, as after a reset."""
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        Path(self.port).symlink_to(os.ttyname(self._slave))
        self._streaming, self._outbox = False, b""
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def unplug(self):
        """Vanish, as a dongle that is pulled out."""
        if self._thread:
            self._unplugged.set()
            self._thread.join()
            self._thread = None
            Path(self.port).unlink()
            os.close(self._master)
            os.close(self._slave)

    def _due(self):
        due = int((time.monotonic() - self._began) * self._rate)
        return min(due, self.counts.shape[1])

    def _obey(self, command):
        if command == ord("v"):
            self._streaming = False
            daisy = b"On Daisy ADS1299 Device ID: 0x3E\n" * self.daisy
            self._outbox = _GREETING % daisy
        elif command == ord("b"):
            self._began = self._began or time.monotonic()
            self._streaming = True
            self.position = self._first = self._due()
        elif command == ord("s"):
            self._streaming = False

    def _packets(self, index):
        number, counts = index - self._first, self.counts[:, index]
        if self.daisy:
            return packet(2 * number, counts[8:]) + packet(2 * number + 1, counts[:8])
        return packet(number, counts)

    def _serve(self):
        total = self.counts.shape[1]
        while not self._unplugged.is_set():
            writing = [self._master] if self._outbox else []
            readable, writable, _ = select.select([self._master], writing, [], 0.004)
            if writable:
                self._outbox = self._outbox[os.write(self._master, self._outbox) :]
            for command in os.read(self._master, 256) if readable else b"":
                self._obey(command)
            if not self._streaming or self._outbox:
                continue
            due = min(self._due(), self.position + 1000)
            if self.position == total:
                self.finished.set()
            elif due - self.position >= self._bunch or due == total:
                self._outbox = b"".join(
                    self._packets(index) * (1 + (index in self._repeat))
                    for index in range(self.position, due)
                    if index not in self._lost
                )
                self.position = due
