"""Running a ``.uf2`` file in rp2040js, on a pseudo-terminal.

with EmulatedPico(build(folder), counts) as pico:
    ...  # open pico.port
"""

import json
import os
import subprocess
import tempfile
import tty
from pathlib import Path
from typing import Any

import numpy as np

from .. import emulator
from .chip import write_tape

HERE = Path(__file__).resolve().parent


def what_is_missing() -> str:
    """Return a sentence on the tools that are missing, or none."""
    if missing := emulator.what_is_missing("make", "cc", "arm-none-eabi-gcc", "node"):
        return missing
    if not all((HERE / "node_modules" / x).is_dir() for x in ("koffi", "rp2040js")):
        return "rp2040js is not installed. Run: make -C firmware_bridge rp2040js"
    return ""


def build(folder: Path | str, options: str = "") -> Path:
    """Return the image of ``make pico OPTIONS=...``, with the chip built beside it."""
    emulator.make(folder, "pico", "chip", f"OPTIONS={options}")
    return Path(folder) / "ouspindles-pico.uf2"


class EmulatedPico:
    """A Pico whose emulated ADS1299 plays counts, of the shape (n_channels, n_times).

    It runs at up to ``speed`` times real time. The other keywords are those of
    ``chip.write_tape``. Leaving the block raises if a rule of the chip was broken.
    """

    def __init__(
        self, image: Path, counts: np.ndarray, *, speed: float = 1, **tape: Any
    ) -> None:
        self._folder = tempfile.TemporaryDirectory()
        folder = Path(self._folder.name)
        self._log, self._errors = folder / "log", folder / "errors"
        self._files = (
            image,
            image.with_name("chip.so"),
            write_tape(folder / "tape", counts, **tape),
        )
        self._speed = speed

    def __enter__(self) -> "EmulatedPico":
        self._terminal = ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self.port = os.ttyname(theirs)
        arguments = (HERE / "pico.mjs", *self._files, ours, self._speed)
        with self._log.open("w") as log, self._errors.open("w") as errors:
            # A group of its own, so that Ctrl-C reaches the host alone.
            self._process = subprocess.Popen(
                ["node", *map(str, arguments)],
                pass_fds=[ours],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=errors,
                process_group=0,
            )
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()
        for descriptor in self._terminal:
            os.close(descriptor)
        with self._folder:
            if complaints := self._errors.read_text():
                raise RuntimeError(f"The emulated Pico complains: {complaints[:2000]}")

    @property
    def is_running(self) -> bool:
        """Whether the emulator has met nothing that ends it."""
        return self._process.poll() is None

    def events(self, kind: str) -> list[dict[str, Any]]:
        """Return the events of one kind so far, each with its emulated ``time``.

        The kinds are ``pin``, ``first_sample`` (DRDY's first fall after a pause),
        ``cycles_awake`` (once a second), ``overrun`` and ``watchdog``.
        """
        events = map(json.loads, self._log.read_text().split("\n")[:-1])
        return [event for event in events if kind in event]

    def pulses(self) -> np.ndarray:
        """Return each whole pulse's rise and fall, in s since the chip last began."""
        first = self.events("first_sample")[-1]["time"]
        edges = [event["time"] for event in self.events("pin") if event["time"] > first]
        return np.reshape(edges[: len(edges) // 2 * 2], (-1, 2)) - first

    def hang(self) -> None:
        """Trap the main loop, as a fault in the program would."""
        assert self._process.stdin
        self._process.stdin.write(b"\n")
        self._process.stdin.flush()
