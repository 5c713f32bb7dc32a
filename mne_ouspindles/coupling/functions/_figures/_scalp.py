"""Coupling against its surrogates on the scalp, or else as a matrix."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from ...._util.drawn import Figure
from ....viz import (
    COLORS,
    MAP_CHANNELS,
    draw_head,
    finish,
    new_figure,
    plain_text,
    plot_scalp_maps,
    scalp_positions,
)
from ..._basis import surface
from ..._figures import PHASES, add_scales, common_limit, draw_map
from ..._kinds import phase_coupled
from .._tables import PairTables, heading

KINDS = ("zscore", "arrows", "functions", "matrix")
_NAMED_CHANNELS = 32  # more are not labelled on a head
_LEAST_LIMIT = 5.0  # of the scale of z, so that chance stays pale
_MOST_ARROWS = 80
_ZSCORE = "Strength against surrogates (z)"
_HEADINGS = {
    1: ("Front to back", COLORS["model"]),
    -1: ("Back to front", COLORS["event"]),
    0: ("Sideways", COLORS["muted"]),
}


def scalp_kinds(result: PairTables) -> list[str]:
    """Return the kinds of figure that the pairs and their places allow."""
    placed = scalp_positions(result.layout)[0]
    pairs = [pair for pair in result.pairs() if set(pair) <= set(placed)]
    within = sum(driver == driven for driver, driven in pairs)
    mapped = within >= MAP_CHANNELS
    joined = len(pairs) > within and len(placed) >= MAP_CHANNELS
    possible = (mapped, joined, mapped, True)
    return [kind for kind, fits in zip(KINDS, possible, strict=True) if fits]


def plot_scalp(result: PairTables, kind: str, stage: str | None, show: bool) -> Figure:
    """Draw the kind of figure asked for, or the matrix where that cannot be."""
    main = result.tables["main"]
    kind = kind if kind in scalp_kinds(result) else "matrix"
    if kind in ("zscore", "functions"):
        main = main[main["driver"] == main["driven"]]
    elif kind == "arrows":
        main = main[main["driver"] != main["driven"]]
    if kind == "functions" and stage is None:
        stage = main.sort_values("average_zscore", ascending=False)["stage"].iloc[0]
    stages = result.stages() if stage is None else [stage]
    panels = {name: main[main["stage"] == name] for name in stages}
    draw = dict(zip(KINDS, (_maps, _arrows, _functions, _matrix), strict=True))[kind]
    return finish(draw(result, panels), show)


def _heading(result: PairTables, stage: str, rows: pd.DataFrame) -> str:
    verdict = result.outcome(rows).replace(" (c", "\n(c").replace(" at ", "\nat ")
    verdict = verdict.replace("; ", "\n")
    return f"{stage}\n" + "\n".join(textwrap.fill(x, 30) for x in verdict.split("\n"))


def _limit(panels: dict[str, pd.DataFrame]) -> float:
    heights = [rows["zscore"].abs().max() for rows in panels.values()]
    return float(np.nanmax([_LEAST_LIMIT, *heights]))


def _note_unplaced(figure: Figure, unplaced: list[str]) -> None:
    if unplaced:
        note = textwrap.fill("Not placed: " + ", ".join(unplaced), 70)
        figure.supxlabel(plain_text(note), fontsize=8, color="0.4")


def _maps(result: PairTables, panels: dict[str, pd.DataFrame]) -> Figure:
    titled = {_heading(result, stage, rows): rows for stage, rows in panels.items()}
    limit = _limit(panels)
    figure = plot_scalp_maps(
        {
            t: dict(zip(r["driven"], r["zscore"], strict=True))
            for t, r in titled.items()
        },
        result.layout,
        label=_ZSCORE,
        cmap="RdBu_r",
        vlim=(-limit, limit),
        marked={t: set(r["driven"][phase_coupled(r)]) for t, r in titled.items()},
        show=False,
    )
    for ax in figure.axes:
        ax.title.set_fontsize(9)
    figure.set_figheight(4.6)
    figure.suptitle(f"{result.bands()} within channels\n★ phase coupling", fontsize=11)
    return figure


def _arrows(result: PairTables, panels: dict[str, pd.DataFrame]) -> Figure:
    from matplotlib.lines import Line2D
    from matplotlib.patches import FancyArrowPatch

    positions, unplaced = scalp_positions(result.layout)
    limit = _limit(panels)
    figure, axes = new_figure(1, len(panels), size=(3.5 * len(panels) + 2.2, 5.3))
    for ax, (stage, rows) in zip(axes[0], panels.items(), strict=True):
        draw_head(ax)
        placed = rows["driver"].isin(positions) & rows["driven"].isin(positions)
        found = rows[phase_coupled(rows) & placed].sort_values("zscore")
        shown = found.tail(_MOST_ARROWS)
        ways = heading(shown, result.layout)
        for row, way in zip(shown.itertuples(), ways, strict=True):
            share = np.fmax(row.zscore / limit, 0)
            arrow = FancyArrowPatch(
                positions[row.driver],
                positions[row.driven],
                arrowstyle="-|>",
                connectionstyle="arc3,rad=0.12",
                mutation_scale=12,
                shrinkB=5,
                color=_HEADINGS[way][1],
                lw=0.3 + 1.7 * share,
                alpha=0.3 + 0.6 * share,
            )
            ax.add_patch(arrow)
        for name, point in positions.items():
            ax.plot(*point, "o", color=COLORS["data"], ms=2.5)
            if len(positions) <= _NAMED_CHANNELS:
                shift = {"xytext": (0, 4), "textcoords": "offset points"}
                ax.annotate(plain_text(name), point, ha="center", fontsize=6, **shift)
        cut = f"\nthe strongest {len(shown)} drawn" if len(shown) < len(found) else ""
        ax.set_title(_heading(result, stage, rows) + cut, fontsize=9)
    handles = [Line2D([], [], color=c, label=name) for name, c in _HEADINGS.values()]
    title = f"Widest: z = {limit:.0f}"
    figure.legend(handles=handles, loc="outside right center", title=title, fontsize=8)
    figure.suptitle(
        f"{result.bands()}\npairs with phase coupling, driver to driven", fontsize=11
    )
    _note_unplaced(figure, unplaced)
    return figure


def _functions(result: PairTables, panels: dict[str, pd.DataFrame]) -> Figure:
    ((stage, rows),) = panels.items()
    positions, unplaced = scalp_positions(result.layout)
    rows = rows[rows["driven"].isin(positions)]
    tests = result.function_test().loc[rows.index]
    surfaces = [surface(result.average(row), PHASES) for row in rows.index]
    limit, verdicts = common_limit(surfaces), set()
    points = np.array([positions[name] for name in rows["driven"]]).reshape(-1, 2)
    apart = np.abs(points[:, None] - points).max(axis=2) + np.eye(len(points))
    side = float(np.clip(0.75 * np.median(apart.min(axis=1, initial=1)), 0.004, 0.024))
    figure, axes = new_figure(size=(9, 7.5))
    head = axes[0, 0]
    draw_head(head)
    reach = max(head.get_xlim()[1], np.abs(points).max(initial=0) + side)
    head.set(xlim=(-reach, reach), ylim=(-reach, reach))
    for name, point, heights, significant in zip(
        rows["driven"], points, surfaces, phase_coupled(tests), strict=True
    ):
        box = (*(point - side / 2), side, side)
        ax = head.inset_axes(box, transform=head.transData, xticks=[], yticks=[])
        ax.set_title(plain_text(name), fontsize=7 if side > 0.012 else 5, pad=1.5)
        if np.isnan(heights).all():
            ax.plot([0, 1, np.nan, 0, 1], [0, 1, np.nan, 1, 0], color="0.6", lw=0.6)
            continue
        draw_map(ax, heights, limit, significant)
        verdicts.add(bool(significant))
    add_scales(figure, head, limit, verdicts, "driven")
    head.set_title(
        f"Average functions, {result.bands()}, {stage}\n{result.outcome(tests)}\n"
        "Driver phase across, driven phase up, each from 0 to 2π",
        fontsize=10,
    )
    _note_unplaced(figure, unplaced)
    return figure


def _matrix(result: PairTables, panels: dict[str, pd.DataFrame]) -> Figure:
    from matplotlib import colormaps

    drivers, drivens = (
        list(dict.fromkeys(names)) for names in zip(*result.pairs(), strict=True)
    )
    limit, count = _limit(panels), max(len(drivers), len(drivens))
    side = float(np.clip(0.17 * count, 2.8, 8))
    figure, axes = new_figure(
        1, len(panels), size=(side * len(panels) + 2.4, side + 2), sharey=True
    )
    scale: dict[str, Any] = {"vmin": -limit, "vmax": limit}
    scale["cmap"] = colormaps["RdBu_r"].with_extremes(bad="0.75")
    font = {"fontsize": 8 if count <= _NAMED_CHANNELS else 6}
    for ax, (stage, rows) in zip(axes[0], panels.items(), strict=True):
        y = np.array([drivers.index(name) for name in rows["driver"]], int)
        x = np.array([drivens.index(name) for name in rows["driven"]], int)
        values = np.full((len(drivers), len(drivens)), np.nan)
        values[y, x] = rows["zscore"]
        image = ax.imshow(values, **scale)
        stars, size = phase_coupled(rows).to_numpy(), min(45 * side / count, 11)
        ax.plot(x[stars], y[stars], "*", mfc="w", mec="k", mew=0.5, ms=size)
        ax.set_xticks(
            range(len(drivens)), map(plain_text, drivens), rotation=90, **font
        )
        ax.set_yticks(range(len(drivers)), map(plain_text, drivers), **font)
        ax.set_xlabel("Driven channel")
        ax.set_title(_heading(result, stage, rows), fontsize=9)
    axes[0, 0].set_ylabel("Driver channel")
    figure.colorbar(image, ax=axes, label=_ZSCORE, shrink=0.8)
    figure.suptitle(
        f"{result.bands()}\n★ phase coupling; grey: not tested", fontsize=11
    )
    return figure
