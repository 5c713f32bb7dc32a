"""Building the firmware, and running it under QEMU on a pseudo-terminal.

with EmulatedDevice(build(folder), counts, 250) as device:
    ...  # open device.port
"""

import os
import re
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
import tty
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
BOARDS = ("netduinoplus2", "mps2-an386")
VOLTS_PER_COUNT = np.float32(4.5 / (2**23 - 1) / 24)
_PACKAGES = {
    "make": "make",
    "arm-none-eabi-gcc": "gcc-arm-none-eabi libnewlib-arm-none-eabi",
    "qemu-system-arm": "qemu-system-arm",
    "cc": "gcc",
    "node": "nodejs npm",
}
_TAPE_BYTES = {"netduinoplus2": 896 << 10, "mps2-an386": 16 << 20}
# Ends QEMU when its standard input closes, which it does however this process ends.
_KEEPER = '"$@" </dev/null & read -r _; kill -9 $!; wait $!'
# How QEMU logs a write to the trigger pin, since it emulates no GPIO.
_PIN = {
    "netduinoplus2": r"GPIOA.*write.*offset 0x0*18, value 0x(\w+)",
    "mps2-an386": r"gpio.*write.*offset 0x0*4, value 0x(\w+)",
}


def what_is_missing(*tools: str) -> str:
    """Return a sentence on those tools, or QEMU's, that are missing; or none."""
    tools = tools or ("make", "arm-none-eabi-gcc", "qemu-system-arm")
    missing = [tool for tool in tools if not shutil.which(tool)]
    return (
        f"Not installed: {', '.join(missing)}. On Debian or Ubuntu: "
        f"apt install {' '.join(_PACKAGES[tool] for tool in missing)}"
    ) * bool(missing)


def make(folder: Path | str, *arguments: str) -> None:
    """Run the Makefile, with its output in the folder."""
    command = ["make", "-s", "-C", HERE, f"BUILD={Path(folder).resolve()}", *arguments]
    outer = ("MAKEFLAGS", "MFLAGS", "BOARD", "CPU", "CHANNELS", "RING", "RAM", "STACK")
    env = {key: value for key, value in os.environ.items() if key not in outer}
    env |= {"OPTIONS": "", "PYTHON": sys.executable}
    subprocess.run(command, check=True, timeout=240, env=env)


def build(
    folder: Path | str, board: str = BOARDS[0], cpu: str = "m4f", **variables: object
) -> Path:
    """Return the firmware's image. The variables are those of the Makefile."""
    settings = (f"{name}={value}" for name, value in variables.items())
    make(folder, "firmware", f"BOARD={board}", f"CPU={cpu}", *settings)
    return Path(folder) / f"{board}-{cpu}.elf"


def to_counts(volts: np.ndarray) -> np.ndarray:
    """Return what an ADS1299 at a gain of 24 would read."""
    return np.round(volts / VOLTS_PER_COUNT).clip(-(2**23), 2**23 - 1).astype(np.int32)


def to_volts(counts: np.ndarray) -> np.ndarray:
    """Return the very floats that the firmware makes of counts."""
    return counts.astype(np.float32) * VOLTS_PER_COUNT


def _tape(counts: np.ndarray, sfreq: int, rate: int) -> bytes:
    words = np.vstack([np.full(counts.shape[1], 0xC00000), counts]).T
    cells = np.ascontiguousarray(words, ">i4")[..., np.newaxis].view(np.uint8)
    header = struct.pack("<4s4I", b"TAPE", sfreq, *counts.shape, rate)
    return header + cells[..., 1:].tobytes()


class EmulatedDevice:
    """A board whose emulated converter plays counts, shape (n_channels, n_times).

    They play once per run, at ``speed`` times their rate by the board's clock. That
    keeps to real time if ``paced``, and otherwise goes as fast as QEMU can. By it an
    instruction takes ``2**shift`` ns. Without counts the board has no converter.
    """

    def __init__(
        self,
        image: Path,
        counts: np.ndarray | None = None,
        sfreq: int = 250,
        *,
        speed: int = 8,
        paced: bool = False,
        shift: int = 3,
    ) -> None:
        self._board = image.stem.rpartition("-")[0]
        tape = b""
        if counts is not None:
            tape = _tape(counts, sfreq, sfreq * speed)
        if len(tape) > (room := _TAPE_BYTES[self._board]):
            raise ValueError(f"{self._board} has room for {room} bytes of signal.")
        self._folder = tempfile.TemporaryDirectory()
        self._log, file = (Path(self._folder.name, name) for name in ("log", "tape"))
        self.port = str(Path(self._folder.name, "ttyQEMU"))
        sleep = "off" if tape and not paced else "on"
        self._command = [
            *("sh", "-c", _KEEPER, "sh"),
            *("nice", "-n", "5"),  # or its threads can starve Linux's pseudo-terminals
            *f"qemu-system-arm -M {self._board} -display none -monitor none".split(),
            *f"-nic none -icount shift={shift},sleep={sleep} -d unimp".split(),
            *("-chardev", "pipe,id=link,path=/dev/fdset/1", "-serial", "chardev:link"),
            *("-D", str(self._log), "-kernel", str(image)),
        ]
        if tape:
            file.write_bytes(tape)
            source = (HERE / "mcu" / "ports" / f"{self._board}.c").read_text()
            (address,) = re.findall(r"TAPE_ADDRESS (\w+)", source)
            self._command += [
                "-device",
                f"loader,file={file},addr={address},force-raw=on",
            ]
        self._process: subprocess.Popen | None = None

    def __enter__(self) -> "EmulatedDevice":
        self.plug()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()
        self._folder.cleanup()

    def plug(self) -> None:
        """Appear at ``port``, and boot."""
        self._terminal = os.openpty()
        tty.setraw(self._terminal[1])
        Path(self.port).symlink_to(os.ttyname(self._terminal[1]))
        self.reset()

    def reset(self) -> None:
        """Boot anew, with the port left in place."""
        self._halt()
        # A group of its own, so that Ctrl-C reaches the host alone.
        self._process = subprocess.Popen(
            [*self._command, "-add-fd", f"fd={self._terminal[0]},set=1"],
            pass_fds=self._terminal[:1],
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
            process_group=0,
        )

    def _halt(self) -> None:
        if process := self._process:
            self._process = None
            complaint = process.communicate()[1].decode()
            if process.returncode != 128 + signal.SIGKILL:
                raise RuntimeError(f"QEMU failed: {complaint}")

    def unplug(self) -> None:
        """Lose power, and vanish."""
        if self._process:
            Path(self.port).unlink()
            for descriptor in self._terminal:
                os.close(descriptor)
            self._halt()

    def trigger_levels(self) -> list[bool]:
        """Return the levels that have been written to the trigger pin, in order."""
        values = re.findall(_PIN[self._board], self._log.read_text())
        return [int(value, 16) & 0xFFFF != 0 for value in values]
