from datetime import UTC, datetime

import pytest

from sacschema import SacError
from sacschema.text.timestamps import iso_time, parse_clock, parse_time

MOMENT = datetime(2020, 3, 1, 11, 59, 58, 500000, UTC)


@pytest.mark.parametrize("short_ordinal", [False, True])
@pytest.mark.parametrize(
    "text",
    ["2020-03-01T11:59:58.5", " 2020/3/1 11:59:58,5Z ", "2020-03-01t12:59:58.5+01:00", "2020,061,11:59:58.5",
     "2020.061.11.59.58.5", "2020-061T11:59:58.500000001"],
)  # fmt: skip
def test_spellings(text, short_ordinal):
    assert parse_time(text, short_ordinal) == MOMENT


def test_a_short_second_number():
    assert parse_time("2020,3,1") == datetime(2020, 3, 1, tzinfo=UTC)
    assert parse_time("2020,3,1", short_ordinal=True) == datetime(2020, 1, 3, 1, tzinfo=UTC)
    assert parse_time("2016-12-31T23:59:60") == parse_time("2017")


@pytest.mark.parametrize(
    "text", ["", "01/02/2020", "2021,366", "2020-13-01", "2020-03-01T25", "9999-12-31T23:59:60", "2020 12", "٢٠٢٠"]
)
def test_refused(text):
    with pytest.raises(SacError, match="not a time"):
        parse_time(text)


@pytest.mark.parametrize("short_ordinal", [False, True])
@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("2009,5,10:11:12", "2009-01-05T10:11:12.000000Z"),
        ("2009,44,23:31:30.5", "2009-02-13T23:31:30.500000Z"),
        ("2009.5.10:11", "2009-01-05T10:11:00.000000Z"),
        ("2009-44T23:31:30Z", "2009-02-13T23:31:30.000000Z"),
        ("2009-5-10:11:12", "2009-05-10T11:12:00.000000Z"),
        ("2009,5,10T11:12", "2009-05-10T11:12:00.000000Z"),
    ],
)
def test_year_day_and_clock_is_the_day_of_the_year(text, moment, short_ordinal):
    assert iso_time(parse_time(text, short_ordinal)) == moment


def test_the_end_of_a_day_and_of_the_calendar():
    assert parse_time("2019-12-31T24:00:00Z") == parse_time("2019-365T24:00") == parse_time("2020")
    for text in ("9999-12-31T23:59:59.9999999Z", "9999-12-31T24:00:00", "9999-12-31T23:59:59-05:00"):
        assert iso_time(parse_time(text)) == "9999-12-31T23:59:59.999999Z"
    for parse, text in ((parse_time, "2019-12-31T24:00:01"), (parse_clock, "24:00")):
        with pytest.raises(SacError, match="not a time"):
            parse(text)
