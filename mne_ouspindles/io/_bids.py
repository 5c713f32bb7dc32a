"""The tables that BIDS keeps beside a recording, or in the folders above it."""

import re
from pathlib import Path
from typing import Any

import mne

from .._util.log import warn
from ..recording import is_fault
from ._text import key, read_json, read_rows, to_number

_BIDS_TYPES = {"heog": "eog", "veog": "eog"} | {
    kind: kind for kind in ("eeg", "seeg", "ecog", "dbs", "eog", "ecg", "emg", "misc")
}


def bids_entities(path: Path) -> dict[str, str]:
    """Return the pairs of a name like ``sub-01_task-sleep_eeg.edf``."""
    return dict(re.findall(r"([a-z]+)-([^_]+)_", path.name))


def bids_inherited(path: Path, ending: str) -> list[Path]:
    """Return the files like ``events.json`` that apply to a file, the nearest last.

    One applies if it lies in the file's folder or above it in the dataset, and its
    name has no entity that the file's lacks.
    """
    if not path.name.startswith("sub-"):
        return []
    folders = list(path.absolute().parents[:4])
    roots = [(folder / "dataset_description.json").is_file() for folder in folders]
    own = bids_entities(path).items()
    return [
        file
        for folder in folders[roots.index(True) if any(roots) else 0 :: -1]
        for file in sorted(folder.glob(f"*{ending}"), key=lambda file: len(file.name))
        if re.fullmatch(rf"([a-z]+-[^_]+_)*{re.escape(ending)}", file.name)
        and bids_entities(file).items() <= own
    ]


def bids_sidecar(path: Path, kind: str) -> Path:
    """Return a recording's ``channels`` or ``events`` table, or where it would be."""
    stem = re.sub(r"_split-\d+", "", path.name.rpartition("_")[0])
    beside = path.with_name(f"{stem}_{kind}.tsv")
    return (
        beside
        if beside.is_file()
        else [beside, *bids_inherited(path, f"{kind}.tsv")][-1]
    )


def bids_levels(table: Path) -> dict[str, dict[str, str]]:
    """Return what the values mean in each column that a table's sidecars describe."""
    columns: dict[str, Any] = {}
    for file in (*bids_inherited(table, "events.json"), table.with_suffix(".json")):
        if file != table and file.is_file() and file.stat().st_size:
            try:
                content = read_json(file)
            except ValueError as error:
                warn(f"{error} It is not used for {table.name}; correct it.")
                continue
            columns |= content if isinstance(content, dict) else {}
    return {
        name: {
            value: str(text.get("Description") if isinstance(text, dict) else text)
            for value, text in column["Levels"].items()
        }
        for name, column in columns.items()
        if isinstance(column, dict) and isinstance(column.get("Levels"), dict)
    }


def _bids_rows(path: Path, kind: str) -> list[dict[str, str]]:
    sidecar = bids_sidecar(path, kind)
    if not (
        path.name.startswith("sub-") and sidecar.is_file() and sidecar.stat().st_size
    ):
        return []
    header, *rows = read_rows(sidecar)[0]
    names = [key(cell) for cell in header.cells]
    return [dict(zip(names, r.cells, strict=False)) for r in rows]


def apply_bids_channels(raw: mne.io.BaseRaw, path: Path) -> None:
    """Take types and bad channels from the file's BIDS ``_channels.tsv``."""
    types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    for fields in _bids_rows(path, "channels"):
        if (name := fields.get("name", "")) not in types:
            continue
        stated = fields.get("type", "").lower()
        if stated in _BIDS_TYPES:
            types[name] = _BIDS_TYPES[stated]
        elif stated not in ("", "n/a") and types[name] == "eeg":
            types[name] = "misc"  # TRIG, RESP, REF and the like
        if fields.get("status", "").lower() == "bad" and name not in raw.info["bads"]:
            raw.info["bads"].append(name)
    before = zip(types.items(), raw.get_channel_types(), strict=True)
    if changed := {name: kind for (name, kind), old in before if kind != old}:
        raw.set_channel_types(changed, on_unit_change="ignore", verbose="error")


def apply_bids_faults(raw: mne.io.BaseRaw, path: Path) -> None:
    """Annotate the faults and breaks of the file's BIDS ``_events.tsv``."""
    faults = []
    for fields in _bids_rows(path, "events"):
        label, onset = fields.get("trialtype", ""), to_number(fields.get("onset", ""))
        if onset is not None and abs(onset) < 1e9 and is_fault(label):
            named = re.split(r"\s*,\s*", fields.get("channel", ""))
            duration = to_number(fields.get("duration", "")) or 0.0
            channels = tuple(name for name in named if name in raw.ch_names)
            faults.append((onset + raw.first_time, duration, label, channels))
    if faults:  # all at once, since each call sorts the annotations
        onsets, durations, labels, targets = map(list, zip(*faults, strict=True))
        raw.annotations.append(onsets, durations, labels, ch_names=targets)
