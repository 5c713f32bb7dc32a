"""The names and units in which spindles are shown."""

from ..recording import Layout
from ..viz import display_unit
from ._table import HEAD


def channel_label(channel: str) -> str:
    """Return a channel's name for a title."""
    return "Whole head" if channel == HEAD else channel


def channels_label(names: list[str]) -> str:
    """Return the name of one channel, or the number of several."""
    return channel_label(names[0]) if len(names) == 1 else f"{len(names)} channels"


def amplitude_unit(layout: Layout, channel: str) -> tuple[float, str]:
    """Return the factor and the unit in which a channel's amplitudes are shown."""
    name = channel if channel in layout.ch_names else layout.ch_names[0]
    return display_unit(layout.unit(name))
