"""Warnings from what a device's status says of its converter and its pin."""

from collections.abc import Mapping

import numpy as np

_REMIND = 60.0  # s for which an electrode must be on before it is reported again
_FAULTS = {
    1: "has no such rate, gain or number of channels. Check the firmware's settings",
    2: "does not answer. Check its power, and the wires to CS, SCLK, DIN and DOUT",
    3: "gives another chip's identity. Check the wires to SCLK and DOUT",
    4: "has fewer channels than the firmware was built for. Build it for 4 or 6",
    5: "does not keep its settings. Check its power, and shorten the wires",
    6: "gives no samples. Check its power, and the wire to DRDY",
    7: "gives garbled samples. Check its power, and shorten the wires",
}


def describe_fault(device: str, code: int) -> str:
    """Say what an ``ads1299_fault`` means, and what to do."""
    return f"The converter of {device} {_FAULTS.get(code, f'has fault {code}')}."


class Health:
    """Tells of each fault once.

    ``channels`` are the converter's that are in use, if any: their names by index.
    """

    def __init__(self, device: str, channels: Mapping[int, str]) -> None:
        self._device, self._channels = device, channels
        self._fault = self._timeouts = 0
        self._off: dict[int, float] = {}

    def warnings(self, health: np.void, time: float) -> list[str]:
        """Return what is new in the end of a status, at this time of the stream."""
        news = []
        fault, timeouts = int(health["adc_fault"]), int(health["timeouts"])
        if fault and fault != self._fault and self._channels:
            news.append(describe_fault(self._device, fault))
        if timeouts > self._timeouts:
            news.append(
                f"The trigger pin of {self._device} was held low before {time:.1f} s, "
                "because it did not hear from this computer. Check the cable, or "
                "lengthen the host timeout."
            )
        self._fault, self._timeouts = fault, timeouts
        for index, name in self._channels.items():
            if int(health["lead_off"]) >> index & 1:
                if time > self._off.get(index, -np.inf) + _REMIND:
                    news.append(f"The electrode of {name} is off. Reattach it.")
                self._off[index] = time
        return news
