"""A cohort in a BIDS dataset."""

import dataclasses
import re
import warnings
from pathlib import Path

from ..io import (
    bids_entities,
    bids_levels,
    bids_sidecar,
    described_stage,
    key,
    read_hypnogram,
    read_rows,
)
from ..pipeline import Source
from ..recording import to_stage
from ._member import BINARY, Member, is_later_split, is_visible, warn_of_passed_over

_COMPANIONS = (".json", ".tsv", ".eeg", ".vmrk", ".fdt", ".mrk", ".txt")


def from_bids(root: Source) -> list[Member]:
    """Return the subjects' recordings. Entities that vary name the condition."""
    paths, passed = [], []
    for path in sorted(root.path.glob("sub-*/**/sub-*")):
        named = re.fullmatch(r"sub-[^_]+.*_(?:eeg|ieeg|meg)(\..*)?", path.name)
        entities = bids_entities(path)
        if (
            not (named and is_visible(path, root.path))
            or entities["sub"] == "emptyroom"
            or entities.get("acq") in ("calibration", "crosstalk")
        ):
            continue
        ending = (named[1] or "").lower()
        if ending in BINARY:
            paths += [] if is_later_split(path) else [path]
        elif ending not in _COMPANIONS:
            passed.append(path)
    warn_of_passed_over(passed)
    varying = [
        entity
        for entity in ("ses", "task", "acq")
        if len({bids_entities(path).get(entity) for path in paths}) > 1
    ]
    owned = {bids_sidecar(path, "events") for path in paths}
    members = []
    for path in paths:
        found, entities = _find_stages(path, owned, root.codes), bids_entities(path)
        usable = len(found) == 1 and (
            found[0] not in owned or found[0] == bids_sidecar(path, "events")
        )
        source = dataclasses.replace(
            root, path=path, hypnogram=found[0] if usable else None
        )
        condition = "_".join(filter(None, map(entities.get, varying)))
        unused = () if usable else tuple(found)
        members.append(Member("", source, entities["sub"], condition, unused=unused))
    return members


def _find_stages(path: Path, owned: set[Path], codes: str | None) -> list[Path]:
    """Return its own events if they hold stages, or else such as ``acq-scoring``."""
    if _holds_stages(own := bids_sidecar(path, "events"), codes):
        return [own]
    entities = bids_entities(path).items()
    found = [
        events
        for events in sorted(path.parent.glob("sub-*_events.tsv"))
        if all(
            name in ("acq", "desc") or (name, value) in entities
            for name, value in bids_entities(events).items()
        )
        and _holds_stages(events, codes)
    ]
    return [events for events in found if events not in owned] or found


def _holds_stages(events: Path, codes: str | None) -> bool:
    """Tell sleep scoring from the events of a task, which may be numbered too."""
    if not events.is_file():
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            header, *rows = read_rows(events)[0]
            # S1, W and R alone may name stimuli and responses.
            cells = {cell for row in rows for cell in row.cells}
            levels = bids_levels(events)
            if any(
                re.search("stage|staging", key(name))
                or len(
                    set(map(described_stage, levels.get(name, {}).values())) - {None}
                )
                > 1
                for name in header.cells
            ) or any(
                to_stage(cell) and re.search(r"stage|N[123]|rem", cell, re.IGNORECASE)
                for cell in cells
            ):
                return True  # whatever is wrong with it is this recording's failure
            return codes is not None and len(read_hypnogram(events, codes=codes)) > 0
    except ValueError:
        return False
