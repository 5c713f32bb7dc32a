"""The times of a table: seconds, samples, clock times or a spreadsheet's days."""

import re
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from ..._util.log import warn
from .._clock_times import DAY, ClockTimes, find_date, is_clock_time, read_clock_times
from .._text import key, to_number
from ._clock_changes import undo_clock_changes
from ._scoring import Scoring

_SPREADSHEET_ZERO = datetime(1899, 12, 30, tzinfo=UTC)
_UNITS = (
    dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3)
    | dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0)
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0)
)
_MINUTES = re.compile(r"([0-9]{1,4}):([0-5][0-9](?:[.,][0-9]+)?)")
_SHORTEST_EPOCH = 4  # s
_LONGEST_EPOCH = 120  # s; latencies that all lie further apart count samples


@dataclass
class Columns:
    """Cells by the role of their column: stage, onset, duration, end and so on."""

    name: str
    cells: dict[str, list[str]]
    titles: dict[str, str] = field(default_factory=dict)
    lines: list[int] | None = None
    notes: list[str] = field(default_factory=list)  # comments, and text above the rows

    def where(self, index: int) -> str:
        """Name a row, for a message."""
        row = f"line {self.lines[index]}" if self.lines else f"entry {index + 1}"
        return f"{self.name}, {row}"


def read_timing(table: Columns, scoring: Scoring) -> Scoring:
    """Give a scoring its onsets and durations, and what they count from."""
    staged = np.array([stage is not None for stage in scoring.stages])
    if "onset" not in table.cells:
        ends = _read_times(table, "end", staged)[0].seconds
        onsets = np.r_[0, ends[:-1]]
        return replace(scoring, onsets=onsets, durations=ends - onsets)
    (onsets, date, zone), clocked = _read_times(table, "onset", staged)
    durations = _read_durations(table, staged, onsets, clocked)
    if key(table.titles.get("onset", "")) == "latency" and not clocked:
        steps = np.diff(np.unique(onsets[staged]))
        title = table.titles["onset"].lower()
        if "sample" in title or (
            title == "latency" and len(steps) and steps.min() > _LONGEST_EPOCH
        ):
            # EEGLAB and BrainVision count from 1, and give a marker one sample.
            if durations is not None:
                durations = np.where(durations > 1, durations, 0.0)
            return replace(
                scoring, onsets=onsets - 1, durations=durations, in_samples=True
            )
    if durations is not None:
        onsets, durations = _close_inclusive_ends(onsets, durations, staged)
    if not clocked or "elapsed" in table.titles.get("onset", "").lower():
        return replace(scoring, onsets=onsets, durations=durations)

    first_time = float(np.nanmin(onsets))
    elapsed = date is None and (
        first_time < 60 or table.cells["onset"][int(staged.argmax())][:4] == "1970"
    )
    if elapsed:  # 00:00:00 is most often the start of the recording
        return replace(scoring, onsets=onsets, durations=durations, time_of_day=0.0)
    day = date or _stated_date(table.notes, first_time)
    if zone is None:
        onsets, durations = undo_clock_changes(
            onsets, durations, staged, day, table.name
        )
    return replace(
        scoring,
        onsets=onsets - first_time,
        durations=durations,
        start=day and day + timedelta(seconds=first_time),
        time_of_day=None if date else first_time % DAY,
        zone=zone or 0.0,
        clocked=True,
    )


