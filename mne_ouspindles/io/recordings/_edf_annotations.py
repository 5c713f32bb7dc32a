"""Annotations, which in an EDF are read from its annotation channels alone."""

import re
import shutil
import tempfile
from collections.abc import Collection
from pathlib import Path

import mne
import numpy as np

from ._edf_header import ANNOTATIONS, EDF_SUFFIXES, Header, count_records, read_header
from ._edf_samples import map_records

# An onset, perhaps a duration, and texts: one "time-stamped annotations list".
_WITH_TEXT = re.compile(
    rb"([+-]\d{1,20}(?:\.\d{0,30})?)(?:\x15(\d{1,20}(?:\.\d{0,30})?))?"
    rb"\x14([^\x00]+)\x14\x00"
)
_CLOCK = re.compile(rb"([+-]\d{1,9}\.?\d*)\x14\x14")


def read_annotations(path: Path) -> mne.Annotations:
    """Read annotations, which should be in UTF-8 and often are not."""
    if path.suffix.lower() in EDF_SUFFIXES:
        return parse_annotations(annotation_bytes(path, read_header(path)))
    if path.suffix != path.suffix.lower():  # MNE knows only lower-case suffixes
        with tempfile.TemporaryDirectory() as folder:
            alias = Path(folder, f"annotations{path.suffix.lower()}")
            try:
                alias.symlink_to(path.absolute())
            except OSError:
                shutil.copyfile(path, alias)
            return read_annotations(alias)
    return mne.read_annotations(path)


def annotation_bytes(path: Path, header: Header) -> np.ndarray:
    """Return what the annotation channels hold, with a row for each record."""
    places = [
        header.place(signal)
        for signal, label in enumerate(header.labels)
        if label in ANNOTATIONS
    ]
    if len(places) == len(header.labels):  # often one record, which may be cut short
        return np.fromfile(path, np.uint8, offset=header.n_bytes)[None]
    count = count_records(path, header) if places else 0
    parts = [
        np.hstack([records[:, place] for place in places])
        for _, records in map_records(path, header, 0, count)
    ]
    return np.vstack(parts) if parts else np.zeros((0, 0), np.uint8)


def record_onsets(rows: np.ndarray) -> np.ndarray:
    """Return when each record begins, or NaN where it does not say."""
    found = (_CLOCK.match(row.tobytes()) for row in rows)
    return np.array([float(clock[1]) if clock else np.nan for clock in found])


def parse_annotations(
    rows: np.ndarray, ch_names: Collection[str] = ()
) -> mne.Annotations:
    """Return the annotations, timed from the first record.

    A text like ``spindle@@C3`` belongs to that channel, as MNE writes it.
    """
    origin = np.nan_to_num(record_onsets(rows[:1])).sum()
    # Most records hold their own time and nothing more.
    rows = rows[(rows == 0x14).sum(axis=1) > 2] if _all_timed(rows) else rows
    marks: list[tuple[float, float, str, list[str]]] = []
    shared: dict[tuple[float, float, str], list[str]] = {}
    content = rows.tobytes() + b"\0"
    for onset, duration, texts in _WITH_TEXT.findall(content):
        for text in filter(None, _decode(texts).split("\x14")):
            label, _, channel = text.partition("@@")
            times = float(onset) - origin, float(duration or 0)
            if channel not in ch_names:
                marks.append((*times, text, []))
            elif (key := (*times, label)) in shared:
                shared[key].append(channel)
            else:
                shared[key] = [channel]
                marks.append((*key, shared[key]))
    onsets, durations, labels, channels = list(zip(*marks, strict=True)) or [()] * 4
    return mne.Annotations(onsets, durations, labels, ch_names=list(channels))


def _all_timed(rows: np.ndarray) -> bool:
    """Tell whether every record begins with a list that has no text."""
    if not rows.size:
        return False
    after = np.minimum((rows == 0x14).argmax(axis=1) + 1, rows.shape[1] - 1)
    return bool((rows[np.arange(len(rows)), after] == 0x14).all())


def _decode(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")
