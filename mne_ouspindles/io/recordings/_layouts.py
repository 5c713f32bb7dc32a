"""The text layouts of acquisition software."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from .._text import key, to_number
from ._brainflow import describe_board, is_cyton
from ._columns import Columns
from ._gaps import complete_times, rate_from_times
from ._plain import clock_seconds, read_plain, stated_rate
from ._polarity import CYTON
from ._signals import Signals

_MUSE = ["TP9", "AF7", "AF8", "TP10"]
_MUSE_PACKET = 12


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
    return read_plain(columns)


def _unix_time_column(columns: Columns) -> int | None:
    """Return the column that holds seconds or milliseconds since 1970."""
    values = [to_number(cell) or 0 for cell in columns.sample[len(columns.sample) // 2]]
    found = [
        i for i, v in enumerate(values) if i and (1e9 < v < 4e9 or 1e12 < v < 4e12)
    ]
    return found[-1] if found else None


def _markers(values: pd.Series) -> list[tuple[float, str]]:
    values = values.reset_index(drop=True)
    return [(row, f"Marker {v:g}") for row, v in values[values.fillna(0) != 0].items()]


def _board_signals(
    columns: Columns,
    eeg: dict[int, str],
    sfreq: float | None,
    *,
    counter: int | None,
    time: int | None,
    marker: int | None,
    cyton: bool = False,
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
        markers=[] if marker is None else _markers(table[marker]),
        device=CYTON if cyton else None,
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
        stated_rate(columns),
        counter=0,
        time=time,
        marker=keys.index("markerchannel") if "markerchannel" in keys else None,
        # Older headers name no board, and a Ganglion has four channels.
        cyton=count > 4 and not re.search("synthetic|galea", preamble, re.IGNORECASE),
    )


def _read_brainflow(columns: Columns, board: str | int) -> Signals:
    _, rows = describe_board(board)
    if columns.filled != rows["num_rows"] or "eeg_channels" not in rows:
        raise ValueError(
            f"{columns.path.name} has {columns.filled} columns, and is no EEG file of "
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
        cyton=is_cyton(rows),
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
    events = table[texts[-1]][~is_sample].dropna().items() if texts[1:] else ()
    markers = [(float(rows[index]), label) for index, label in events if label]
    table = table[is_sample]
    times = clock_seconds(table[texts[0]], columns.path.name)
    return Signals(
        table[list(eeg)].to_numpy().T.copy(),
        list(eeg.values()),
        ["uV"] * len(eeg),
        _muse_rate(times, columns.path.name),
        times=times,
        packet=_MUSE_PACKET,
        markers=markers,
    )