def _close_inclusive_ends(
    onsets: np.ndarray, durations: np.ndarray, staged: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give rows like 0–29 and 30–59, or 1–30 and 31–60, the second between them."""
    order = np.flatnonzero(staged)[np.argsort(onsets[staged])]
    between = np.round(np.diff(onsets[order]) - durations[order][:-1], 6)
    near = between[np.abs(between) <= 1]
    if 2 * len(near) < len(between) or not len(near) or not (near > 0).all():
        return onsets, durations
    tick = np.median(near)
    counts_from_one = np.isclose(onsets[order[0]], tick)
    return onsets - tick * counts_from_one, durations + tick * staged


def _stated_date(notes: list[str], first: float) -> datetime | None:
    """Return the day of the first row, from a heading like ``Recording Date: ...``."""
    for note in notes:
        heading = re.match(r"\W*(recording date|start ?(time|date))", note.lower())
        if heading and (date := find_date(note)) and 1900 < date.year < 2200:
            hour = re.search(r" (\d\d):\d\d", note)
            overnight = bool(hour and int(hour[1]) * 3600 - first > DAY / 2)
            return date + timedelta(days=overnight)
    return None


def _read_durations(
    table: Columns, staged: np.ndarray, onsets: np.ndarray, clocked: bool
) -> np.ndarray | None:
    role = "duration" if "duration" in table.cells else "end"
    if role not in table.cells:
        return None
    cells = table.cells[role]
    # Markers have no length: BIDS writes n/a, and Luna dots.
    if {cells[i].lower() for i in np.flatnonzero(staged)} <= {"", "n/a", ".", "..."}:
        return None
    relative = np.array([role == "duration" or cell[:1] == "+" for cell in cells])
    if relative[staged].all():
        return _read_times(table, role, staged, lengths=True)[0].seconds
    ends = _read_times(table, role, staged)[0].seconds
    durations = np.where(relative, ends, ends - onsets)
    if clocked:  # the columns may begin on different days, and a clock may go back
        durations = (durations + 3600) % DAY - 3600
    return durations


def _read_times(
    table: Columns, role: str, staged: np.ndarray, *, lengths: bool = False
) -> tuple[ClockTimes, bool]:
    """Return a column in seconds, and whether a clock gave them.

    Only rows that are no stage may lack a time.
    """
    cells = table.cells[role]
    values = np.full(len(cells), np.nan)
    if _counts_minutes(table, role):
        values[:] = [_from_minutes(cell) for cell in cells]
        if not lengths:  # a spreadsheet's mm:ss starts again at the hour
            known = np.isfinite(values)
            values[known] += 3600 * np.cumsum(np.diff(values[known], prepend=0) < -3000)
        times, by_clock = ClockTimes(values), False
    elif clocked := [i for i, cell in enumerate(cells) if is_clock_time(cell)]:
        texts = [cells[i] for i in clocked]
        if role == "onset" and "date" in table.cells:
            dated = [f"{table.cells['date'][i]} {cells[i]}" for i in clocked]
            # A column that repeats the evening's date after midnight says nothing.
            if all(map(is_clock_time, dated)) and not _runs_back(dated, table.name):
                texts = dated
        read = read_clock_times(texts, table.name, notify=role == "onset")
        values[clocked] = read.seconds
        times, by_clock = read._replace(seconds=values), True
    else:
        # Beside whole seconds, "1,200" has a thousands separator and no decimals.
        whole = any(re.fullmatch(r"\d+", cell) for cell in cells)
        title = table.titles.get(role, "").lower()
        if re.search(r"[(\[]\W*(in )?epochs?\W*[)\]]", title):
            raise ValueError(
                f"{table.name} gives {table.titles[role]!r} in epochs. Give it in "
                "seconds, or keep one stage a line."
            )
        grouped = r"[1-9]\d{0,2}[.,]\d\d" + (r"\d" if title == "latency" else "0")
        values[:] = [
            None if whole and re.fullmatch(grouped, c) else to_number(c) for c in cells
        ]
        values[np.abs(values) > 1e15] = np.nan
        unit = re.search(rf"(?:[\W_]|^)({'|'.join(_UNITS)})\b", title)
        days = None if unit or lengths else _from_days(values, staged)
        times = days or ClockTimes(values * (_UNITS[unit[1]] if unit else 1.0))
        by_clock = days is not None
    if (missing := staged & np.isnan(values)).any():
        index = int(missing.argmax())
        raise ValueError(
            f"{table.where(index)}: {cells[index][:40]!r} is neither plain seconds, "
            "without a thousands separator, nor a time like 2024-01-31 22:30:00."
        )
    return times, by_clock


def _counts_minutes(table: Columns, role: str) -> bool:
    """Tell ``04:30`` as minutes and seconds from the same as hours and minutes."""
    pairs = [cell for cell in table.cells[role] if _MINUTES.fullmatch(cell)]
    title = table.titles.get(role, "").lower()
    if not pairs or re.search(r"h:mm?(?![m:])", title):
        return False
    values = np.array([_from_minutes(cell) for cell in pairs])
    no_hours = values.max() >= 36 * 60 or not all(cell[-3] == ":" for cell in pairs)
    if no_hours or re.search(r"(?<![:m])(mm?|min):s", title):
        return True
    if role != "onset" and "onset" in table.cells:  # which are no finer than these
        finer = not any(map(_MINUTES.fullmatch, table.cells["onset"]))
        return role == "duration" if finer else _counts_minutes(table, "onset")
    if len(pairs) < sum(map(is_clock_time, table.cells[role])):
        return False  # 22:30 beside 22:30:30
    # As hours and minutes, these would change stage only every so many minutes.
    grid = np.gcd.reduce(np.diff(values).astype(np.int64))
    short = bool(grid >= _SHORTEST_EPOCH if values[0] < 60 else grid in (20, 30))
    if short or values[0] == 0:
        taken, other = ("mm:ss", "hh:mm") if short else ("hh:mm", "mm:ss")
        warn(
            f"{table.name}: times like {pairs[-1]!r} are read as {taken}. If they are "
            f"{other}, say so in the column's title, as in 'time ({other})'."
        )
    return short


def _from_minutes(cell: str) -> float:
    """Return the seconds in ``75:30``, or in ``1:15:30`` if the hours have begun."""
    if not (found := re.fullmatch(rf"(?:(\d\d?):)?{_MINUTES.pattern}", cell)):
        return np.nan
    hours, minutes, seconds = (to_number(part) or 0.0 for part in found.groups("0"))
    return 3600 * hours + 60 * minutes + seconds


def _runs_back(texts: list[str], name: str) -> bool:
    seconds = read_clock_times(texts, name, notify=False).seconds
    return bool((np.diff(seconds) < -DAY / 2).any())


def _from_days(values: np.ndarray, staged: np.ndarray) -> ClockTimes | None:
    """Read a spreadsheet's times, which count days since 1900 or since midnight."""
    own = values[staged]
    if len(own) < 2 or np.isnan(own).any() or np.ptp(own) > 30:
        return None
    step = np.median(np.abs(np.diff(own)))
    undated = own.min() >= 0 and own.max() < 2
    if not (1 / DAY / 2 < step < 0.1 and (undated or 2e4 < own.min() < 8e4)):
        return None
    day = int(own[0]) if undated else int(own.min())
    seconds = np.round((values - day) * DAY)
    if not undated:
        return ClockTimes(seconds, _SPREADSHEET_ZERO + timedelta(days=day))
    known = np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=DAY)
    return ClockTimes(seconds)
