"""The ways in which a stimulus leaves the computer."""

import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .._liblsl import as_json, linger, load_lsl, marker_outlet
from .._records import Decision
from ._trigger import Trigger


class _Serial:
    def __init__(self, params: dict[str, Any]) -> None:
        try:
            import serial
        except ImportError as error:
            raise ImportError(
                "A trigger on a serial port needs pyserial: pip install pyserial."
            ) from error
        name, self._params = params["serial"], params
        if Path(name).is_absolute() and not Path(name).exists():
            raise FileNotFoundError(f"There is no port {name}.")
        try:
            self._port = serial.Serial(name, params["baudrate"], write_timeout=0.02)
        except OSError as error:
            raise OSError(
                f"Cannot open {name} ({error}). Check that it is a serial port that "
                "you may use, and that no other program is using it."
            ) from error
        self._timer: threading.Timer | None = None

    def __call__(self, decision: Decision) -> None:
        self._finish_pulse()
        self._port.write(bytes([self._params["byte"] * (decision.condition != "off")]))
        if self._params["reset"] and not self._params["sustain"]:
            self._timer = threading.Timer(self._params["pulse"], self._reset)
            self._timer.start()

    def _reset(self) -> None:
        try:
            self._port.write(b"\0")
        except OSError:
            return  # the next stimulus will fail too, and say why

    def _finish_pulse(self) -> None:
        if self._timer:
            self._timer.join()

    def close(self) -> None:
        self._finish_pulse()
        self._port.close()


class _Marker:
    def __init__(self, name: str) -> None:
        self._outlet = marker_outlet(load_lsl(), name)

    def __call__(self, decision: Decision) -> None:
        self._outlet.push_sample([as_json(decision)])

    def close(self) -> None:
        linger([self._outlet])
        del self._outlet


def open_outputs(trigger: Trigger, stack: ExitStack) -> dict[str, Any]:
    """Return the trigger's outputs by name, the quickest first."""
    outputs: dict[str, Any] = {}
    params = trigger.params
    if params["serial"] is not None:
        port = outputs[f"port {params['serial']}"] = _Serial(params)
        stack.callback(port.close)
    if params["lsl"] is not None:
        marker = outputs[f"outlet {params['lsl']!r}"] = _Marker(params["lsl"])
        stack.callback(marker.close)
    if trigger._callback is not None:
        outputs["callback"] = trigger._callback
    return outputs
