"""Plain columns: which hold the time and which the channels, at what rate and unit."""

import re

import numpy as np
import pandas as pd

from ..._util.log import warn
from .._text import key, to_number
from ._columns import Columns
from ._gaps import complete_times, decimal_step, rate_from_times
from ._signals import Signals
from ._units import volts_per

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


def stated_rate(columns: Columns) -> float | None:
    """Return the rate in a line like ``# Sample rate: 200``."""
    rates = [found[1] for line in columns.preamble if (found := _RATE.search(line))]
    return (to_number(rates[0]) or None) if rates else None


def clock_seconds(stamps: pd.Series, name: str) -> np.ndarray:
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


def counts_up(values: np.ndarray) -> bool:
    """Tell whether a column rises in even steps throughout, as no signal does."""
    steps = np.diff(values)
    if len(steps) < 20 or not (steps > 0).all():
        return False
    return bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.4) > 0.9)


def read_plain(columns: Columns) -> Signals:
    """Read a column per channel, perhaps beside one of times."""
    name, width = columns.path.name, columns.width
    labels = [*(columns.names or ()), *[""] * width][:width]
    cells = [[row[i] for row in columns.sample if i < len(row)] for i in range(width)]
    time = [i for i, label in enumerate(labels) if _TIME.fullmatch(key(label))]
    rest = [
        i
        for i in range(width)
        if i not in time and not _INDEX.fullmatch(key(labels[i]))
    ]
    # A monitor gives few rows a time, and leaves a cell empty while it has no value.
    n_rows = len(columns.sample) + columns.n_empty
    sparse = bool(time) and 2 * sum(map(bool, cells[time[0]])) < n_rows
    numeric = [
        i
        for i in rest
        if any(to_number(c) is not None or c.lower() == "nan" for c in cells[i])
        or (sparse and labels[i] and not any(cells[i]))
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
        table = columns.read(numeric, time[:1], keep_empty=sparse)
    else:
        table = columns.read(sorted(numeric + time[:1]), keep_empty=sparse)
    signal = [i for i in numeric if not counts_up(table[i].to_numpy())] or numeric
    if sparse:
        signal = _at_full_rate(table[signal], labels, name)
    for index in signal:
        _check_thousands(table[index].to_numpy(), f"{name}, column {index + 1},")

    times, sfreq = None, stated_rate(columns)
    if time:
        stamps = table[time[0]]
        if clocked:
            timed = stamps[stamps != ""] if sparse else stamps
            stamps = pd.Series(clock_seconds(timed, name), timed.index)
        seconds = stamps.reindex(table.index).to_numpy()
        times = _count_on(seconds, name) if sparse else complete_times(seconds)
        times = times * (1.0 if clocked else _seconds_per(labels[time[0]]))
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
        nan_is_lost=sparse,
    )


def _at_full_rate(table: pd.DataFrame, labels: list[str], name: str) -> list[int]:
    """Return the columns with a value in row after row, unlike a monitor's trends."""
    filled = table.notna()
    running = 2 * (filled & filled.shift(fill_value=False)).sum() > filled.sum()
    if not running.any():
        raise ValueError(
            f"{name} has no column with a value in row after row. Export the EEG at "
            "the interval at which it was sampled."
        )
    if slower := [labels[i] for i in table.columns[~running]]:
        warn(
            f"{name}: the columns {slower} have a value in few rows, and are not read."
            " If one is a signal, export it at the interval at which it was sampled."
        )
    return list(table.columns[running])


def _count_on(stamps: np.ndarray, name: str) -> np.ndarray:
    """Give every row a time from the first, by counting rows between the stamps.

    Rows that are missing between two stamps show as a gap before the later.
    """
    known = np.flatnonzero(np.isfinite(stamps))
    if len(known) < 2:
        return np.full(len(stamps), np.nan)
    rows, spans = np.diff(known), np.diff(stamps[known])
    step = np.quantile(spans / rows, 0.5, method="lower")
    off, rounding = np.abs(spans - rows * step), min(decimal_step(stamps[known]), step)
    # The step is as exact as the interval that it comes from.
    slack = rounding * (1 + rows / rows[off.argmin()])
    jitter = 6 * np.quantile(off, 0.5, method="lower")
    even = off <= np.minimum(slack, 0.05 * spans + rounding) + jitter
    if 2 * rows[even].sum() < rows.sum():
        worst = int(np.where(even, 0, rows).argmax())
        raise ValueError(
            f"{name} has {rows[worst]} rows from the time {stamps[known[worst]]:g} to "
            f"{stamps[known[worst + 1]]:g}, where its other times call for "
            f"{spans[worst] / (step or np.nan):.0f}. Were empty rows deleted? Export "
            "it again, since nothing shows where they stood."
        )
    step = spans[even].sum() / rows[even].sum()
    lost = np.zeros(len(stamps))
    lost[known[1:]] = np.where(even, 0.0, spans - rows * step)
    return np.arange(len(stamps)) * step + np.cumsum(lost)
