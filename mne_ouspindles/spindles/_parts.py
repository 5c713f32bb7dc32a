"""What the figures of spindles share: names, units, and samples of the signal."""

import numpy as np

from ..recording import Inst, Layout, Reader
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


class Source:
    """A channel of the analysed data, or of a cropped or resampled copy of them."""

    def __init__(self, inst: Inst, layout: Layout, channel: str) -> None:
        self._reader = Reader(inst)
        if self._reader.is_epochs != (layout.epoch_length is not None):
            kind = "a Raw" if layout.epoch_length is None else "Epochs"
            raise TypeError(f"The spindles were found in {kind}. Pass the same data.")
        if channel not in inst.ch_names:
            raise ValueError(f"The data have no channel {channel!r}.")
        self._pick, self.sfreq = inst.ch_names.index(channel), self._reader.sfreq
        cropped = 0.0 if self._reader.is_epochs else inst.first_time - layout.first_time
        self.shift = round(cropped * self.sfreq)

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return samples counted from the analysed data's first, NaN where none is."""
        out = np.full(stop - start, np.nan)
        start, stop = start - self.shift, stop - self.shift
        low, high = max(start, 0), min(stop, self._reader.n_times)
        if high > low:
            out[low - start : high - start] = self._reader.read(
                [self._pick], low, high
            )[0]
        out[np.isinf(out)] = np.nan
        return out
