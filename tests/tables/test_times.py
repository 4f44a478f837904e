import datetime as dt

import numpy as np
import pandas as pd
import pytest

from quantour._tables.variables import Variable

DATE = Variable("day", np.array([19000.0, 19803.0]), kind="date")
WAIT = Variable("wait", np.array([0.0, 5400.0]), kind="duration")


@pytest.mark.parametrize(
    "value",
    [
        *("2024-03-25", "2024/3/25", "25/03/2024", "3/25/24", "25.03.2024", "25MAR2024"),
        *("25-Mar-24", "Monday, March 25, 2024", "2024年3月25日", "25mar2024 00:00:00"),
        *("2024-03-25T01:00:00+01:00", "3/25/2024 12:00 AM", "25MAR2024:00:00:00"),
        dt.date(2024, 3, 25),
        dt.datetime(2024, 3, 25),
        pd.Timestamp("2024-03-24 20:00", tz="America/New_York"),
        pd.Period("2024-03-25", "D"),
        np.datetime64("2024-03-25", "ns"),
    ],
)
def test_a_date_in_any_form_is_days_since_1970(value):
    assert DATE.code(value) == (dt.date(2024, 3, 25) - dt.date(1970, 1, 1)).days


@pytest.mark.parametrize(
    "value",
    [
        *("1:30", "01:30:00", "1:30 AM", "90 min", "1.5 hours", "0 days 01:30:00"),
        dt.time(1, 30),
        dt.timedelta(minutes=90),
        pd.Timedelta("90min"),
        np.timedelta64(90, "m"),
    ],
)
def test_a_duration_in_any_form_is_seconds(value):
    assert WAIT.code(value) == 5400


@pytest.mark.parametrize("value", [2024, "03/04/2024", "2024-02-30", "soon", None, pd.NaT])
def test_a_bare_number_or_a_doubtful_date_is_refused(value):
    with pytest.raises(ValueError, match="must be a date, written like"):
        DATE.code(value)
    with pytest.raises(ValueError, match="must be a duration"):
        WAIT.code(value)


def test_what_is_shown_reads_back_as_itself():
    for text in ("2024-03-20", "1931-01-10T08:30:00", "2024-03-25T23:59:59.000001"):
        assert DATE.value(DATE.code(text)) == text
    for text in ("00:00:00", "08:30:00.25", "1 day", "400 days 01:00:00", "-00:00:10", "-3 days"):
        assert WAIT.value(WAIT.code(text)) == text
    assert WAIT.code(pd.Timedelta(hours=-30)) == WAIT.code(dt.timedelta(hours=-30)) == -108_000


def test_quantiles_of_whole_days_are_whole_days():
    assert DATE.value(DATE.quantiles([0.1], np.ones(2))[0]) == "2022-03-29"
