"""The way to Lab Streaming Layer, which sources, sinks and outputs share."""

import json
import time
from collections.abc import Iterable
from types import ModuleType
from typing import Any

LISTEN = 1.0  # s for streams to answer; known peers are first asked after 0.5 s


def load_lsl() -> ModuleType:
    """Import the low-level interface of mne-lsl, or say how to get it."""
    try:
        from mne_lsl import lsl
    except ImportError as error:
        raise ImportError(
            "This needs mne-lsl. Install mne-ouspindles with its extra 'live'."
        ) from error
    return lsl


def marker_outlet(lsl: ModuleType, name: str) -> Any:
    """Return an outlet for strings."""
    return lsl.StreamOutlet(lsl.StreamInfo(name, "Markers", 1, 0, "string", name))


def as_json(record: Any) -> str:
    """Return a named tuple as a marker, with null for NaN."""
    return json.dumps({k: v if v == v else None for k, v in record._asdict().items()})


def linger(outlets: Iterable[Any]) -> None:
    """Let the last samples leave, before the outlets are withdrawn."""
    if any(outlet.has_consumers for outlet in outlets):
        time.sleep(0.3)
