"""BrainFlow's description of its boards."""

import importlib.resources
import platform
import re
from types import ModuleType
from typing import Any


def load_brainflow() -> ModuleType:
    """Return ``brainflow.board_shim`` with its native library loaded."""
    try:
        from brainflow import board_shim
    except ImportError as error:
        raise ImportError(
            "This needs BrainFlow. Install mne-ouspindles with its extra 'live'."
        ) from error
    # On Python 3.11 its own look-up fails and falls back on the retired pkg_resources.
    board_shim.files = lambda _: importlib.resources.files("brainflow")
    try:
        board_shim.BoardShim.disable_board_logger()
    except OSError as error:
        if not platform.machine().lower().startswith(("arm", "aarch")):
            raise
        raise ImportError(
            "BrainFlow's wheel has no library for ARM Linux. Build it: in a clone of "
            "BrainFlow's source, with CMake installed, run 'python tools/build.py "
            "--ble --bluetooth --build-periphery' and then 'pip install "
            "./python_package'. For a Cyton or a PiEEG, the program of "
            "firmware_bridge/pi needs no BrainFlow."
        ) from error
    return board_shim


def describe_board(board: str | int) -> tuple[int, dict[str, Any]]:
    """Return the id and the rows of a board, given its name or its id."""
    shim = load_brainflow()
    ids = {re.sub("_board$", "", known.name.lower()): known for known in shim.BoardIds}
    name = re.sub("_board$", "", re.sub(r"(?<=\w)[\s-]+", "_", str(board).lower()))
    found = [int(i) for key, i in ids.items() if name in (key, str(int(i)))]
    if not found:
        raise ValueError(f"BrainFlow has no board {board!r}. It has {', '.join(ids)}.")
    if found[0] == ids.get("pieeg"):
        raise ValueError(
            "BrainFlow's pieeg driver rectifies its samples, so nothing can be "
            "measured in them. Record with 'ouspindles-pi --spi /dev/spidev0.0', the "
            "program of firmware_bridge/pi."
        )
    try:
        return found[0], shim.BoardShim.get_board_descr(found[0])
    except shim.BrainFlowError as error:
        raise ValueError(f"BrainFlow cannot describe the board {board!r}.") from error


def is_cyton(rows: dict[str, Any]) -> bool:
    """Tell whether a board is one that, as shipped, records upside down."""
    return rows["name"].startswith("Cyton")
