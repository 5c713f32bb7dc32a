"""The style, units and scalp positions that all figures share.

Matplotlib is imported only when something is drawn.
"""

from ._scalp import (
    MAP_CHANNELS,
    draw_head,
    draw_scalp_map,
    plot_scalp_maps,
    scalp_positions,
)
from ._spectrogram import draw_spectrogram
from ._style import (
    COLORS,
    STAGE_COLORS,
    display_unit,
    draw_hypnogram,
    finish,
    fix_layout,
    interval_text,
    label_phases,
    new_figure,
    plain_log_ticks,
    plain_text,
    say_empty,
    time_unit,
)
from ._suppressions import SUPPRESSION_STYLES, draw_suppressions

__all__ = [
    "COLORS",
    "MAP_CHANNELS",
    "STAGE_COLORS",
    "SUPPRESSION_STYLES",
    "display_unit",
    "draw_head",
    "draw_hypnogram",
    "draw_scalp_map",
    "draw_spectrogram",
    "draw_suppressions",
    "finish",
    "fix_layout",
    "interval_text",
    "label_phases",
    "new_figure",
    "plain_log_ticks",
    "plain_text",
    "plot_scalp_maps",
    "say_empty",
    "scalp_positions",
    "time_unit",
]
