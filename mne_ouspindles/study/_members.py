"""Finding a cohort's recordings: in a folder, a BIDS root or a manifest."""

import dataclasses
import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._util.log import warn
from ..pipeline import Source
from ._bids import from_bids
from ._channel_files import join_channel_files
from ._folder import from_folder
from ._manifest import from_manifest
from ._member import Member
from ._names import level_key, some, subject_key, unify
from ._participants import add_participants

MAX_RECORDINGS = 100_000


def find_cohort(root: Source, out: Path) -> list[Member]:
    """Return the recordings under ``root.path``, read with the options of ``root``."""
    path = root.path
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist.")
    if path.is_file():
        base, members = path.parent, from_manifest(root)
    elif (path / "dataset_description.json").is_file():
        base, members = path, from_bids(root)
    else:
        base, members = path, join_channel_files(from_folder(root, out), path)
    if not members:
        raise ValueError(f"{path} has no recordings. List them in a manifest TSV.")
    if len(members) > MAX_RECORDINGS:
        raise ValueError(f"{path} has over {MAX_RECORDINGS} recordings. Split it.")
    if path.is_file():
        members = _unified(members, "subject", subject_key)
    members = _unified(_name(members, base), "condition", level_key)
    members = add_participants(members, base / "participants.tsv")
    return _one_group_each(_unified(members, "group", level_key), path.name)


def _unified(
    members: list[Member], field: str, key: Callable[[str], str]
) -> list[Member]:
    texts = unify([getattr(member, field) for member in members], key, field)
    changes: list[dict[str, Any]] = [{field: text} for text in texts]
    return [dataclasses.replace(m, **c) for m, c in zip(members, changes, strict=True)]


def _one_group_each(members: list[Member], name: str) -> list[Member]:
    """Give all rows of a subject its group, and say where an id stands twice."""
    groups: dict[str, set[str]] = defaultdict(set)
    cells = defaultdict(list)
    for member in members:
        groups[member.subject] |= {member.group} - {""}
        cells[member.subject, member.condition].append(member)
    twice = []
    for (subject, _), own in cells.items():
        lines = some(member.line for member in own)
        if len(named := sorted({member.group for member in own} - {""})) > 1:
            raise ValueError(
                f"{name}, lines {lines}: the subject {subject!r} is in the groups "
                f"{' and '.join(named)}. Give different people different ids. For one "
                "person's repeated nights, name the column condition."
            )
        if len(own) > 1 and own[0].line:
            twice.append(f"{subject} (lines {lines})")
    if twice:
        warn(
            f"{name}: these subjects stand more than once in a condition, and their "
            f"recordings are averaged: {some(twice, '; ')}."
        )
    if torn := [subject for subject, own in groups.items() if len(own) > 1]:
        warn(
            f"{name}: the group of {some(torn)} changes with the condition, so they "
            "count in no group. Give each subject one."
        )
    only = {subject: min(own) for subject, own in groups.items() if len(own) == 1}
    return [dataclasses.replace(m, group=only.get(m.subject, "")) for m in members]


def _name(members: list[Member], base: Path) -> list[Member]:
    """Name each recording by its file, and by its path too where that is not enough."""
    counts = Counter(member.source.stem.lower() for member in members)
    named = []
    for member in members:
        path, name = member.source.path, member.source.stem
        if counts[name.lower()] > 1 or not name.strip("."):
            where = path.relative_to(base) if path.is_relative_to(base) else path
            part = (member.source.stream or "").encode()
            digest = hashlib.sha256(bytes(where) + part).hexdigest()[:6]
            name = f"{path.parent.name}_{name}_{digest}"
        named.append(
            dataclasses.replace(member, name=name, subject=member.subject or name)
        )
    return named
