"""All the budgets of the firmware: ``make size``.

The firmware reports its own time awake, interrupts and output included. Under
``-icount`` an instruction takes a fixed time, which turns that into instructions.
The Pico's load and delays are counted from outside, in the cycles of rp2040js.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import data_dir, report
from firmware_bridge import emulator
from firmware_bridge.demo import SFREQ, simulate
from firmware_bridge.emulated import pico
from mne_ouspindles import read_raw, stream
from mne_ouspindles.stream.sources import _wire
from mne_ouspindles.stream.sources._link import Link

PROTOCOLS = {
    "spindles in NREM": ("sigma", {"phase": 0, "gate": "nrem"}),
    "slow waves in NREM": ("sigma", {"target": "slow_wave", "gate": "nrem"}),
    "bursts": ("beta", {"target": "burst", "sustain": 1}),
}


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
    trigger: stream.Trigger | None = None,
    **settings: object,
) -> Cost:
    """Play all counts from the converter, and return what that cost."""
    start = np.zeros((), _wire.SETTINGS)
    tracker = stream.Tracker(SFREQ, len(counts), band, **settings)
    start["config"], start["source"] = tracker._kernels[0].config, _wire.FROM_ADC
    start["run"], pin = 1, np.zeros((), _wire.PIN)
    pin["pulse"], pin["timeout"], pin["open"], pin["mask"] = 0.01, 3600, 1, b"\xff"
    protocol = b""
    if trigger:
        start["config"]["options"] |= _wire.WITH_TRIGGER
        pin["trigger"] = trigger._config
        if trigger._protocol is not None:
            start["config"]["options"] |= _wire.WITH_PROTOCOL
            protocol = trigger._protocol.tobytes()
    request = start.tobytes() + pin.tobytes() + protocol
    with emulator.EmulatedDevice(image, counts, speed=1, shift=shift) as device:
        link = Link(device.port, 115200)
        link.open()
        status = link.ask(_wire.START, request, lambda s: s["settings"]["run"])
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


def steady(image: Path, band: str, shift: int, **options: object) -> Cost:
    """Return the cost per sample and channel of a minute in which fits are due."""
    counts = simulate(130, freq={"alpha": 10.0, "sigma": 13.0, "beta": 20.0}[band])
    before, after = (
        measure(image, counts[:, : seconds * SFREQ], band, shift=shift, **options)
        for seconds in (70, 130)
    )
    each = (after.instructions - before.instructions) / (60 * SFREQ * len(counts))
    return after._replace(instructions=each)


def cortex_m4f(folder: str) -> None:
    image = emulator.build(folder, RAM="64K")
    parts, flash = sections(image), flash_bytes(image)
    fixed = ram_bytes(image) - parts[".spare"]
    print("\nCortex-M4F in QEMU, on simulated EEG")
    report("flash, bytes", flash, "64 KiB", flash <= 64 << 10)
    report("stack, reserved", parts[".stack"])
    for name, band, trigger, kibibytes, most in (
        ("alpha", "alpha", None, 32, 250),
        ("sigma", "sigma", None, 32, 250),
        ("sigma with a trigger at a phase", "sigma", stream.Trigger(0.0), 40, 400),
    ):
        cost = steady(image, band, 3, trigger=trigger)
        ram, each = fixed + cost.tracker_bytes, round(cost.instructions)
        report(f"{name}: RAM, bytes", ram, f"{kibibytes} KiB", ram <= kibibytes << 10)
        report("  stack, used", cost.stack_bytes)
        report("  instructions per sample and channel", each, str(most), each <= most)
        report("  in the longest call", round(cost.longest))
        report("  to finish 8 fits at once, at a gap", round(cost.at_stop))
    for name, (band, rules) in PROTOCOLS.items():
        cost = steady(image, band, 3, trigger=stream.Trigger(**rules))
        report(f"{name}: RAM, bytes", fixed + cost.tracker_bytes)
        report("  instructions per sample and channel", round(cost.instructions))


def cortex_m0(folder: str) -> None:
    print("\nCortex-M0 in QEMU, sigma")
    cost = steady(emulator.build(folder, cpu="m0"), "sigma", 1)
    report("instructions per sample and channel", round(cost.instructions))
    report("  in the longest call", round(cost.longest))


def sleep_eeg(seconds: int) -> tuple[np.ndarray, str]:
    """Return eight stretches of real sleep, or else simulated EEG, as counts."""
    if "OUSPINDLES_DATA" not in os.environ:
        return simulate(seconds), "simulated EEG"
    raw = read_raw(data_dir() / "dreams" / "excerpt2.txt", sfreq=200, unit="uV")
    volts = raw.load_data().resample(SFREQ, verbose=False).get_data()[0]
    stretches = volts[60 * SFREQ :][: 8 * seconds * SFREQ].reshape(8, -1)
    return emulator.to_counts(stretches), "DREAMS excerpt 2 (Devuyst et al. 2011)"


def on_the_pico(image: Path, counts: np.ndarray) -> tuple[dict, np.ndarray, np.ndarray]:
    """Return its records by type, each pulse's delay in ms, and each second's load."""
    sent, count = defaultdict(list), 0
    with pico.EmulatedPico(image, counts, speed=10) as board:
        link = Link(board.port, 115200)
        link.open()
        while count < counts.shape[1] - 2 * SFREQ and board.is_running:
            time.sleep(0.2)
            for message in link.receive():
                sent[message.type].append(message.record())
            count = max((status["count"] for status in sent[_wire.STATUS]), default=0)
        link.close()
        rises, awake = board.pulses()[:, 0], board.events("cycles_awake")
    made = np.array(sent[_wire.DECISION])["decision"]
    ready = (made["decided_at"][made["outcome"] == 0] - 1) / SFREQ
    load = np.diff([event["cycles_awake"] for event in awake]) / 125e6
    return sent, 1e3 * (rises[: len(ready)] - ready[: len(rises)]), load


def raspberry_pi_pico(folder: str) -> None:
    """A window of 6 s every 5 s keeps fits going for much of a short run."""
    if missing := pico.what_is_missing():
        sys.exit(f"The Pico was not measured. {missing}")
    counts, source = sleep_eeg(28)
    print(f"\nPico at 125 MHz in rp2040js, on {source}, with a fit every 5 s")
    options = "--window 6 --step 5 --threshold 3 --trigger refractory=0.1 clean=0"
    image = pico.build(folder, options)
    sent, delays, load = on_the_pico(image, counts)
    tracker = stream.Tracker(SFREQ, 8, "sigma", window=6, step=5, threshold=3)
    host = tracker._kernels[0].process(emulator.to_volts(counts))
    equal = all(
        len(ours := np.array(sent[kind])) > 8
        and ours.tobytes() == theirs[: len(ours)].tobytes()
        for kind, theirs in zip((_wire.ESTIMATE, _wire.SPINDLE), host, strict=True)
    )
    lost = int(sent[_wire.STATUS][-1]["lost_samples"])
    report("records equal the host's, bit for bit", equal, "True", equal)
    report("samples lost", lost, "0", lost == 0)
    report("load, %", round(100 * load[6:].mean()))
    report("  in the busiest second", round(100 * load.max()))
    what = f"ms from data-ready to the pin, the longest of {len(delays)}"
    report(what, delays.max(), "2", delays.max() <= 2)

    times = np.arange(9 * SFREQ) / SFREQ
    burst = 40e-6 * np.sin(2 * np.pi * 13 * times) * (abs(times - 6.4) < 0.4)
    alike = np.tile(counts[0, : len(times)] + emulator.to_counts(burst), (8, 1))
    worst = on_the_pico(image, alike)[1].max()
    report(
        "  with a burst on all channels at once, during a fit", worst, "2", worst <= 2
    )


def protocols_on_the_pico(folder: str) -> None:
    """Fits take what time is left, so the load is that of seconds without any."""
    counts, source = sleep_eeg(32)
    print(f"\nPico, on {source}")
    for name, (_, rules) in PROTOCOLS.items():
        pairs = " ".join(f"{key}={value}" for key, value in rules.items())
        sent, _, load = on_the_pico(pico.build(folder, f"--trigger {pairs}"), counts)
        lost = int(sent[_wire.STATUS][-1]["lost_samples"])
        report(f"{name}: samples lost", lost, "0", lost == 0)
        report("  load, %", round(100 * load[22:].mean()))


def main() -> None:
    if missing := emulator.what_is_missing():
        sys.exit(missing)
    print("Emulated: 8 channels at 250 Hz, one band, a window of 60 s every 10 s.")
    with tempfile.TemporaryDirectory() as folder:
        for part in (cortex_m4f, cortex_m0, raspberry_pi_pico, protocols_on_the_pico):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(folder)


if __name__ == "__main__":
    main()
