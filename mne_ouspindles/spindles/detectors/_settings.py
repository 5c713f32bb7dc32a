"""The checked arguments of a detection, and the walk over blocks that all share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from ..._util.checks import check_positive
from ...dsp import Front, Trace
from ...recording import Block, Recording

_R = TypeVar("_R")

LONGEST = 120.0  # s; no event may last longer, so that a block holds each one whole
_BLOCK_SECONDS = 5400.0
_BLOCK_SAMPLES = 2**20
_HELD_SAMPLES = 2**24  # of all channels' blocks together, up to 64 channels


@dataclass(frozen=True)
class Settings:
    """What a detector needs to know. ``detect_spindles`` explains each field."""

    front: Front
    threshold: tuple[float, float]  # for the borders, and for the peak
    duration: tuple[float, float]
    window: float | None
    relative_to: str
    split_freq: float
    highpass: float = 0.0  # Hz; the amplifier's, to undo in the slow oscillation
    listener: Callable[[Block, Trace], None] | None = None  # sees every trace


def check_pair(name: str, value: Any) -> tuple[float, float]:
    """Return two rising numbers, of which the first may be zero."""
    try:
        low, high = value
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be two numbers; got {value!r}.") from None
    low, high = check_positive(name, low, zero=True), check_positive(name, high)
    if low >= high:
        raise ValueError(f"{name} must be (lower, higher); got {value!r}.")
    return low, high


def map_traces(
    recording: Recording,
    settings: Settings | Front,
    function: Callable[[Block, Trace], _R],
    *,
    context: float,
    message: str = "Detecting spindles",
) -> list[list[_R]]:
    """Apply a function to every block and its trace, as ``map_blocks`` does.

    Within ``context`` seconds of its block, a trace filters as the whole span would.
    """
    front, listener = (
        (settings, None)
        if isinstance(settings, Front)
        else (settings.front, settings.listener)
    )
    levels = [0.0] * len(recording.ch_names)

    def visit(block: Block) -> _R:
        if block.start == block.span.start:
            levels[block.channel] = block.data[0]
        level, scale = levels[block.channel], recording.scale[block.channel]
        trace = front.resample(block.data, block.offset, level, scale)
        if listener:
            listener(block, trace)
        return function(block, trace)

    size = min(round(_BLOCK_SECONDS * recording.sfreq), _BLOCK_SAMPLES)
    if len(levels) > 1:  # fresh memory for long blocks costs more than they save
        size = min(size, _BLOCK_SAMPLES // 2)
    size = min(size, _HELD_SAMPLES // min(len(levels), 64))

    return recording.map_blocks(
        visit,
        pad=context + front.reach / front.rate + front.margin,
        size=size,
        message=message,
    )
