"""Finding a cohort's recordings: in a folder, a BIDS root or a manifest."""

import dataclasses
import hashlib
from collections import Counter
from pathlib import Path

from .._job import Source
from ._bids import from_bids
from ._folder import from_folder
from ._manifest import add_participants, from_manifest
from ._member import Member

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
        base, members = path, from_folder(root, out)
    if not members:
        raise ValueError(f"{path} has no recordings. List them in a manifest TSV.")
    if len(members) > MAX_RECORDINGS:
        raise ValueError(f"{path} has over {MAX_RECORDINGS} recordings. Split it.")
    return add_participants(_name(members, base), base / "participants.tsv")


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
