"""A cohort's measures, by subject and condition, and by channel."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..pipeline import Outputs
from ..recording import ALL, STAGES, Layout, electrode_of
from ._design import Design
from ._digest import OTHER_UNIT, Digest, digest_of
from ._measures import MEASURES, PHASE
from ._member import Member

Key = tuple[str, str]  # a measure and a stage
_ROWS = "recording subject condition measure stage status rows value".split()  # noqa: SIM905


@dataclass
class Values:
    """Means over a subject's recordings. Rows are those of the design's tables."""

    table: pd.DataFrame  # the median over channels, with a column per Key
    maps: dict[Key, np.ndarray] = field(default_factory=dict)  # with one per channel
    layout: Layout | None = None
    reasons: dict[tuple[Key | None, int], str] = field(default_factory=dict)

    def why_missing(self, key: Key, row: int) -> str:
        """Return why a subject has no value in a condition."""
        absent = "not measured" if key[1] == ALL else f"not measured in {key[1]}"
        why = self.reasons.get((key, row)) or self.reasons.get((None, row), absent)
        condition = self.table.index[row][1]
        return f"{why} ({condition})" if condition else why


def read_digests(
    members: Sequence[Member], finished: Mapping[str, Outputs]
) -> dict[str, Digest]:
    """Return each recording's digest. Amplitudes count in the commonest unit only."""
    digests, texts = {}, dict[str, str]()
    for member in members:
        digests[member.name] = digest = digest_of(finished[member.name])
        for row in digest.rows:  # lists of floats would take eight times the memory
            row[:3] = (texts.setdefault(text, text) for text in row[:3])
            row[5] = np.array(row[5], np.float32) if row[5] else None
    usual = Counter(digest.unit for digest in digests.values()).most_common(1)
    for digest in digests.values():
        for row in digest.rows if digest.unit != usual[0][0] else ():
            if MEASURES[row[0]].scaled and row[2] == "ok":
                row[2], row[5] = OTHER_UNIT, None
    return digests


def rows_of(members: Sequence[Member], digests: Mapping[str, Digest]) -> pd.DataFrame:
    """Return a row per recording, measure, stage and status."""
    rows = [
        (m.name, m.subject, m.condition, *row[:5])
        for m in members
        for row in digests[m.name].rows
    ]
    return pd.DataFrame(rows, columns=_ROWS)


def gather(
    design: Design,
    cohort: Sequence[Member],
    digests: Mapping[str, Digest],
    subjects: pd.DataFrame,
) -> Values:
    """Lay out the subjects' values, and add their channels and what is missing."""
    index = design.recorded.index
    keys = ["measure", "stage"]
    table = subjects.pivot(index=["subject", "condition"], columns=keys, values="value")
    order = [(m, s) for m in MEASURES for s in (*STAGES, ALL) if (m, s) in table]
    values = Values(table[order].reindex(index) if order else pd.DataFrame(index=index))
    values.layout, places = _common_channels(digests)
    shape = len(index), len(values.layout.ch_names)
    parts: dict[Key, list[tuple[int, str, np.ndarray]]] = defaultdict(list)
    numbers = index.get_indexer([(m.subject, m.condition) for m in cohort])
    for member, row in zip(cohort, numbers, strict=True):
        if member.name not in digests:
            values.reasons[None, row] = f"{member.name} failed"
            continue
        for measure, stage, status, _, value, spread in digests[member.name].rows:
            if status != "ok":
                values.reasons[(measure, stage), row] = status.partition(":")[0]
            elif np.isnan(value):
                values.reasons.setdefault(((measure, stage), row), "nothing to measure")
            elif spread is not None and measure != PHASE:
                parts[measure, stage].append((row, member.name, spread))
    for key in filter(parts.__contains__, order):
        sums, counts = np.zeros((2, *shape), np.float32)
        for row, name, spread in parts.pop(key):
            known = np.isfinite(spread)
            sums[row, places[name][known]] += spread[known]
            counts[row, places[name][known]] += 1
        values.maps[key] = sums / np.where(counts, counts, np.nan)
    return values


def _common_channels(
    digests: Mapping[str, Digest],
) -> tuple[Layout, dict[str, np.ndarray]]:
    """Return all channels, and the places among them of each recording's.

    ``EEG C3-A2`` is ``C3-M2``, but ``C3-P3`` is another channel.
    """
    layout, places = Layout([], [], 1.0, 0), {}
    known: dict[str, int] = {}
    montages: dict[tuple[str, ...], np.ndarray] = {}
    for recording, digest in digests.items():
        if (montage := tuple(digest.channels)) not in montages:
            keys = [
                electrode_of(name) or re.sub(r"\s", "", name).lower()
                for name in montage
            ]
            keys = [
                k if keys.count(k) == 1 else n
                for k, n in zip(keys, montage, strict=True)
            ]
            for key, name, kind in zip(keys, montage, digest.types, strict=True):
                if key not in known and name in layout.ch_names:
                    known[key] = layout.ch_names.index(name)
                elif key not in known:
                    known[key] = len(layout.ch_names)
                    layout.ch_names.append(name)
                    layout.ch_types.append(kind)
                    if name in digest.positions:
                        layout.positions[name] = digest.positions[name]
            montages[montage] = np.array([known[key] for key in keys], int)
        places[recording] = montages[montage]
    return layout, places
