"""The numbers that SPSS, Stata and SAS show as dates and durations, known by their formats."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...times import DAY

_FURTHEST = 9e12  # In seconds: what Arrow's microseconds hold.
_SAS_DATES = (
    r"(NL)?DATE(MN|W|WN|YM|YQ|YR|YW|[LMS])?|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|[BE]8601DA"
    r"|IS8601DA|DAY|DOWNAME|JULDAY|JULIAN|MINGUO|MONNAME|MONTH|MONYY|NENGO|QTRR?|WEEKDAT[EX]"
    r"|WEEKDAY|WEEK[UVW]|WORDDAT[EX]|YEAR|YYMON|EURDF(DD|DE|MY|WDX|WKX)"
)
_SAS_MOMENTS = (
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|([BE]|IS)8601(D[TNXZ]|LX)"
    r"|NLDATM\w*|EURDFDT"
)
_SAS_DURATIONS = r"TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|([BE]|IS)8601(T[MXZ]|LZ)|NLTIM(E|AP)"


class _Scale(NamedTuple):
    """What a number counts: so many seconds from an origin, or a duration if it has none."""

    seconds: float
    origin: str | None


# In order, for a format in capitals without its width.
_SCALES = {
    "SPSS": {
        r"[AEJS]?DATE|QYR|MOYR|WKYR|DATETIME|YMDHMS": _Scale(1, "1582-10-14"),
        r"[DM]?TIME": _Scale(1, None),
    },
    "SAS": {
        _SAS_DATES: _Scale(DAY, "1960-01-01"),
        _SAS_MOMENTS: _Scale(1, "1960-01-01"),
        _SAS_DURATIONS: _Scale(1, None),
    },
    "Stata": {
        r"%-?TC[HMSAP:._!]+": _Scale(0.001, None),
        r"%-?TC.*": _Scale(0.001, "1960-01-01"),
        r"%-?T?D.*": _Scale(DAY, "1960-01-01"),
    },
}
_STATA_PERIODS = {"w": 52, "m": 12, "q": 4, "h": 2}  # How many make a year.


def as_time(values: np.ndarray, program: str, written: str) -> pa.Array | None:
    """Convert numbers whose format is one of time; give None for any other."""
    if program == "Stata" and (period := re.match(r"%-?t([wmqh])", written)):
        return _from_seconds(DAY * _first_days(values, _STATA_PERIODS[period[1]]), is_date=True)
    name = written.upper() if program == "Stata" else written.upper().rstrip("0123456789.")
    for pattern, scale in _SCALES[program].items():
        if re.fullmatch(pattern, name):
            seconds = np.clip(values.astype(float), -1e100, 1e100) * scale.seconds
            origin = scale.origin
            # Stata has one type for moments and times of day, and may show a moment as a time.
            if program == "Stata" and (np.abs(seconds) > 1000 * DAY).any():
                origin = "1960-01-01"
            if origin is not None:
                seconds += np.datetime64(origin, "s").astype(float)
            return _from_seconds(seconds, is_date=origin is not None)
    return None


def _first_days(periods: np.ndarray, in_a_year: int) -> np.ndarray:
    """Give the days since 1970 on which Stata's periods since 1960 start."""
    years, rest = np.divmod(np.clip(np.nan_to_num(periods), -1e6, 1e6).astype(int), in_a_year)
    months, days = (0, 7 * rest) if in_a_year == 52 else (rest * 12 // in_a_year, 0)
    starts = (np.datetime64("1960-01") + 12 * years + months).astype("M8[D]").astype(float) + days
    return np.where(np.isnan(periods), np.nan, starts)


def _from_seconds(seconds: np.ndarray, is_date: bool) -> pa.Array:
    is_missing = np.isnan(seconds)
    seconds = np.clip(np.nan_to_num(seconds), -_FURTHEST, _FURTHEST)
    if is_date and not (seconds % DAY).any():
        return pa.array((seconds // DAY).astype(np.int32), pa.date32(), mask=is_missing)
    # A float that counts from 1582 is sure of a moment only to ten microseconds.
    step = 10 if is_date else 1
    microseconds = np.round(seconds * (10**6 // step)).astype(np.int64) * step
    kind = pa.timestamp("us") if is_date else pa.duration("us")
    return pa.array(microseconds, kind, mask=is_missing)
