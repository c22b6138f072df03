import pandas as pd
import pytest

from dsge import DataError, DsgeWarning
from dsge.data.sources import DataFile, Reading
from dsge.data.table import read_table

pytestmark = pytest.mark.filterwarnings("error::dsge.DsgeWarning")
ASKED = {"numeric": ["year", "real_wage"], "text": ["country"]}


def test_a_table_as_people_save_it(write):
    path = write(
        """
        Wages; by country

         Country ;YEAR;Real wage;sector;share
        ;;euro;;percent
        NA;2000;1.234,5;01;5
        "two
        lines";2001;..;x2;6

         Country ;YEAR;Real wage;sector;share
        Ｃｈａｄ ;2002;3;;7
        Source: our own
        """
    )
    table = read_table(path, **ASKED)
    assert table.attrs["source"] == str(path)
    assert list(table.index) == [5, 6, 10]
    assert table.astype(object).fillna(-1).to_dict("list") == {
        "country": ["NA", "two lines", "Chad"],
        "year": [2000, 2001, 2002],
        "real_wage": [1234.5, -1, 3],
        "sector": ["01", "x2", -1],
        "share": [5, 6, 7],
    }


def test_frames_and_options(write):
    frame = pd.DataFrame({"country": [1, 2], "year": [2000, 2001]}).set_index("year")
    table = read_table(frame, **ASKED, optional=["real_wage"])
    assert table.to_dict("list") == {"year": [2000, 2001], "country": ["1", "2"]}
    assert list(table.index) == [1, 2]
    file = DataFile(str(write("a;b\n1,234;x\n")), Reading(decimal="comma"))
    assert read_table(file, numeric=["a"])["a"].tolist() == [1.234]
    assert read_table("japan").shape == (100, 9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("country,year,real_wag\nA,2000,1\n", "no column 'real_wage'. Did you mean 'real_wag'"),
        (
            "country,year,real_wage\nA,2000,1\nA,2001,one\n",
            "line 3, column 3: 'one' in 'real_wage'",
        ),
        ("country,year,real_wage,year\nA,2000,1,2\n", "'year' heads two columns"),
        ("country,Year,real_wage,YEAR\nA,2000,1,2\n", "differ only in letter case"),
        ("country,year,real_wage\nA,2000,1,234\n", "line 2 has more cells"),
        (",,\n", "is empty"),
    ],
)
def test_faults_are_named(write, text, message):
    with pytest.raises(DataError, match=message):
        read_table(write(text), **ASKED)


def test_a_total_is_left_out_but_a_group_of_that_name_is_not(write):
    top = "country,year,real_wage\nA,2000,1\nB,2000,2\n"
    with pytest.warns(DsgeWarning, match="line 4, a total"):
        assert len(read_table(write(top + "Total,,3\n"), **ASKED)) == 2
    assert len(read_table(write(top + "Total,2000,3\n"), **ASKED)) == 3


def test_labels_that_differ_only_in_case_are_pointed_out(write):
    with pytest.warns(DsgeWarning, match="line 3, column 1: 'chad'"):
        read_table(write("country,year,real_wage\nChad,2000,1\nchad,2001,2\n"), **ASKED)
