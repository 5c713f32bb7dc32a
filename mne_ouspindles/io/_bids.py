"""The tables that BIDS keeps beside a recording."""

import re
from pathlib import Path

import mne

from ..recording import is_fault
from ._text import key, read_rows, to_number

_BIDS_TYPES = {"heog": "eog", "veog": "eog"} | {
    kind: kind for kind in ("eeg", "seeg", "ecog", "dbs", "eog", "ecg", "emg", "misc")
}


def bids_sidecar(path: Path, kind: str) -> Path:
    """Return where a recording's ``channels`` or ``events`` table would be."""
    stem = re.sub(r"_split-\d+", "", path.name.rpartition("_")[0])
    return path.with_name(f"{stem}_{kind}.tsv")


def _bids_rows(path: Path, kind: str) -> list[dict[str, str]]:
    sidecar = bids_sidecar(path, kind)
    if not (
        path.name.startswith("sub-") and sidecar.is_file() and sidecar.stat().st_size
    ):
        return []
    header, *rows = read_rows(sidecar)[0]
    return [dict(zip(map(key, header.cells), r.cells, strict=False)) for r in rows]


def apply_bids_channels(raw: mne.io.BaseRaw, path: Path) -> None:
    """Take types and bad channels from a BIDS ``_channels.tsv`` beside the file."""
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
    """Annotate the faults and breaks of a BIDS ``_events.tsv`` beside the file."""
    for fields in _bids_rows(path, "events"):
        label, onset = fields.get("trialtype", ""), to_number(fields.get("onset", ""))
        if onset is not None and is_fault(label):
            named = re.split(r"\s*,\s*", fields.get("channel", ""))
            raw.annotations.append(
                onset + raw.first_time,
                to_number(fields.get("duration", "")) or 0.0,
                label,
                ch_names=[tuple(name for name in named if name in raw.ch_names)],
            )
