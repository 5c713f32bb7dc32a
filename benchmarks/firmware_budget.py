"""Memory and instructions of the firmware, under QEMU: ``make size``.

The firmware reports its own time awake, interrupts and output included. Under
``-icount`` an instruction takes a fixed time, which turns that into instructions.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import report
from firmware_bridge import emulator
from firmware_bridge.demo import SFREQ, simulate
from mne_ouspindles import stream
from mne_ouspindles.stream.sources import _wire
from mne_ouspindles.stream.sources._link import Link


class Cost(NamedTuple):
    instructions: float
    longest: float
    at_stop: float  # which finishes the pending fits at once, as a gap does
    tracker_bytes: int
    stack_bytes: int


def sections(image: Path) -> dict[str, int]:
    listing = subprocess.check_output(["arm-none-eabi-size", "-A", image], text=True)
    rows = [line.split() for line in listing.splitlines() if line.startswith(".")]
    return {".data": 0} | {name: int(size) for name, size, _ in rows}


def flash_bytes(image: Path) -> int:
    return sum(sections(image)[name] for name in (".text", ".ARM.exidx", ".data"))


def ram_bytes(image: Path) -> int:
    return sum(sections(image)[name] for name in (".stack", ".data", ".bss", ".spare"))


def measure(
    image: Path,
    counts: np.ndarray,
    band: str,
    *,
    shift: int = 3,
    **settings: object,
) -> Cost:
    """Play all counts from the converter, and return what that cost."""
    start = np.zeros((), _wire.SETTINGS)
    tracker = stream.Tracker(SFREQ, len(counts), band, **settings)
    start["config"], start["source"] = tracker._kernels[0].config, _wire.FROM_ADC
    start["run"] = 1
    with emulator.EmulatedDevice(image, counts, speed=1, shift=shift) as device:
        link = Link(device.port, 115200)
        link.open()
        status = link.ask(_wire.START, start.tobytes(), lambda s: s["settings"]["run"])
        while status["count"] < counts.shape[1]:
            assert status["state"] == _wire.RUNNING
            assert link.is_open
            assert not status["lost_samples"]
            count = status["count"]
            status = link.wait(lambda s, count=count: s["count"] > count)
        link.ask(_wire.STOP, b"", lambda s: s["state"] == _wire.IDLE)
        link.receive(wait=False)
        stopped = link.ask(_wire.QUERY, b"", lambda _: True)
        link.close()
    per_microsecond = 1000 / 2**shift
    return Cost(
        float(status["busy"]) * per_microsecond,
        float(status["longest"]) * per_microsecond,
        float(stopped["longest"]) * per_microsecond,
        int(status["needed"]),
        int(stopped["stack"]),
    )


def steady(image: Path, band: str, shift: int) -> Cost:
    """Return the cost per sample and channel of a minute in which fits are due."""
    counts = simulate(130, freq={"alpha": 10.0, "sigma": 13.0}[band])
    before, after = (
        measure(image, counts[:, : seconds * SFREQ], band, shift=shift)
        for seconds in (70, 130)
    )
    each = (after.instructions - before.instructions) / (60 * SFREQ * len(counts))
    return after._replace(instructions=each)


def main() -> None:
    if missing := emulator.what_is_missing():
        sys.exit(missing)
    print("Emulated: 8 channels at 250 Hz, one band, a window of 60 s every 10 s.")
    with tempfile.TemporaryDirectory() as folder:
        for board in emulator.BOARDS:
            image = emulator.build(folder, board)
            costs = {band: steady(image, band, 3) for band in ("alpha", "sigma")}
            ram, flash, parts = ram_bytes(image), flash_bytes(image), sections(image)
            print(f"\nCortex-M4F, {board}")
            report("RAM as linked, bytes", ram, "40 KiB; goal 32", ram <= 40 << 10)
            report("  buffers and variables", parts[".bss"] + parts[".data"])
            report("  stack, reserved", parts[".stack"])
            report("  stack, used", max(c.stack_bytes for c in costs.values()))
            report("  left for the tracker", parts[".spare"])
            for band, cost in costs.items():
                report(f"  needed by it, {band}", cost.tracker_bytes)
            report("flash, bytes", flash, "48 KiB", flash <= 48 << 10)
            for band, cost in costs.items():
                each = round(cost.instructions)
                what = f"instructions per sample and channel, {band}"
                report(what, each, "500; goal 250", each <= 500)
                report("  in the longest call", round(cost.longest))
                report("  to finish 8 fits at once, at a gap", round(cost.at_stop))
        image = emulator.build(folder, cpu="m0")
        print("\nCortex-M0 code, with floats in software")
        report("flash, bytes", flash_bytes(image))
        for band in ("alpha", "sigma"):
            cost = steady(image, band, 1)
            what = f"instructions per sample and channel, {band}"
            report(what, round(cost.instructions))
            report("  in the longest call", round(cost.longest))


if __name__ == "__main__":
    main()
