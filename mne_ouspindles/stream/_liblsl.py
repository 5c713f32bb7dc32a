"""The way to Lab Streaming Layer, which a source and a sink share."""

from types import ModuleType


def load_lsl() -> ModuleType:
    """Import the low-level interface of mne-lsl, or say how to get it."""
    try:
        from mne_lsl import lsl
    except ImportError as error:
        raise ImportError(
            "This needs mne-lsl. Install mne-ouspindles with its extra 'live'."
        ) from error
    return lsl
