"""Single dates and durations, from what users write to plain numbers and back.

A date is held as days since 1970, to the microsecond. A duration is held as seconds, and a time
of day as the duration since midnight. `temporal.py` reads whole columns with these.
"""

from __future__ import annotations

import datetime as dt
import re
from fractions import Fraction
from typing import Any, Literal

import numpy as np

Kind = Literal["date", "utc", "duration"]
"""Dates with no time zone; dates that had one and are held in UTC; durations and times of day."""

DAY = 86_400  # In seconds.
FIRST_DAY, LAST_DAY = -719_162, 2_932_896  # Of the years 1 to 9999, in days since 1970.

_EPOCH = dt.datetime(1970, 1, 1)
_LAST_SHORT_YEAR = 29  # As in Excel, 29 is 2029 and 30 is 1930.
_MONTH_NAMES = "january february march april may june july august september october november"
_MONTHS = {
    name[:length]: number
    for number, name in enumerate([*_MONTH_NAMES.split(), "december"], start=1)
    for length in (3, 4, len(name))
}
_CLOCK = r"(?P<hour>\d+):(?P<minute>[0-5]\d)(:(?P<second>[0-5]\d([.,]\d+)?))?( ?(?P<half>[ap])m)?"
_ZONE = r" ?(?P<zone>z|utc|gmt|(?P<east>[-+])(?P<zone_hour>[01]\d):?(?P<zone_minute>[0-5]\d)?)"
_WEEKDAY = r"((mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAYS = (
    r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",  # 2024-03-04
    r"(?P<year>\d{4})年(?P<month>\d\d?)月(?P<day>\d\d?)日",
    rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<next>\d\d?)(?P=mark) ?{_YEAR}",  # 03/04/2024
    rf"(?P<day>\d\d?)(st|nd|rd|th|\.)?[-/ ]?(?P<name>[a-z]+)\.?,?[-/ ]?{_YEAR}",  # 04MAR2024
    r"(?P<name>[a-z]+)\.? (?P<day>\d\d?)(st|nd|rd|th)?,? (?P<year>\d{4})",  # March 4, 2024
)
_PERIODS = (
    r"(?P<year>\d{4})(-(?=\d\d)|m)(?P<month>\d\d?)",  # 2024-03, and Stata's 2024m3
    r"(?P<year>\d{4})[- ]?q(?P<quarter>[1-4])",
)
_DATE_FORMS = [
    *(re.compile(rf"{_WEEKDAY}{day}((t|:|,? +){_CLOCK}({_ZONE})?)?") for day in _DAYS),
    *map(re.compile, _PERIODS),
]
_DURATION = re.compile(
    rf"(?P<minus>-(?!\d+ day))?((?P<days>-?\d+) days?(,? \+?(?=\d)|$))?({_CLOCK})?"
)
_UNITS = {"w": 7 * DAY, "d": DAY, "h": 3600, "min": 60, "s": 1}
_AMOUNT = re.compile(r"(-?\d+(?:\.\d+)?) ?(w|d|h|min|s)(?:eek|ay|our|ute|econd|ec)?s?")

DateFields = dict[str, Any]


def date_fields(text: str) -> DateFields | None:
    """Split text that has the form of a date. In 03/04/2024, 03 is "first" and 04 is "next"."""
    text = text.strip().lower()
    for form in _DATE_FORMS:
        if match := form.fullmatch(text):
            fields = match.groupdict()
            return fields if fields.get("name", "may") in _MONTHS else None
    return None


