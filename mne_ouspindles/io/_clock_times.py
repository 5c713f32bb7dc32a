"""Clock times and dates, as scoring software and spreadsheets write them."""

import re
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from .._util.log import warn

DAY = 86400
_DATE = r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})"
_CLOCK = re.compile(
    rf"(?:{_DATE}[ T,-]+)?"
    r"(\d\d?)(?::|\.(?=\d\d\.\d\d))(\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?\s*([ap]m)?"
    r"\s*(?:z|([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)


class ClockTimes(NamedTuple):
    """Times of one column."""

    seconds: np.ndarray  # since the first midnight, on the first time's clock
    date: datetime | None = None  # of that midnight
    zone: float | None = None  # s by which that clock is ahead of UTC, if stated


def is_clock_time(text: str) -> bool:
    """Tell whether a text is a time like ``22:30:00``, with or without a date."""
    return _CLOCK.fullmatch(text) is not None


def read_clock_times(texts: list[str], name: str, *, notify: bool = True) -> ClockTimes:
    """Return times that run on over midnight, and over a change of the stated zone."""
    found = [match for text in texts if (match := _CLOCK.fullmatch(text))]
    zones = np.array([_zone(match) for match in found])
    seconds = np.array([_time_of_day(match) for match in found]) - zones + zones[0]
    zone = float(zones[0]) if found[0][8] else None
    if not all(match[1] for match in found):
        # Without AM and PM, a clock of 12 hours goes from 12:59 to 1:00.
        halved = all(1 <= int(match[4]) <= 12 and not match[7] for match in found)
        wraps = halved and (np.diff(seconds) < -11 * 3600).any()
        return ClockTimes(
            np.unwrap(seconds, period=DAY / 2 if wraps else DAY), None, zone
        )
    days, date = _read_dates([match.groups()[:3] for match in found], name, notify)
    # MNE writes annotations that have no date as times of 1970.
    return ClockTimes(seconds + days * DAY, None if date.year == 1970 else date, zone)


def _zone(match: re.Match[str]) -> float:
    ahead = 3600 * int(match[9] or 0) + 60 * int(match[10] or 0)
    return -ahead if match[8] == "-" else ahead


def find_date(text: str) -> datetime | None:
    """Return the first date in a text, unless its day could be its month."""
    if not (match := re.search(_DATE, text, re.ASCII)):
        return None
    readings = {first for _, first in _readings([match.groups()])}
    return readings.pop() if len(readings) == 1 else None


def full_year(text: str) -> int:
    """Return a year, reading two digits as EDF does: 1985 to 2084."""
    year = int(text)
    return year if len(text) > 2 else year + (1900 if year >= 85 else 2000)


def _time_of_day(match: re.Match[str]) -> float:
    hour = int(match[4])
    if match[7]:
        hour = hour % 12 + 12 * (match[7].lower() == "pm")
    return hour * 3600 + int(match[5]) * 60 + float((match[6] or "0").replace(",", "."))


def _readings(dates: list[tuple[str, ...]]) -> list[tuple[np.ndarray, datetime]]:
    """Return days from the first date, and that date, for each order that is valid."""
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
    return readings


def _read_dates(
    dates: list[tuple[str, ...]], name: str, notify: bool
) -> tuple[np.ndarray, datetime]:
    """Return days from the first date, reading them so that they lie closest."""
    if not (readings := _readings(dates)):
        raise ValueError(f"{name}: {'/'.join(dates[0])} or a later one is not a date.")
    readings.sort(key=lambda reading: reading[0].max())
    (days, first), (other_days, other_first) = readings[0], readings[-1]
    if notify and first != other_first and days.max() == other_days.max():
        warn(
            f"{name}: {'/'.join(dates[0])} is read with the day before the month."
            " If that is wrong, write the dates as 2021-03-20."
        )
    return days, first
