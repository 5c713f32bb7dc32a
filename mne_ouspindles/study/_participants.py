"""The groups and covariates of a ``participants.tsv``."""

import dataclasses
import re
from collections import defaultdict
from pathlib import Path

from .._util.log import warn
from ..io import key, read_rows
from ._columns import MISSING, Known, read_columns
from ._member import Member, with_values
from ._names import some, subject_key


def add_participants(members: list[Member], path: Path) -> list[Member]:
    """Give the members what the file says of their subjects, if it exists."""
    if not (path.is_file() and path.stat().st_size):
        return members
    try:
        header, *rows = read_rows(path)[0]
        titles = [key(cell) for cell in header.cells]
        column = titles.index("participantid")
    except ValueError:
        warn(f"{path.name} gives no covariates: it needs a column participant_id.")
        return members
    others = [i for i in range(len(titles)) if i != column]
    values = read_columns(header, rows, others, path.name)
    places: dict[str, list[int]] = defaultdict(list)
    groups = [r.cell(titles.index("group")) if "group" in titles else "" for r in rows]
    for index, row in enumerate(rows):
        places[subject_key(row.cell(column))].append(index)
    subjects: dict[str, tuple[Known, str]] = {}
    for name, own in places.items():
        known, differing = _agreed([values[index] for index in own])
        if name and len(own) > 1:
            lost = f" They differ in {some(differing)}, which count as missing."
            warn(
                f"{path.name}, lines {some(rows[i].line for i in own)}: the id "
                f"{rows[own[0]].cell(column)!r} stands more than once."
                f"{lost * bool(differing)} Keep one row."
            )
        named = {groups[i] for i in own if groups[i].lower() not in MISSING}
        subjects[name] = known, named.pop() if len(named) == 1 else ""
    found, unknown = [], dict[str, None]()
    matched: dict[str, dict[str, None]] = defaultdict(dict)
    for member in members:
        # In a folder, a subject is a file's name, such as sub-01_task-sleep.
        entity = re.match(r"(?i)sub-[^\W_]+|", member.subject)
        names = subject_key(member.subject), subject_key(entity[0] if entity else "")
        if listed := next((n for n in names if n and n in subjects), None):
            match = subjects[listed]
            matched[listed][member.subject] = None
            member = dataclasses.replace(member, group=member.group or match[1])
            member = with_values(member, match[0])
        else:
            unknown[member.subject] = None
        found.append(member)
    if unknown and rows:
        warn(
            f"{path.name} has no row for {some(unknown)}, so they lack its covariates. "
            f"Its ids look like {rows[0].cell(column)!r}."
        )
    if shared := [" and ".join(own) for own in matched.values() if len(own) > 1]:
        warn(
            f"These count as several subjects, but have one row in {path.name}: "
            f"{some(shared, '; ', 3)}. Tests would count a person twice, so give them "
            "one subject in a manifest TSV."
        )
    return found


def _agreed(rows: list[Known]) -> tuple[Known, list[str]]:
    """Return the values on which rows agree, and the titles of the others."""
    merged = {title: value for row in rows for title, value in row.items()}
    differing = [t for t, v in merged.items() if any(r.get(t, v) != v for r in rows)]
    return {t: v for t, v in merged.items() if t not in differing}, differing
