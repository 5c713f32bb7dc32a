"""The figure of spindles by type and by part of the night."""

import numpy as np
import pandas as pd

from ..._util.drawn import Figure
from ...recording import ALL
from ...viz import STAGE_COLORS, finish, new_figure
from .._spectra import chosen_rows


def plot_patterns(
    types: pd.DataFrame, parts: pd.DataFrame, channel: str | None, show: bool
) -> Figure:
    """Draw a bar per stage, for each type and each part."""
    both = pd.concat(
        [types.rename(columns={"type": "part"}), *[parts] * (len(parts) > 0)]
    )
    both = both[chosen_rows(both, channel) & (both["status"] == "ok").to_numpy()]
    found = set(parts["part"])
    cycles = sorted((n for n in found if "cycle" in n), key=lambda n: int(n.split()[1]))
    names = ["slow", "fast", *sorted(found - set(cycles)), *cycles]
    places = np.arange(len(names)) + 0.6 * np.searchsorted(
        [2, len(names) - len(cycles)], range(len(names)), "right"
    )
    figure, ((ax,),) = new_figure(size=(min(3 + 0.7 * len(names), 11), 3))
    stages = both.groupby("stage", sort=False)
    for index, (stage, rows) in enumerate(stages):
        heights = rows.groupby("part")["density"].median().reindex(names)
        width, label = 0.8 / len(stages), "All data" if stage == ALL else stage
        left = places - 0.4 + index * width
        ax.bar(
            left, heights, width, align="edge", color=STAGE_COLORS[stage], label=label
        )
    if len(stages):
        figure.legend(loc="outside right upper", frameon=False)
    ax.set_xticks(places, [name.capitalize().replace(" ", "\n") for name in names])
    ax.set_ylabel("Spindles (1/min)")
    return finish(figure, show)
