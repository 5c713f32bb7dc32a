"""The text layouts of acquisition software, and plain columns."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ..._util.log import warn
from .._text import key, to_number
from ._brainflow import describe_board
from ._channels import volts_per
from ._columns import Columns
from ._gaps import complete_times, rate_from_times
from ._signals import Signals

_MUSE = ["TP9", "AF7", "AF8", "TP10"]
_MUSE_PACKET = 12
_TIME = re.compile("t|time(s|ms|sec|stamps?)?|sec(onds)?|zeit|temps")
_TIME_UNITS = {
    r"(time|[\W_])(ms|msec)\b|millis": 1e-3,
    r"\W([uµμ]s|micros\w*)\b": 1e-6,
    r"\Wmin(utes?|s)?\b": 60.0,
    r"\W(h|hrs?|hours?)\b": 3600.0,
}
_INDEX = re.compile("index|samples?|sample(index|number)|unnamed0")
_RATE = re.compile(
    r"\b(?:sampl\w*[ _]*(?:rate|freq\w*)|sfreq|srate|fs)\W{1,8}"
    r"(\d+(?:[.,]\d+)?)(?![\d.,]*\s*k)",
    re.IGNORECASE,
)


def read_text_signals(path: Path, board: str | int | None) -> Signals:
    """Read a text recording in whichever layout it has."""
    columns = Columns(path)
    keys = [key(name) for name in columns.names or ()]
    if board is not None:
        return _read_brainflow(columns, board)
    if any(
        re.match(r"\W*%\s*(openbci|obci)", s, re.IGNORECASE) for s in columns.preamble
    ):
        return _read_openbci(columns, keys)
    if {"timestamp", "rawtp9"} <= set(keys):
        return _read_mind_monitor(columns, keys)
    if {"timestamps", *map(key, _MUSE)} <= set(keys):
        return _read_muse_lsl(columns, keys)
    if not keys and columns.width > 5 and _unix_time_column(columns) is not None:
        raise ValueError(
            f"{path.name} looks like a file of BrainFlow, which does not name its "
            "board. Pass board=, for example 'cyton' (--board on the command line)."
        )
    return _read_plain(columns)


def _stated_rate(columns: Columns) -> float | None:
    rates = [found[1] for line in columns.preamble if (found := _RATE.search(line))]
    return (to_number(rates[0]) or None) if rates else None


def _unix_time_column(columns: Columns) -> int | None:
    """Return the column that holds seconds or milliseconds since 1970."""
    values = [to_number(cell) or 0 for cell in columns.sample[len(columns.sample) // 2]]
    found = [
        i for i, v in enumerate(values) if i and (1e9 < v < 4e9 or 1e12 < v < 4e12)
    ]
    return found[-1] if found else None


def _markers(values: pd.Series) -> dict[int, list[str]]:
    values = values.reset_index(drop=True)
    return {row: [f"Marker {v:g}"] for row, v in values[values.fillna(0) != 0].items()}


def _board_signals(
    columns: Columns,
    eeg: dict[int, str],
    sfreq: float | None,
    *,
    counter: int | None,
    time: int | None,
    marker: int | None,
) -> Signals:
    extra = [index for index in (counter, time, marker) if index is not None]
    table = columns.read(sorted({*eeg, *extra}), ragged=True)
    # A board sends zeros before its converter has produced a sample.
    if len(table) > 1 and not table.loc[0, list(eeg)].any():
        table = table[1:]
    times = None if time is None else complete_times(table[time].to_numpy())
    if times is not None and times[0] > 1e11:
        times = times / 1000
    return Signals(
        table[list(eeg)].to_numpy().T.copy(),
        list(eeg.values()),
        ["uV"] * len(eeg),
        sfreq,
        counter=None if counter is None else table[counter].to_numpy(),
        times=times,
        packet=_MUSE_PACKET,  # host stamps cannot show less; a counter overrides it
        markers={} if marker is None else _markers(table[marker]),
    )


def _read_openbci(columns: Columns, keys: list[str]) -> Signals:
    preamble = "\n".join(columns.preamble)
    time = _unix_time_column(columns)
    if stated := re.search(r"number of channels\W+(\d{1,3})", preamble, re.IGNORECASE):
        count = int(stated[1])
    else:
        # The GUI follows the channels with three of acceleration; an SD log need not.
        spare = 1 if "obci data log" in preamble.lower() else 4
        count = max((n for n in (4, 8, 16) if n + spare <= columns.width), default=0)
    if not 0 < count < columns.width:
        raise ValueError(
            f"{columns.path.name} has {columns.width} columns, which do not fit its "
            "OpenBCI header."
        )
    return _board_signals(
        columns,
        {index: f"EXG {index}" for index in range(1, count + 1)},
        _stated_rate(columns),
        counter=0,
        time=time,
        marker=keys.index("markerchannel") if "markerchannel" in keys else None,
    )


def _read_brainflow(columns: Columns, board: str | int) -> Signals:
    _, rows = describe_board(board)
    if columns.width != rows["num_rows"] or "eeg_channels" not in rows:
        raise ValueError(
            f"{columns.path.name} has {columns.width} columns, and is no EEG file of "
            f"the board {board!r}, which writes {rows['num_rows']}. Check board."
        )
    eeg = rows["eeg_channels"]
    names = rows.get("eeg_names", "").split(",")
    if len(names) != len(eeg):
        names = [f"EXG {index + 1}" for index in range(len(eeg))]
    return _board_signals(
        columns,
        dict(zip(eeg, names, strict=True)),
        float(rows["sampling_rate"]),
        counter=rows.get("package_num_channel"),
        time=rows.get("timestamp_channel"),
        marker=rows.get("marker_channel"),
    )


def _muse_rate(times: np.ndarray, name: str) -> float:
    rate = rate_from_times(times)
    for nominal in (256.0, 220.0):
        if abs(rate - nominal) < 0.07 * nominal:
            return nominal
    raise ValueError(
        f"The time stamps of {name} give {rate:.3g} rows a second, and a Muse samples "
        "at 256 or 220 Hz. In Mind Monitor, set the recording interval to Constant; "
        "in a spreadsheet, keep the milliseconds."
    )


def _read_muse_lsl(columns: Columns, keys: list[str]) -> Signals:
    signals = _board_signals(
        columns,
        {keys.index(key(name)): name for name in _MUSE},
        None,
        counter=None,
        time=keys.index("timestamps"),
        marker=next((i for i, k in enumerate(keys) if k.startswith("marker")), None),
    )
    assert signals.times is not None
    signals.sfreq = _muse_rate(signals.times, columns.path.name)
    return signals


def _read_mind_monitor(columns: Columns, keys: list[str]) -> Signals:
    eeg = {keys.index(k): name for name in _MUSE if (k := key(f"raw{name}")) in keys}
    texts = [keys.index(name) for name in ("timestamp", "elements") if name in keys]
    table = columns.read(list(eeg), texts, ragged=True)
    # Events stand in rows of their own, which hold no sample.
    is_sample = table[list(eeg)].notna().any(axis=1)
    rows = is_sample.cumsum().clip(upper=is_sample.sum() - 1)
    markers: dict[int, list[str]] = {}
    for index, label in (
        table[texts[-1]][~is_sample].dropna().items() if texts[1:] else ()
    ):
        if label:
            markers.setdefault(int(rows[index]), []).append(label)
    table = table[is_sample]
    times = _clock_seconds(table[texts[0]], columns.path.name)
    return Signals(
        table[list(eeg)].to_numpy().T.copy(),
        list(eeg.values()),
        ["uV"] * len(eeg),
        _muse_rate(times, columns.path.name),
        times=times,
        packet=_MUSE_PACKET,
        markers=markers,
    )


def _clock_seconds(stamps: pd.Series, name: str) -> np.ndarray:
    """Return seconds from clock times. The date is not needed, so any form will do."""
    parts = stamps.astype(str).str.extract(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)")
    if (unread := parts[0].isna()).any():
        raise ValueError(
            f"{name}: {stamps[unread].iloc[0]!r} is not a time like 22:30:00.125."
        )
    parts[2] = parts[2].str.replace(",", ".")
    return np.unwrap(parts.to_numpy(float) @ [3600, 60, 1], period=12 * 3600)


def _split_unit(label: str) -> tuple[str, str | None]:
    """Return the name and the unit in ``C3 (uV)``, ``C3_uV`` or ``[C3-A1]``."""
    found = re.fullmatch(r"(.+?)(?:\s*[(\[](.+)[)\]]|[_ ]([munµμ][Vv]))", label)
    if found and volts_per(found[2] or found[3]):
        return found[1], found[2] or found[3]
    return re.sub(r"^\[(.*)\]$", r"\1", label), None


def _seconds_per(label: str) -> float:
    """Return the seconds in the unit that heads a column of times."""
    found = (s for unit, s in _TIME_UNITS.items() if re.search(unit, label.lower()))
    return next(found, 1.0)


def _check_thousands(values: np.ndarray, where: str) -> None:
    """Refuse whole numbers like 843 beside ones like 1,208, read as 1.208."""
    size = np.abs(values[np.isfinite(values)])
    parts = size[size != np.round(size)]
    if (
        len(parts)
        and 1 < parts.min() <= parts.max() < 100
        and (np.round(parts * 1000) % 10).any()
        and len(np.unique(size[size >= 100])) > 10
    ):
        raise ValueError(
            f"{where} has whole numbers in the hundreds beside ones like "
            f"{parts[0]:.3f}. Save it without thousands separators."
        )


def _counts_up(values: np.ndarray) -> bool:
    """Tell whether a column rises in even steps throughout, as no signal does."""
    steps = np.diff(values)
    if len(steps) < 20 or not (steps > 0).all():
        return False
    return bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.4) > 0.9)


def _read_plain(columns: Columns) -> Signals:
    name, width = columns.path.name, columns.width
    labels = [*(columns.names or ()), *[""] * width][:width]
    cells = [[row[i] for row in columns.sample if i < len(row)] for i in range(width)]
    time = [i for i, label in enumerate(labels) if _TIME.fullmatch(key(label))]
    rest = [
        i
        for i in range(width)
        if i not in time and not _INDEX.fullmatch(key(labels[i]))
    ]
    numeric = [
        i
        for i in rest
        if any(to_number(c) is not None or c.lower() == "nan" for c in cells[i])
    ]
    if not numeric:
        raise ValueError(f"{name} has no column of samples.")
    if unread := [labels[i] for i in rest if labels[i] and i not in numeric]:
        warn(
            f"{name}: the columns {unread} begin with no numbers, and are not read."
            " If they hold signal, correct their first rows."
        )
    clocked = bool(time) and any(":" in cell for cell in cells[time[0]])
    if clocked:
        table = columns.read(numeric, time[:1])
    else:
        table = columns.read(sorted(numeric + time[:1]))
    signal = [i for i in numeric if not _counts_up(table[i].to_numpy())] or numeric
    for index in signal:
        _check_thousands(table[index].to_numpy(), f"{name}, column {index + 1},")

    times, sfreq = None, _stated_rate(columns)
    if time:
        stamps = table[time[0]]
        times = (
            _clock_seconds(stamps, name)
            if clocked
            else complete_times(stamps.to_numpy())
        )
        if not clocked:
            times = times * _seconds_per(labels[time[0]])
        # Outside this range the column is not in seconds, and the user must say.
        if 10 <= (rate := rate_from_times(times)) <= 1e5:
            sfreq = sfreq or rate
        else:
            times = None
    named = [_split_unit(labels[i]) for i in signal]
    common = re.search(r"\bunits?\W+(\w+)", "\n".join(columns.preamble), re.IGNORECASE)
    default = common[1] if common and volts_per(common[1]) else None
    return Signals(
        table[signal].to_numpy().T.copy(),
        [label or f"EEG {number}" for number, (label, _) in enumerate(named, 1)],
        [unit or default for _, unit in named],
        sfreq,
        times=times,
    )
