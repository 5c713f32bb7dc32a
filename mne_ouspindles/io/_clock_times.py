"""Clock times and dates, as scoring software and spreadsheets write them."""

import re
from datetime import UTC, datetime

import numpy as np

from .._util.log import warn

DAY = 86400
_CLOCK = re.compile(
    r"(?:(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})[ T,]+)?"
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?\s*(?:z|\+00:?00)?",
    re.IGNORECASE | re.ASCII,
)


def is_clock_time(text: str) -> bool:
    """Tell whether a text is a time like ``22:30:00``, with or without a date."""
    return _CLOCK.fullmatch(text) is not None


def read_clock_times(
    texts: list[str], name: str, *, notify: bool = True
) -> tuple[np.ndarray, datetime | None]:
    """Return the seconds since the first midnight, and its date if there is one."""
    found = [match for text in texts if (match := _CLOCK.fullmatch(text))]
    seconds = np.array([_time_of_day(match) for match in found])
    if not all(match[1] for match in found):
        return np.unwrap(seconds, period=DAY), None
    days, date = _read_dates([match.groups()[:3] for match in found], name, notify)
    # MNE writes annotations that have no date as times of 1970.
    return seconds + days * DAY, None if date.year == 1970 else date


def full_year(text: str) -> int:
    """Return a year, reading two digits as EDF does: 1985 to 2084."""
    year = int(text)
    return year if len(text) > 2 else year + (1900 if year >= 85 else 2000)


def _time_of_day(match: re.Match[str]) -> float:
    hour = int(match[4])
    if match[7]:
        hour = hour % 12 + 12 * (match[7].lower() == "pm")
    return hour * 3600 + int(match[5]) * 60 + float((match[6] or "0").replace(",", "."))


def _read_dates(
    dates: list[tuple[str, ...]], name: str, notify: bool
) -> tuple[np.ndarray, datetime]:
    """Return days from the first date, reading them so that they lie closest."""
    orders = [(0, 1, 2)] if len(dates[0][0]) == 4 else [(2, 1, 0), (2, 0, 1)]
    readings = []
    for year, month, day in orders:
        try:
            read = {
                d: datetime(full_year(d[year]), int(d[month]), int(d[day]), tzinfo=UTC)
                for d in set(dates)
            }
        except ValueError:
            continue
        first = min(read.values())
        readings.append((np.array([(read[d] - first).days for d in dates]), first))
    if not readings:
        raise ValueError(f"{name}: {'/'.join(dates[0])} or a later one is not a date.")
    readings.sort(key=lambda reading: reading[0].max())
    (days, first), (other_days, other_first) = readings[0], readings[-1]
    if notify and first != other_first and days.max() == other_days.max():
        warn(f"{name}: {'/'.join(dates[0])} is read with the day before the month.")
    return days, first
