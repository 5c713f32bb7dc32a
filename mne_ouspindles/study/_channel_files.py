"""One night that is stored as an EDF per channel, as headbands do it."""

import dataclasses
import re
from collections import defaultdict
from pathlib import Path

from .._util.log import warn
from ..io import read_header, types_from_names
from ..recording import scalp_sites
from ._member import Member
from ._names import some


def join_channel_files(members: list[Member], root: Path) -> list[Member]:
    """Make such files one subject with one hypnogram, without the other sensors'."""
    nights: dict[tuple, dict[Path, str]] = defaultdict(dict)
    for member in members:
        if found := _night_of(member.source.path):
            nights[found[0]][member.source.path] = found[1]
    by_path = {member.source.path: member for member in members}
    joined, sensors = dict[str, None](), []
    for (folder, rest, *_), labels in nights.items():
        if len(set(labels.values())) < max(len(labels), 2):
            continue
        if not (brain := _brain(list(labels.values()))):
            continue
        where = folder.relative_to(root).parts
        subject = "_".join(filter(None, (*where, rest))) or folder.name
        stages = {by_path[path].source.hypnogram for path in labels} - {None}
        for path, label in labels.items():
            if label not in brain:
                sensors.append(by_path.pop(path).source.path.name)
                continue
            member = by_path[path]
            shared = next(iter(stages)) if len(stages) == 1 else member.source.hypnogram
            source = dataclasses.replace(member.source, hypnogram=shared)
            by_path[path] = dataclasses.replace(member, source=source, subject=subject)
        joined[subject] = None
    if joined:
        left = f" {some(dict.fromkeys(sensors))}: no EEG, and so not analysed."
        warn(
            f"{some(joined)}: a night is stored as a file per channel. Its files count "
            f"as one subject, and their measures are averaged.{left * bool(sensors)} "
            "To choose otherwise, list them in a manifest TSV."
        )
    return list(by_path.values())


def _night_of(path: Path) -> tuple[tuple, str] | None:
    """Return what the files of a night share, and the one signal that names this."""
    if path.suffix.lower() not in (".edf", ".bdf", ".rec"):
        return None
    try:
        header = read_header(path)
    except (ValueError, OSError):  # it fails later, as one recording
        return None
    labels = [label for label in header.labels if "Annotations" not in label]
    words = re.findall(r"[^\W_]+", labels[0]) if len(labels) == 1 else []
    for own in filter(None, (words, [w for w in words if w.lower() != "eeg"])):
        named = r"(?i)(?<![^\W_])" + r"[\W_]*".join(own) + r"(?![^\W_])"
        rest, count = re.subn(named, "", path.stem)
        if count:
            length = round(header.n_records * header.record_duration, 0)
            return (path.parent, rest.strip(" _-."), header.start, length), labels[0]
    return None


def _brain(labels: list[str]) -> set[str]:
    """Return the labels of EEG. Where some say so, one that says nothing is none."""
    kinds = zip(labels, types_from_names(labels), strict=True)
    eeg = [label for label, kind in kinds if kind == "eeg"]
    return {*scalp_sites(eeg), *(label for label in eeg if "eeg" in label.lower())}
