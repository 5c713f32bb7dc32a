"""MATLAB files of any version: FieldTrip's raw data, and plain arrays."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..._util.log import warn
from .._text import existing_file, key
from ._arrays import from_array, is_real
from ._gaps import rate_from_times
from ._libraries import load_reader, naming_damage
from ._plain import counts_up
from ._signals import Signals, Stream

_MAX_BYTES = 4 * 2**30
_LEAST_SAMPLES = 100  # shorter arrays are settings, unless the user names one
_RATE = re.compile("fs|sr|srate|sfreq|fsample|sampl(e|ing)(rate|freq(uency)?)")
_LABELS = re.compile("labels?|channels|ch(an|annel)?(names|labels)")

Fields = dict[str, Any]
Variables = dict[str, tuple[Any, Fields]]  # each with the fields beside it


def read_matlab(path: Path, stream: Stream) -> Signals:
    """Read the variable ``stream``, or the only one that holds a signal."""
    found = _load(path)
    with naming_damage(path):
        name = _choose(found, stream, path.name)
        value, beside = found[name]
        if isinstance(value, dict):
            return _from_fieldtrip(value, path.name)
        signals = from_array(value, path.name)
        signals.sfreq = _stated_rate(beside)
        for title, labels in beside.items():
            if _LABELS.fullmatch(key(title)) and len(_texts(labels)) == len(
                signals.data
            ):
                signals.names = _texts(labels)
        return signals


def has_signal(path: Path, rate_given: bool) -> bool:
    """Tell whether the file can be read, and has a signal whose rate is known."""
    try:
        found = _load(path)
    except (ValueError, OSError, ImportError):
        return False
    structures, arrays = _signals(found)
    return bool(structures) or any(
        rate_given or _stated_rate(found[n][1]) for n in arrays
    )


def _load(path: Path) -> Variables:
    existing_file(path, _MAX_BYTES)
    reader = load_reader("pymatreader", path)
    # It warns of MATLAB's objects, which it skips.
    with naming_damage(path), warnings.catch_warnings(action="ignore"):
        return dict(_variables(reader.read_mat(path), ""))


def _variables(fields: Fields, prefix: str) -> Iterator[tuple[str, tuple[Any, Fields]]]:
    """Yield arrays and FieldTrip's structures, at any depth."""
    for name, value in fields.items():
        if isinstance(value, dict) and not {"label", "trial"} <= set(value):
            yield from _variables(value, f"{prefix}{name}.")
        elif isinstance(value, dict) or (is_real(value) and value.ndim):
            yield prefix + name, (value, fields)


def _signals(found: Variables) -> tuple[list[str], list[str]]:
    """Return the names of FieldTrip's structures, and of arrays that may be signals."""
    structures = [n for n, (value, _) in found.items() if isinstance(value, dict)]
    arrays = [
        n
        for n, (value, _) in found.items()
        if n not in structures
        and max(value.shape) >= _LEAST_SAMPLES
        and not (value.ndim == 1 and counts_up(value.astype(float)))  # the times
    ]
    return structures, arrays


def _choose(found: Variables, stream: Stream, name: str) -> str:
    structures, arrays = _signals(found)
    likely = structures or arrays
    if stream is not None:
        likely = [n for n in found if str(stream) in (n, n.partition(".")[0])]
        likely = [n for n in likely if n in (stream, *structures, *arrays)]
    if len(likely) == 1:
        return likely[0]
    if not (listed := ", ".join((structures + arrays)[:20])):
        raise ValueError(
            f"{name} has no FieldTrip structure with label and trial, and no array of "
            f"{_LEAST_SAMPLES} samples or more. Save tables and cells as a matrix."
        )
    problem = "several signals" if likely else f"no signal {stream!r}"
    raise ValueError(
        f"{name} has {problem}. Choose with stream= (--stream on the command line) "
        f"among {listed}."
    )


def _stated_rate(fields: Fields) -> float | None:
    for name, value in fields.items():
        value = np.asarray(value) if _RATE.fullmatch(key(name)) else None
        if value is not None and is_real(value) and value.size == 1 and 0 < value < 1e7:
            return float(value.item())
    return None


def _texts(value: Any) -> list[str]:
    """Return the texts of a cell array, which comes bare if it has only one."""
    values = value if isinstance(value, list | np.ndarray) else [value]
    return [text.strip() for text in values if isinstance(text, str)]


def _from_fieldtrip(data: Fields, name: str) -> Signals:
    """Lay the trials end to end."""
    labels, times = _texts(data["label"]), data.get("time", ())
    listed = data["trial"] if isinstance(data["trial"], list) else [data["trial"]]
    trials = [np.atleast_2d(trial) for trial in listed]
    if not trials or not all(
        is_real(trial) and trial.ndim == 2 and len(trial) == len(labels)
        for trial in trials
    ):
        raise ValueError(
            f"{name} is not FieldTrip's raw data, with a row per label in every trial. "
            "Convert it with ft_checkdata(data, 'datatype', 'raw')."
        )
    first = np.asarray(times[0] if isinstance(times, list) else times, float)
    sfreq = _stated_rate(data) or rate_from_times(np.ravel(first))
    signals = Signals(
        np.hstack(trials, dtype=float),
        labels,
        [None] * len(labels),
        sfreq if 0 < sfreq < 1e7 else None,
        joins=np.cumsum([trial.shape[1] for trial in trials[:-1]], dtype=int).tolist(),
    )
    if isinstance(header := data.get("hdr"), dict):
        known = _texts(header.get("label"))
        types, units = (
            dict(zip(known, own, strict=True)) if len(own) == len(known) else {}
            for own in map(_texts, (header.get("chantype"), header.get("chanunit")))
        )
        units = {label: unit for label, unit in units.items() if unit != "unknown"}
        signals.describe(*([own.get(n, "") for n in labels] for own in (types, units)))
    spans = np.asarray(data.get("sampleinfo", ()), float).reshape(-1, 2)
    spans = spans[np.argsort(spans[:, 0])]
    if (spans[1:, 0] <= spans[:-1, 1]).any():
        warn(
            f"The trials of {name} overlap, so shared samples count more than once: "
            "events repeat, and intervals are too narrow. Save the continuous data."
        )
    return signals
