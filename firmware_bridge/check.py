"""A first check of a board: ``python -m firmware_bridge.check PORT``.

Its ADS1299 measures its own square wave, which needs no electrode.
"""

import sys
import time

import numpy as np

from mne_ouspindles.stream.sources import _wire
from mne_ouspindles.stream.sources._health import describe_fault
from mne_ouspindles.stream.sources._link import Link

TEST_VOLTS, TOLERANCE = 4.5 / 2400, 0.05
_PATIENCE = 10.0  # s


def measure(port: str) -> np.ndarray:
    """Return the test signal's amplitude on each channel, in volts."""
    link = Link(port, 115200)
    link.open()
    try:
        link.ask(_wire.QUERY, b"", lambda _: True)
        link.send(_wire.TEST)
        deadline = time.monotonic() + _PATIENCE
        while link.health is not None and time.monotonic() < deadline:
            for message in link.receive():
                result = message.record() if message.type == _wire.TESTED else None
                if result is not None:
                    return _amplitudes(port, result)
    finally:
        link.close()
    raise OSError(f"The firmware on {port} runs no test. Build and flash it again.")


def _amplitudes(port: str, result: np.void) -> np.ndarray:
    if result["adc_fault"]:
        raise OSError(describe_fault(port, int(result["adc_fault"])))
    if not result["n_channels"]:
        raise OSError(f"The firmware on {port} drives no ADS1299.")
    return result["amplitudes"][: result["n_channels"]]


def main(arguments: list[str]) -> int | str:
    """Print the amplitudes, and return the exit status."""
    if len(arguments) != 1:
        return "Name the board's port: make pico-check PORT=/dev/ttyUSB0"
    try:
        amplitudes = measure(*arguments)
    except OSError as error:
        return str(error)
    right = abs(amplitudes / TEST_VOLTS - 1) <= TOLERANCE
    verdicts = "but should be 1.875. Check the analog supply", "as it should be"
    for number, (volts, good) in enumerate(zip(amplitudes, right, strict=True), 1):
        print(f"EEG {number}: {volts * 1e3:.3f} mV, {verdicts[int(good)]}")
    return int(not right.all())


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
