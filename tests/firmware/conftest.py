"""Builds, each made once, in a temporary folder and with warnings as errors."""

import functools

import pytest

from firmware_bridge import emulator
from tests.helpers import require_module, require_tool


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
    """Return the command that runs the Pi program as built for a processor."""
    folder = tmp_path_factory.mktemp("pi")
    tools = {
        "aarch64": ("aarch64-linux-gnu-gcc", "qemu-aarch64"),
        "armhf": ("arm-linux-gnueabihf-gcc", "qemu-arm"),
    }

    @functools.cache
    def command(processor="host"):
        _, *runner = map(require_tool, tools.get(processor, ["cc"]))
        target = "pi" if processor == "host" else f"pi-{processor}"
        emulator.make(folder, target)
        return (*runner, str(folder / f"ouspindles-{target}"))

    return command
