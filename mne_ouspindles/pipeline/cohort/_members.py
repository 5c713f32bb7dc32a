"""Finding a cohort's recordings: in a folder, a BIDS root or a manifest."""

import dataclasses
import hashlib
import re
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import mne

from ..._util.log import warn
from ...io import (
    TEXT_SUFFIXES,
    Row,
    bids_sidecar,
    key,
    read_header,
    read_hypnogram,
    read_rows,
    to_number,
)
from ...recording import to_stage
from .._analyze import Outputs
from .._job import Source

MAX_RECORDINGS = 100_000
_BINARY = (
    ".edf",
    ".bdf",
    ".gdf",
    ".vhdr",
    ".set",
    ".fif",
    ".fif.gz",
    ".cnt",
    ".mff",
    ".ds",
    ".npy",
)
_NOT_SIGNALS = re.compile(
    r"(readme|licen[cs]e|manifest|participants).*\.(txt|csv|tsv)"
    r"|.*[-_](annot|epo|ave|cov|eve)\.(fif|txt|csv)|.*_bis\.tsv",
    re.IGNORECASE,
)
_STAGE_WORDS = re.compile("hypnogram|hypno|stages|nsrr|profusion|events", re.IGNORECASE)
_COLUMNS = (
    "recording",
    "hypnogram",
    "subject",
    "condition",
    "sfreq",
    "unit",
    "board",
    "epoch",
    "codes",
)


@dataclasses.dataclass(frozen=True)
class Member:
    """A recording of the cohort. ``name`` is unique, and names its folder."""

    name: str
    source: Source
    subject: str
    condition: str = ""


def find_cohort(root: Source, out: Path) -> list[Member]:
    """Return the recordings under ``root.path``, read with the options of ``root``."""
    path = root.path
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist.")
    if path.is_file():
        base, members = path.parent, _from_manifest(root)
    elif (path / "dataset_description.json").is_file():
        base, members = path, _from_bids(root)
    else:
        base, members = path, _from_folder(root, out)
    if not members:
        raise ValueError(f"{path} has no recordings. List them in a manifest TSV.")
    if len(members) > MAX_RECORDINGS:
        raise ValueError(f"{path} has over {MAX_RECORDINGS} recordings. Split it.")
    return _name(members, base)


def _name(members: list[Member], base: Path) -> list[Member]:
    """Name each recording by its file, and by its path too where that is not enough."""
    counts = Counter(member.source.stem.lower() for member in members)
    named = []
    for member in members:
        path, name = member.source.path, member.source.stem
        if counts[name.lower()] > 1 or not name.strip("."):
            where = path.relative_to(base) if path.is_relative_to(base) else path
            digest = hashlib.sha256(bytes(where)).hexdigest()[:6]
            name = f"{path.parent.name}_{name}_{digest}"
        named.append(
            dataclasses.replace(member, name=name, subject=member.subject or name)
        )
    return named


def _visible(path: Path, root: Path) -> bool:
    parts = path.relative_to(root).parts
    inside = any(part.endswith((".mff", ".ds")) for part in parts[:-1])
    return not inside and not any(part.startswith(".") for part in parts)


def _is_later_split(path: Path) -> bool:
    """Tell whether a FIF file continues another, through which MNE reads it."""
    if found := re.fullmatch(r"(.*)-\d+\.fif", path.name):
        first = path.with_name(f"{found[1]}.fif")
        try:  # night-2.fif may as well be the second night
            parts = mne.io.read_raw_fif(first, verbose="error").filenames
        except Exception:  # a damaged file fails later, as one recording
            return first.exists()
        return path.name in [Path(part).name for part in parts]
    return bool(re.search(r"_split-0*([2-9]|[1-9]\d+)_", path.name))


def _is_hypnogram(path: Path) -> bool:
    """Tell by its name, unless it holds a signal as ``learn-nsrr01.edf`` does."""
    suffix = path.suffix.lower()
    if suffix in (".xml", ".eannot"):
        return True
    if not _STAGE_WORDS.search(path.name):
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


def _from_folder(root: Source, out: Path) -> list[Member]:
    out = out.resolve()
    if root.path.resolve().is_relative_to(out):
        raise ValueError(
            "--out must not be the input folder or hold it. Choose another."
        )
    visible = [p for p in sorted(root.path.rglob("*")) if _visible(p, root.path)]
    files = _without_results(visible, out)
    stages = [path for path in files if _is_hypnogram(path)]
    others = set(files) - set(stages)
    by_key: dict[tuple[Path, str], list[Path]] = {}
    for path in stages:
        by_key.setdefault((path.parent, _pairing_key(path)), []).append(path)
    members, used = [], set()
    for path in sorted(others):
        signal = path.name.lower().endswith(_BINARY + TEXT_SUFFIXES)
        if not signal or _NOT_SIGNALS.match(path.name) or _is_later_split(path):
            continue
        found = by_key.get((path.parent, _pairing_key(path)), [])
        if len(found) > 1:
            raise ValueError(
                f"{path.name} has several hypnograms: {[p.name for p in found]}. "
                "Choose one in a manifest TSV."
            )
        used.update(found)
        source = dataclasses.replace(
            root, path=path, hypnogram=found[0] if found else None
        )
        members.append(Member("", source, ""))
    if unused := [path.name for path in stages if path not in used]:
        warn(
            f"{len(unused)} files look like hypnograms and match no recording by name, "
            f"such as {unused[0]}. Pair them in a manifest TSV."
        )
    return members


