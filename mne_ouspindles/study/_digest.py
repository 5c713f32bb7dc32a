"""What the group step needs of one recording, kept so that it reads no events."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._util.files import atomic_path
from ..io import GUESSED
from ..pipeline import Outputs
from ..recording import ALL, IMPLAUSIBLE, UNSCORED
from ..results import read_result
from ._measures import MEASURES, PHASE, Measure
from ._summary import mean_angle

OTHER_UNIT = "another unit"


class Digest(NamedTuple):
    """A recording's measures, in the types of JSON."""

    stamp: str  # of the record and the measures that it was made from
    rows: list[list[Any]]  # measure, stage, status, rows, median, and values by channel
    channels: list[str]
    types: list[str]
    positions: dict[str, list[float]]
    unit: str
    methods: dict[str, str]
    doubted: bool  # the stages contradict the signal
    guessed: bool  # their codes
    warned: str  # the first warning


def load(outputs: Outputs, name: str) -> Any:
    """Return one of a recording's results, or None."""
    path = outputs.path(f"{name}.npz")
    return read_result(path) if path.name in outputs.files() else None


def digest_of(outputs: Outputs) -> Digest:
    """Return the saved digest, or make and save it if the results have changed."""
    made = outputs.record_path.read_bytes() + _CATALOGUE
    stamp = hashlib.sha256(made).hexdigest()
    path = outputs.folder / f".{outputs.stem}_measures.json"
    with suppress(OSError, ValueError, TypeError):
        if (saved := Digest(*json.loads(path.read_bytes()))).stamp == stamp:
            return saved
    digest = _digest(outputs, stamp)
    with atomic_path(path, overwrite=True) as draft:
        draft.write_text(json.dumps(digest), encoding="ascii")
    return digest


_CATALOGUE = repr((MEASURES, Digest._fields)).encode()


def _digest(outputs: Outputs, stamp: str) -> Digest:
    record = outputs.record() or {}
    names = dict.fromkeys(measure.analysis for measure in MEASURES.values())
    results = {n: r for n in names if (r := load(outputs, n)) is not None}
    layout = next((r.layout for r in results.values() if r.ch_names), None)
    channels = layout.ch_names if layout else []
    warned = " ".join(record.get("warnings", ()))
    units = {name: layout.unit(name) for name in channels} if layout else {}
    unit = next(iter(units.values()), "")
    tables: dict[tuple[str, str], pd.DataFrame] = {}
    rows: list[list[Any]] = []
    for name, measure in MEASURES.items():
        if (result := results.get(measure.analysis)) is None:
            continue
        if (source := (measure.analysis, measure.table)) not in tables:
            own = getattr(result, measure.table, result.to_data_frame)
            own = own() if callable(own) else own
            defaults = {"stage": ALL, "status": "ok", "channel": ""}
            tables[source] = own.assign(
                **{k: own.get(k, defaults[k]) for k in defaults}
            )
        table = tables[source]
        if measure.scaled:
            alike = table["channel"].map(lambda name: units.get(name, unit)) == unit
            fault = "implausible scale" if IMPLAUSIBLE in warned else OTHER_UNIT
            sound = (table["status"] != "ok") | (alike & (fault == OTHER_UNIT))
            table = table.assign(status=table["status"].where(sound, fault))
        rows += _rows(name, measure, table, channels)
    check = load(outputs, "hypnogram_check")
    return Digest(
        stamp,
        rows,
        channels,
        layout.ch_types if layout else [],
        layout.positions if layout else {},
        unit,
        record.get("methods", {}),
        check is not None and check.verdict in ("shifted", "disagrees"),
        GUESSED in warned,
        next(iter(record.get("warnings", ())), ""),
    )


def _rows(
    name: str, measure: Measure, table: pd.DataFrame, channels: list[str]
) -> Iterator[list[Any]]:
    """Yield a measure per stage and status: its median, and its value by channel."""
    table = (
        table[table["stage"] != UNSCORED] if measure.analysis == "band_power" else table
    )
    if measure.rows:
        table = table[table[measure.rows[0]] == measure.rows[1]]
    values = table[measure.column].astype(float)
    if measure.less:
        values = values - table[measure.less]
    if measure.logarithm:
        values = np.log10(values.where(values > 0))
    for key, own in values.groupby([table["stage"], table["status"]]):
        median = mean_angle(own) if name == PHASE else own.dropna().median()
        known = dict(zip(table["channel"][own.index], own, strict=True))
        mapped = key[1] == "ok" and name != PHASE and known.keys() & set(channels)
        spread = [known.get(channel, np.nan) for channel in channels] if mapped else []
        yield [name, *key, len(own), float(median), spread]