def date_days(fields: DateFields, day_first: bool = True) -> float:
    """Give days since 1970, in UTC if a zone is named; NaN if the calendar has no such date."""
    year = int(fields["year"])
    if len(fields["year"]) == 2:
        year += 2000 if year <= _LAST_SHORT_YEAR else 1900
    day = fields.get("day", 1)
    if "first" in fields:
        day, month = (fields["first"], fields["next"])[:: 1 if day_first else -1]
    elif "quarter" in fields:
        month = 3 * int(fields["quarter"]) - 2
    else:
        month = fields.get("month") or _MONTHS[fields["name"]]
    try:
        seconds = (dt.datetime(year, int(month), int(day)) - _EPOCH).days * DAY
    except ValueError:
        return np.nan
    clock = _clock_seconds(fields)
    if clock > DAY:
        return np.nan
    if fields.get("east"):
        offset = 3600 * int(fields["zone_hour"]) + 60 * int(fields["zone_minute"] or 0)
        seconds -= offset if fields["east"] == "+" else -offset
    return float(days_of_microseconds((seconds + clock) * 10**6 // 1))


def days_of_microseconds(microseconds: Any) -> Any:
    """Convert times since 1970. Every form of a date passes here, so that all round alike."""
    return microseconds / float(DAY * 10**6)


def duration_seconds(text: str) -> float:
    """Read ``1:30:00``, ``2:15 PM`` or ``3 days 04:00:00``; NaN for anything else."""
    match = _DURATION.fullmatch(text.strip().lower())
    if not match or not (match["days"] or match["hour"]):
        return np.nan
    seconds = int(match["days"] or 0) * DAY + _clock_seconds(match.groupdict())
    return float(-seconds if match["minus"] else seconds)


def time_code(value: Any, kind: Kind) -> float:
    """Turn one date or duration into its number; NaN if it is none, or could be two."""
    text = time_object_text(value)
    if kind == "duration":
        if amount := _AMOUNT.fullmatch(text.strip().lower()):
            return float(Fraction(amount[1]) * _UNITS[amount[2]])
        return duration_seconds(text)
    if (fields := date_fields(text)) is None:
        return np.nan
    readings = {date_days(fields, True), date_days(fields, fields.get("mark") == ".")}
    readings = {days for days in readings if not np.isnan(days)}
    return readings.pop() if len(readings) == 1 else np.nan


def time_object_text(value: Any) -> str:
    """Write any library's date, period or duration in a form that this module reads."""
    if isinstance(value, np.timedelta64) and not np.isnat(value):
        check_duration_unit(value)
        return time_text(float(value / np.timedelta64(1, "s")), "duration")
    if type(value) is dt.timedelta and value.days < 0:
        return time_text(value.total_seconds(), "duration")  # Not "-1 day, 22:00:00".
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[us]"))
    return str(getattr(value, "start_time", value))


def check_duration_unit(durations: np.ndarray | np.timedelta64) -> None:
    """Refuse NumPy's durations in a unit that has no fixed length."""
    unit = np.datetime_data(durations.dtype)[0]
    if unit in ("Y", "M", "generic") and not np.isnat(durations).all():
        words = {"Y": "in years", "M": "in months"}.get(unit, "without a unit")
        raise ValueError(
            f"Durations {words} ({durations.dtype}) have no fixed length. Give them as plain "
            "numbers, as with .astype(int)."
        )


def time_text(code: float, kind: Kind) -> str:
    """Write a date in ISO form, or a duration as days and a clock, without needless parts."""
    if kind == "duration":
        return _duration_text(code)
    moment = np.datetime64(round(Fraction(code) * DAY * 10**6), "us")
    text = str(moment).rstrip("0").removesuffix(".")
    return f"{text}Z" if kind == "utc" else text.removesuffix("T00:00:00")


def _duration_text(seconds: float) -> str:
    whole, nanoseconds = divmod(round(Fraction(repr(float(seconds))) * 10**9), 10**9)
    days, rest = divmod(whole, DAY)
    clock = f"{rest // 3600:02}:{rest // 60 % 60:02}:{rest % 60:02}.{nanoseconds:09}"
    clock = clock.rstrip("0").removesuffix(".")
    if days == 0:
        return clock
    if days == -1 and seconds > -DAY:
        return "-" + _duration_text(-seconds)
    return f"{days} day{'s' * (abs(days) != 1)} {clock}".removesuffix(" 00:00:00")


def _clock_seconds(fields: DateFields) -> int | Fraction:
    if not fields.get("hour"):
        return 0
    hour = int(fields["hour"])
    if fields["half"]:
        hour = hour % 12 + (12 if fields["half"] == "p" else 0)
    typed = (fields["second"] or "0").replace(",", ".")
    second = Fraction(typed) if "." in typed else int(typed)
    return 3600 * hour + 60 * int(fields["minute"]) + second
