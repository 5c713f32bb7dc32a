"""The settings that a device is asked to run with, and its answer to them."""

import secrets
from typing import Any

import numpy as np

from ..._kernel import streaming
from . import _wire

_LEAD = 0.002  # s that a device is given to act on a sample, when it aims at a phase
_LONGEST_PULSE = 3.0  # s, without a trigger


class OlderFirmwareError(ValueError):
    """A device does not know an option."""


class Request:
    """The tracker's ``config``, the ``pin``'s rules, and a run's ``settings``."""

    config: np.ndarray

    def __init__(self, device: str, settings: np.void, timeout: float) -> None:
        self._device, self.settings = device, np.array(settings).copy()
        self.pin, self._protocol = np.zeros((), _wire.PIN), b""
        self.pin["pulse"], self.pin["timeout"] = _LONGEST_PULSE, timeout

    def arm(self, trigger: Any, mask: Any) -> None:
        """Add a trigger's rules, for the channels of a mask."""
        rules = trigger._config
        if rules["mode"] == streaming.AT_PHASE:
            rules["lead"] = max(float(rules["lead"]), _LEAD)
        self.pin["trigger"], self.pin["pulse"] = rules, trigger.pulse
        self.pin["mask"] = mask
        self.config["options"] |= _wire.WITH_TRIGGER
        if (protocol := trigger._protocol) is not None:
            self._protocol = protocol.astype(_wire.PROTOCOL).tobytes()
            self.config["options"] |= _wire.WITH_PROTOCOL

    def renew(self, source: int) -> None:
        """Name a new run, with samples from the link or from the converter."""
        self.settings["config"], self.settings["source"] = self.config, source
        self.settings["scale"] = 1
        self.settings["run"] = 1 + secrets.randbelow(2**32 - 1)

    def message(self, gate: int) -> bytes:
        """Return the payload that starts the run."""
        self.pin["open"] = gate
        return self.settings.tobytes() + self.pin.tobytes() + self._protocol

    def adopt(self, settings: np.ndarray | np.void) -> None:
        """Take a device's fixed settings, unless its records would be mislabelled."""
        config = np.array(settings["config"]).copy()
        asked, free = int(self.config["options"]), _wire.WITH_TRIGGER | _wire.FOLLOWING
        free |= _wire.WITH_PROTOCOL | _wire.WITH_SUPPRESSIONS & ~asked
        config["options"] = int(config["options"]) & ~free | asked & free
        differences = [
            f"{name} is {config[name]:g}, not {self.config[name]:g}"
            for name in streaming.CONFIG.names or ()
            if config[name] != self.config[name]
        ]
        if differences:
            raise ValueError(
                f"The settings of {self._device} are fixed, and its "
                f"{'; '.join(differences)}. Ask for the band, window, step, method, "
                "threshold, fit range and suppressions that it was started with."
            )
        self.settings = np.array(settings).copy()

    def is_answered_by(self, status: np.void) -> bool:
        """Say whether a status is of this run, and raise if that was refused."""
        if status["settings"]["run"] != self.settings["run"]:
            return False
        if (error := int(status["error"])) == _wire.ERROR_ARGUMENT:
            raise OlderFirmwareError(
                f"The firmware of {self._device} lacks an option that this run needs. "
                "Build and flash it again."
            )
        if error:
            reason = {
                _wire.ERROR_MEMORY: f"they need {status['needed']} bytes, and it has "
                f"{status['memory']}. Use fewer channels or a longer step, or build "
                "the firmware with more RAM",
                _wire.ERROR_CHANNELS: f"{self.config['n_channels']} channels are too "
                "many. Pick fewer, or build the firmware with more CHANNELS",
                _wire.ERROR_SOURCE: "its converter has another rate or other channels",
            }.get(error, f"error {error} of ouspindles.h")
            raise ValueError(f"The settings were refused by {self._device}: {reason}.")
        return True
