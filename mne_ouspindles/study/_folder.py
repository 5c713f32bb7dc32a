"""A cohort in a folder: telling recordings from hypnograms, and pairing them."""

import dataclasses
import re
import warnings
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from .._util.log import warn
from ..io import (
    CONTAINERS,
    TEXT_SUFFIXES,
    holds_recording,
    load_hypnogram,
    read_header,
)
from ..pipeline import Outputs, Source
from ._member import BINARY, Member, is_later_split, is_visible, warn_of_passed_over

_NOT_SIGNALS = re.compile(
    r"(readme|licen[cs]e|manifest|participants).*\.(txt|csv|tsv)"
    r"|.*[-_](annot|epo|ave|cov|eve)\.(fif|txt|csv)|.*_bis\.tsv|.*_description\.txt",
    re.IGNORECASE,
)
_STAGE_WORDS = re.compile("hypnogram|hypno|stages|nsrr|profusion|events", re.IGNORECASE)
_HINTS = "sleepscoring|scoring|staging|stage|sleep.?profile"  # if the content agrees
_MAY_HOLD_STAGES = (*TEXT_SUFFIXES, ".annot", ".hyp", ".json", ".rml")
_LARGEST_PROBED = 2**21  # bytes
_OTHER_FORMATS = (".con", ".edf.gz", ".mefd", ".nwb", ".sqd", ".trc", ".ns3")


def from_folder(root: Source, out: Path) -> list[Member]:
    """Return the recordings in a folder and below it, each with its hypnogram."""
    out = out.resolve()
    if root.path.resolve().is_relative_to(out):
        raise ValueError(
            "--out must not be the input folder or hold it. Choose another."
        )
    visible = [p for p in sorted(root.path.rglob("*")) if is_visible(p, root.path)]
    files = _without_results(visible, out)
    warn_of_passed_over([p for p in files if p.name.lower().endswith(_OTHER_FORMATS)])
    named = {path for path in files if _is_hypnogram(path)}
    signals = [
        path
        for path in files
        if path.name.lower().endswith(BINARY + TEXT_SUFFIXES)
        and not (path in named or _NOT_SIGNALS.match(path.name) or is_later_split(path))
    ]
    signals = sorted(signals + _containers(files, signals, root.sfreq))
    # Files by the whole of their name, and by each beginning of it.
    alike, longer = defaultdict(list), defaultdict(list)
    for path in files:
        if path in named or path.suffix.lower() in _MAY_HOLD_STAGES:
            alike[path.parent, _pairing_key(path, hints=path not in named)].append(path)
            for cut in re.finditer(r"[\W_]", path.name):
                longer[path.parent, path.name[: cut.start()].lower()].append(path)

    members, stages, used = [], set(named), set()
    for path in signals:
        same = [p for p in alike[path.parent, _pairing_key(path)] if p != path]
        found = [p for p in same if p in named]
        if len(found) > 1:
            raise ValueError(
                f"{path.name} has several hypnograms: {[p.name for p in found]}. "
                "Choose one in a manifest TSV."
            )
        source = dataclasses.replace(root, path=path)
        near = dict.fromkeys(same + longer[path.parent, source.stem.lower()])
        likely = [
            p
            for p in near
            if p != path and (p in named or _holds_stages(p, root.codes))
        ]
        stages.update(likely)
        found = found or [p for p in likely if p in same]
        hypnogram = found[0] if len(found) == 1 else None
        used.add(hypnogram)
        source = dataclasses.replace(source, hypnogram=hypnogram)
        members.append(
            Member("", source, "", unused=() if hypnogram else tuple(likely))
        )
    if unused := [path.name for path in sorted(stages - used)]:
        warn(
            f"{len(unused)} files look like hypnograms and match no recording by name, "
            f"such as {unused[0]}. Pair them in a manifest TSV."
        )
    return [
        dataclasses.replace(m, unused=tuple(p for p in m.unused if p not in used))
        for m in members
        if m.source.path not in stages
    ]


def _containers(
    files: list[Path], signals: list[Path], sfreq: float | None
) -> list[Path]:
    """Return the XDF, MATLAB and Percept files that are recordings of their own."""
    binary = {p.with_suffix("") for p in signals if p.name.lower().endswith(BINARY)}
    own = [p for p in files if p.suffix.lower() in CONTAINERS and p.is_file()]
    found = [
        p for p in own if p.with_suffix("") not in binary and holds_recording(p, sfreq)
    ]
    rest = [p for p in own if p not in found and p.suffix.lower() != ".json"]
    if not (signals or found):
        return rest  # each then fails with its own reason
    if rest:
        warn(
            f"{len(rest)} files are passed over, such as {rest[0].name}: they have the "
            "name of another recording, or show no signal with a rate. To analyse "
            "them, list them in a manifest TSV."
        )
    return found


def _holds_stages(path: Path, codes: str | None) -> bool:
    """Tell by its content whether a file is a hypnogram."""
    if not path.is_file() or path.stat().st_size > _LARGEST_PROBED:
        return False
    for tried in dict.fromkeys((None, codes)):
        try:
            with warnings.catch_warnings(action="ignore"):
                return any(load_hypnogram(path, codes=tried).stages)
        except (ValueError, OSError) as error:
            if "which one is REM" in str(error):
                return True  # its recording then fails, with that reason
    return False


def _is_hypnogram(path: Path) -> bool:
    """Tell by its name, unless it holds a signal as ``learn-nsrr01.edf`` does."""
    suffix = path.suffix.lower()
    if suffix in (".xml", ".eannot"):
        return True
    if not _STAGE_WORDS.search(path.name) or path.stem.endswith("_description"):
        return False
    if suffix == ".edf":
        with suppress(ValueError, OSError):
            return not read_header(path).has_waveform
    if suffix == ".fif":
        return not re.search(r"(raw|[em]eg)(-\d+)?$", path.stem)
    return suffix in (".edf", *TEXT_SUFFIXES)


def _without_results(files: list[Path], out: Path) -> list[Path]:
    """Leave out ``out``, and what earlier runs wrote elsewhere."""
    written = set()
    for path in files:
        if path.name.endswith("_parameters.json"):
            outputs = Outputs(path.parent, path.name.removesuffix("_parameters.json"))
            written |= {path.parent / name for name in outputs.files()}
        elif path.name == "status.tsv" and path.with_name("recordings").is_dir():
            written |= {
                path,
                *path.parent.glob("tables/*"),
                *path.parent.glob("group/*"),
            }
    return [
        p for p in files if p not in written and not p.resolve().is_relative_to(out)
    ]


def _pairing_key(path: Path, *, hints: bool = False) -> str:
    """Return what the names of a recording and of its hypnogram have in common."""
    stem = _STAGE_WORDS.sub("", path.name.lower())
    stem = re.sub(_HINTS, "", stem) if hints else stem
    stem = re.sub(r"(\.(edf|bdf|fif|gz))*\.\w+$", "", stem)
    stem = re.sub(r"(?<![a-z])(psg|raw|eeg|annot)(?![a-z])", "", stem)
    # Separators count only between digits: s1_1 is not s11.
    stem = re.sub(r"(?<!\d) | (?!\d)", "", re.sub(r"[\W_]+", " ", stem))
    # In Sleep-EDF the last letter of a hypnogram's name is its scorer's.
    return re.sub(r"^(s[ct]\d{4}[a-z]).$", r"\1", stem)
