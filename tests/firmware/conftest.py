"""Builds, each made once, in a temporary folder and with warnings as errors."""

import functools

import pytest

from firmware_bridge import emulator
from mne_ouspindles.stream import DeviceSource, _session
from mne_ouspindles.stream.sources import _device, _link
from tests.firmware.reference import STAND_INS
from tests.helpers import require_module, require_tool


@pytest.fixture(autouse=True)
def _patience(monkeypatch):
    """A busy machine can hold up an emulator or its terminal for seconds."""
    monkeypatch.setattr(_session, "_SILENCE", 30)
    monkeypatch.setattr(_link, "_PATIENCE", 30)
    monkeypatch.setattr(_device, "_QUIET", 30)
    # And an emulator's clock can run far ahead of the host's.
    monkeypatch.setitem(DeviceSource.__init__.__kwdefaults__, "host_timeout", None)


@pytest.fixture(scope="session")
def image(tmp_path_factory):
    for tool in ("make", "arm-none-eabi-gcc", "qemu-system-arm"):
        require_tool(tool)
    require_module("serial")
    folder = tmp_path_factory.mktemp("firmware")
    build = functools.cache(emulator.build)
    return lambda board=emulator.BOARDS[0], cpu="m4f": build(folder, board, cpu)


@pytest.fixture(scope="session")
def pi(tmp_path_factory):
    """Return the command that runs the Pi program as built for a processor.

    The host's has stand-ins for Linux's SPI and GPIO devices.
    """
    folder = tmp_path_factory.mktemp("pi")
    tools = {
        "aarch64": ("aarch64-linux-gnu-gcc", "qemu-aarch64"),
        "armhf": ("arm-linux-gnueabihf-gcc", "qemu-arm"),
    }

    @functools.cache
    def command(processor="host"):
        _, *runner = map(require_tool, tools.get(processor, ["cc"]))
        target = "pi" if processor == "host" else f"pi-{processor}"
        stand_ins = (
            f"CFLAGS=-Iemulated emulated/chip.c {STAND_INS / 'linux.c'} "
            "-Wl,--wrap=ioctl,--wrap=poll,--wrap=nanosleep "
            "-DGPIO_CHIPS='\"gpiochip\"'"
        )
        emulator.make(folder, target, *[stand_ins] * (processor == "host"))
        return (*runner, str(folder / f"ouspindles-{target}"))

    return command
