"""Pairs of channels, and the windows that both channels of a pair have clean."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._util.checks import check_option
from ..._util.intervals import intersect
from ...recording import Survey
from ._phases import grid_index

Pairs = str | Sequence[Sequence[str]]

_SLACK = 0.01  # of a window, that the last one of a stretch may lack


class Windows(NamedTuple):
    """The windows of one pair, in order of time."""

    bounds: np.ndarray  # start and stop on the grid of phases, and if the prior carries
    onsets: np.ndarray  # s
    stages: np.ndarray  # indices into the analysed stages


def named_pairs(pairs: Pairs) -> list[tuple[str, str]] | None:
    """Return a list of pairs without repeats, or None for "within" and "all"."""
    if isinstance(pairs, str):
        check_option("pairs", pairs, ("within", "all"))
        return None
    try:
        listed = [() if isinstance(pair, str) else tuple(pair) for pair in pairs]
    except TypeError:
        listed = []
    if not listed or any([isinstance(n, str) for n in p] != [True] * 2 for p in listed):
        raise ValueError(
            'pairs must be "within", "all" or a list of (driver, driven) channel '
            f'names, such as [("Fp1", "O1")]; got {pairs!r}.'
        )
    return list(dict.fromkeys((str(pair[0]), str(pair[1])) for pair in listed))


def index_pairs(pairs: Pairs, names: list[str]) -> list[tuple[int, int]]:
    """Return (driver, driven) as indices into ``names``."""
    channels = range(len(names))
    if isinstance(pairs, str):
        within = [(channel, channel) for channel in channels]
        return within if pairs == "within" else [*itertools.product(channels, channels)]
    if missing := sorted({name for pair in pairs for name in pair} - set(names)):
        raise ValueError(f"pairs names {missing}, which are not among the picks.")
    return [(names.index(driver), names.index(driven)) for driver, driven in pairs]


def find_windows(
    survey: Survey,
    pair: tuple[int, int],
    window: float,
    rate: float,
    margin: float,
) -> Windows:
    """Tile with windows each stretch of one stage in which both channels are clean.

    Within ``margin`` seconds of a fault or boundary the filters bend both phases
    alike, which would look like coupling, so a window there does without those seconds.
    """
    recording, (one, other) = survey.recording, (survey.spans[c] for c in pair)
    sfreq, length = recording.sfreq, window * recording.sfreq
    clean = intersect(one.clean, other.clean)
    staged = intersect(one.analysed, other.analysed)
    slack = max(_SLACK * length, 1)
    counts = ((staged[:, 1] - staged[:, 0] + slack) // length).astype(int)
    piece = np.repeat(np.arange(len(staged)), counts)
    rank = np.arange(counts.sum()) - (np.cumsum(counts) - counts)[piece]
    starts = staged[piece, 0] + rank * length
    stops = np.minimum(starts + length, staged[piece, 1])
    around = clean[np.searchsorted(clean[:, 0], starts, side="right") - 1]
    follows = np.abs(starts - np.r_[-np.inf, stops[:-1]]) < 1.5
    bounds = np.column_stack(
        [
            grid_index(np.maximum(starts, around[:, 0] + margin * sfreq), sfreq, rate),
            grid_index(np.minimum(stops, around[:, 1] - margin * sfreq), sfreq, rate),
            follows & (starts > around[:, 0]),
        ]
    )
    labels = recording.stage_at(staged[:, 0])
    stages = np.array([survey.scope.stages.index(label) for label in labels], dtype=int)
    return Windows(bounds, starts / sfreq, stages[piece])


def window_coverage(survey: Survey, window: float, rate: float) -> pd.DataFrame:
    """Return the coverage, in which what fills no window counts as too short."""
    keys = ["channel", "stage", "status"]
    analysed = survey.coverage.set_index(keys)["minutes"]
    moved = []
    for channel, name in enumerate(survey.layout.ch_names):
        found = find_windows(survey, (channel, channel), window, rate, 0.0).stages
        for index, stage in enumerate(survey.scope.stages):
            used = np.sum(found == index) * window / 60
            rest = analysed.get((name, stage, "analysed"), 0.0) - used
            if rest > 1e-9:
                moved += [(name, stage, "analysed", -rest)]
                moved += [(name, stage, "too short", rest)]
    rows = [*survey.coverage.itertuples(index=False, name=None), *moved]
    table = pd.DataFrame(rows, columns=[*keys, "minutes"])
    return table.groupby(keys, sort=False, as_index=False).sum()