def _pairing_key(path: Path) -> str:
    """Return what the names of a recording and of its hypnogram have in common."""
    stem = _STAGE_WORDS.sub("", path.name.lower())
    stem = re.sub(r"(\.(edf|bdf|fif|gz))*\.\w+$", "", stem)
    stem = re.sub(r"(?<![a-z])(psg|raw|eeg|annot)(?![a-z])", "", stem)
    # Separators count only between digits: s1_1 is not s11.
    stem = re.sub(r"(?<!\d) | (?!\d)", "", re.sub(r"[\W_]+", " ", stem))
    # In Sleep-EDF the last letter of a hypnogram's name is its scorer's.
    return re.sub(r"^(s[ct]\d{4}[a-z]).$", r"\1", stem)


def _from_bids(root: Source) -> list[Member]:
    found = []
    for path in sorted(root.path.glob("sub-*/**/sub-*")):
        named = re.fullmatch(r"(.*)_(?:eeg|ieeg|meg)(\..*)", path.name)
        if named and named[2].lower() in _BINARY and not _is_later_split(path):
            events = bids_sidecar(path, "events")
            hypnogram = events if _holds_stages(events, root.codes) else None
            entities = dict(re.findall(r"([a-z]+)-([^_]+)", named[1]))
            found.append(
                (dataclasses.replace(root, path=path, hypnogram=hypnogram), entities)
            )
    varying = [
        entity
        for entity in ("ses", "task", "acq")
        if len({entities.get(entity) for _, entities in found}) > 1
    ]
    return [
        Member(
            "",
            source,
            entities["sub"],
            "_".join(filter(None, map(entities.get, varying))),
        )
        for source, entities in found
    ]


def _holds_stages(events: Path, codes: str | None) -> bool:
    """Tell sleep scoring from the events of a task, which may be numbered too."""
    if not events.is_file():
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            header, *rows = read_rows(events)[0]
            # S1, W and R alone may name stimuli and responses.
            cells = {cell for row in rows for cell in row.cells}
            if any("stage" in key(name) for name in header.cells) or any(
                to_stage(cell) and re.search(r"stage|N[123]|rem", cell, re.IGNORECASE)
                for cell in cells
            ):
                return True  # whatever is wrong with it is this recording's failure
            return codes is not None and len(read_hypnogram(events, codes=codes)) > 0
    except ValueError:
        return False


def _from_manifest(root: Source) -> list[Member]:
    path = root.path
    if path.suffix.lower() not in TEXT_SUFFIXES:
        raise ValueError(
            f"{path.name} is no folder and no manifest (.tsv, .csv or .txt). For one "
            "recording, use 'ouspindles analyze'."
        )
    rows = read_rows(path)[0]
    top = next(
        (i for i, row in enumerate(rows) if "recording" in map(key, row.cells)), None
    )
    if top is None:
        raise ValueError(
            f"{path.name} has no column named 'recording'. Its header is: recording, "
            "and optionally hypnogram, subject and condition."
        )
    names = [key(cell) for cell in rows[top].cells]
    if twice := [name for name in _COLUMNS if names.count(name) > 1]:
        raise ValueError(f"{path.name} has two columns named {twice[0]!r}. Keep one.")
    if unknown := [name for name in names if name and name not in _COLUMNS]:
        warn(
            f"{path.name}: the columns {unknown} are not used. The known ones are "
            f"{', '.join(_COLUMNS)}."
        )
    members: dict[Path, Member] = {}
    for row in rows[top + 1 :]:
        member = _read_member(row, names, root)
        if members.setdefault(member.source.path, member) is not member:
            raise ValueError(
                f"{path.name}, line {row.line}: that recording is listed twice."
            )
    return list(members.values())


def _read_member(row: Row, names: list[str], root: Source) -> Member:
    where = f"{root.path.name}, line {row.line}"
    if any(row.cells[len(names) :]):
        raise ValueError(f"{where} has more cells than the header. Quote its text.")
    cells = {
        name: cell
        for name, cell in zip(names, row.cells, strict=False)
        if name in _COLUMNS and cell.lower() not in ("", "n/a")
    }
    if "recording" not in cells:
        raise ValueError(f"{where} names no recording.")
    subject, condition = cells.pop("subject", ""), cells.pop("condition", "")
    given: dict[str, Any] = dict(cells)
    for name in {"sfreq", "epoch"} & set(cells):
        given[name] = to_number(cells[name])
        if given[name] is None:
            raise ValueError(f"{where}: {name} {cells[name]!r} is not a number.")
    for name in {"recording", "hypnogram"} & set(cells):
        given[name] = (
            root.path.parent / Path(cells[name].replace("\\", "/")).expanduser()
        )
    given["path"] = given.pop("recording")
    return Member("", dataclasses.replace(root, **given), subject, condition)
