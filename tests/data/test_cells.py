"""Each spelling of a period and of a number."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsge import DataError

pytestmark = pytest.mark.filterwarnings("error::dsge.DsgeWarning")

QUARTERS = """
1995Q3|1995Q4|1996Q1
1995-q3|1995-q4|1996-q1
1995:3|1995:4|1996:1
1995:03|1995:04|1996:01
1995:Q3|1995:Q4|1996:Q1
1995:III|1995:IV|1996:I
Q3 1995|Q4 1995|Q1 1996
3Q95|4Q95|1Q96
95Q3|95Q4|96Q1
Q3-95|Q4-95|Q1-96
1995.5|1995.75|1996
1995,50|1995,75|1996,00
1995.3|1995.4|1996.1
19953|19954|19961
199503|199504|199601
1995-07-01|1995-10-01|1996-01-01
1995-09-30|1995-12-31|1996-03-31
1995-09-30|1995-10-01|1996-03-31
1995-08-15|1995-11-15|1996-02-15
1995-07-01 00:00:00|1995-10-01T00:00:00Z|1996-01-01 0:00
01/07/1995|01/10/1995|01/01/1996
7/1/1995|10/1/1995|1/1/1996
30.09.1995|31.12.1995|31.03.1996
9/30/95|12/31/95|3/31/96
30 Sep 95|31 Dec 95|31 Mar 96
01jul1995|01oct1995|01jan1996
July 1, 1995|October 1, 1995|January 1, 1996
19950701|19951001|19960101
34881|34973|35065
Sep-95|Dec-95|Mar-96
Jul-Sep 1995|Oct-Dec 1995|Jan-Mar 1996
1995/ 7- 9.|10-12.|1996/ 1- 3.
1995年7～9月期|1995年10～12月期|1996年1～3月期
平成7年第3四半期|平成7年第4四半期|平成8年第1四半期
１９９５Ｑ３|１９９５Ｑ４|１９９６Ｑ１
1995 3/4|1995 4/4|1996 1/4
3. Quartal 1995|4. Quartal 1995|1. Quartal 1996
3e trimestre 1995|4e trimestre 1995|1er trimestre 1996
1995年第三季度|1995年第四季度|1996年第一季度
1995.09|1995.12|1996.03
1995K3|1995K4|1996K1
1995KW03|1995KW04|1996KW01
September quarter 1995|December quarter 1995|March quarter 1996
third quarter 1995|fourth quarter 1995|first quarter 1996
1995 Q3 (r)|1995 Q4 [note 2]|1996 Q1p
1995000709|1995001012|1996000103
"""
MONTHS = """
1995-11|1995-12|1996-01
1995M11|1995M12|1996M1
1995:11|1995:12|1996:1
11/1995|12/1995|01/1996
11.1995|12.1995|01.1996
1995.11|1995.12|1996.01
1995.833|1995.917|1996
199511|199512|199601
1995Nov|1995Dec|1996Jan
nov. 1995|déc. 1995|janv. 1996
1995年11月|1995年12月|1996年1月
1995-11-30|1995-12-29|1996-01-31
01/11/1995|01/12/1995|01/01/1996
1995001111|1995001212|1996000101
"""
YEARS = """
1999|2000|2001
1999.0|2000.0|2001.0
1999|2000p|2001*
1999Y|2000Y|2001Y
FY1999|FY2000|FY2001
1999/00|2000/01|2001/02
1999-2000|2000-2001|2001-2002
1999-12-31|2000-12-31|2001-12-31
01/07/1999|01/07/2000|01/07/2001
1999/1-12.|2000/1-12.|2001/1-12.
"""
PERIODS = [
    (labels, first)
    for text, first in ((QUARTERS, "1995Q3"), (MONTHS, "1995-11"), (YEARS, "1999"))
    for labels in text.strip().splitlines()
]


@pytest.mark.parametrize(("labels", "first"), PERIODS)
def test_periods_down_and_across(read, labels, first):
    rows = [("date", "y"), *zip(labels.split("|"), ("7.5", "-2", "30"), strict=True)]
    for table in (rows, zip(*rows, strict=True)):
        assert read("\n".join(map(";".join, table))) == (first, {"y": [7.5, -2, 30]})


def test_october_is_told_from_january(read):
    assert read("date,y\n1995.9,1\n1995.10,2\n1995.11,3\n") == ("1995-09", {"y": [1, 2, 3]})
    assert read("date,y\n1995.09,1\n1995.1,2\n1995.11,3\n") == ("1995-09", {"y": [1, 2, 3]})


def test_a_date_that_reads_two_ways_needs_an_option(read):
    text = "date,y\n02/03/1995,1\n03/04/1995,2\n"
    with pytest.raises(DataError, match="line 2, column 1: '02/03/1995'.*--dates"):
        read(text)
    assert read(text, dates="day-first")[0] == "1995-03"
    assert read(text, dates="month-first")[0] == "1995-02"
    with pytest.raises(DataError, match="'31/03/1995' is not a month-first date"):
        read("date,y\n31/03/1995,1\n30/06/1995,2\n", dates="month-first")


def test_a_fifth_quarter_does_not_turn_quarters_into_months(read):
    rows = [f"{year}:{quarter},1" for year in (1995, 1996, 1997) for quarter in (1, 2, 3, 4)]
    with pytest.raises(DataError, match="'1997:5' is no quarter"):
        read("\n".join(["date,y", *rows, "1997:5,1"]))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1,234,567", 1234567),
        ("12,34,567.5", 1234567.5),
        ("−1.5", -1.5),
        ("△1.5", -1.5),
        ("＋１２．５", 12.5),
        (".5", 0.5),
        ("1E-3", 0.001),
        ("1,5e3", 1500),
        ("0,123", 0.123),
        ("$1.5", 1.5),
        ("1.5 %", 1.5),
        *[(f"1.5{flag}", 1.5) for flag in ("p", " ep", "(P)", " [r]", "*", "²", "E")],
        *[(mark, None) for mark in ("..", "…", "–", ":", ": z", "n/a", "N.A.", "(D)", "[x]", "x")],
    ],
)
def test_numbers(read, cell, value):
    assert read(f"date;y\n2019;7\n2020;{cell}\n")[1] == {"y": [7, value]}


@pytest.mark.parametrize(
    "cell",
    ["12.9.1", "1,23,4", "1 2", "1O5", "12k", "(1.5)", "<5", "inf", "1e999", "#REF!", "1_0", "1²3"],
)
def test_what_is_no_number_is_refused(read, cell):
    with pytest.raises(DataError, match="line 3, column 2.* not a number"):
        read(f"date;y\n2019;7\n2020;{cell}\n")


@pytest.mark.parametrize(
    "text", ["date;y\n2019;1,234\n", 'date,y\n2019,"1,234"\n', "date\ty\n2019\t1,234\n"]
)
def test_a_number_that_reads_two_ways_needs_an_option(read, text):
    with pytest.raises(DataError, match="line 2, column 2: '1,234'.*--decimal"):
        read(text)
    assert read(text, decimal="point")[1] == {"y": [1234]}
    assert read(text, decimal="comma")[1] == {"y": [1.234]}


def test_other_cells_settle_the_decimal_mark(read):
    assert read("date;y;c\n2019;1.234;0,5\n")[1] == {"y": [1234], "c": [0.5]}
    assert read("date,y\n2019,1.234\n")[1] == {"y": [1.234]}
    assert read('date,y\n2019,998\n2020,"1,234"\n')[1] == {"y": [998, 1234]}
    with pytest.raises(DataError, match="line 4, column 2: '3,5' has a decimal comma"):
        read("date;y\n2018;1.5\n2019;2.5\n2020;3,5\n")


@given(st.lists(st.floats(min_value=-90, allow_infinity=False), min_size=1, max_size=5))
def test_floats_survive_exactly(read, values):
    rows = [f"{2000 + place},{value!r}" for place, value in enumerate(values)]
    text = "\n".join(["date,y", *rows])
    assert read(text) == ("2000", {"y": values})
