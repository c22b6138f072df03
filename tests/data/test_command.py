import subprocess
import sys

import pytest

from dsge import DataError, read_data

QUARTERS = "date,value\n2000Q1,1.5\n2000Q2,\n2000Q3,3\n"
MONTHS = "date,value\n" + "".join(f"2000-0{month},{month}\n" for month in range(1, 7))


def test_the_summary_shows_frequency_range_and_gaps(cli, write):
    title, _, _, row, *_ = cli("data", write(QUARTERS)).out.splitlines()
    assert title.endswith("1 quarterly series, 2000Q1 to 2000Q3 (3 periods)")
    assert row.split() == ["value", "2000Q1", "2000Q3", "2", "1.5", "3", "2000Q2"]


def test_csv_output_reads_back(cli, write):
    printed = cli("data", "japan", "--column", "y_m", "--first", "2019", "--format", "csv").out
    assert read_data(write(printed)).equals(read_data("japan").loc["2019Q1":, ["Y_m"]])


def test_joining_months_with_quarters(cli, write):
    files = write(QUARTERS, "gdp.csv"), "--join", write(MONTHS, "cpi.csv")
    assert "--aggregate" in cli("data", *files).err
    outcome = cli("data", *files, "--aggregate", "sum", "--format", "json")
    assert outcome.json["index"] == ["2000Q1", "2000Q2", "2000Q3"]
    assert outcome.json["columns"] == {"gdp_value": [1.5, None, 3], "cpi_value": [6, 15, None]}
    assert "gdp_value and cpi_value" in outcome.err


def test_a_models_observables(cli):
    found = cli("data", "japan", "--model", "hkk", "--format", "json").json
    assert (len(found["index"]), len(found["columns"])) == (99, 7)
    assert sum(found["columns"]["dy_m"]) == pytest.approx(0, abs=1e-14)


def test_a_plot(cli, write, tmp_path):
    assert cli("data", write(QUARTERS), "--plot", tmp_path / "a.svg").code == 0
    assert "Year (quarterly values)" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["japn"], "Did you mean 'japan'"),
        (["nowhere/x.csv"], "shipped data sets are"),
        (["."], "is a folder"),
        (["japan", "--frequency", "monthly"], "holds quarterly series"),
        (["japan", "--column", "Ym"], "Did you mean 'Y_m'"),
        (["japan", "--last", "2030Q1"], "runs from 1995Q1 to 2019Q4"),
        (["japan", "--join", "japan", "--sheet", "A"], "0 workbooks"),
        (["japan", "--model", "hkk", "--aggregate", "sum"], "drop --aggregate"),
    ],
)
def test_mistakes(cli, arguments, message):
    outcome = cli("data", *arguments)
    assert outcome.code == 2
    assert message in outcome.err


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [([], {}, "is empty"), (3, {}, "not a"), ("japan", {"decimal": "coma"}, "mean 'comma'")],
)
def test_mistakes_in_python(data, options, message):
    with pytest.raises(DataError, match=message):
        read_data(data, **options)


def test_reading_a_csv_loads_no_heavy_library():
    heavy = {"scipy", "statsmodels", "matplotlib", "python_calamine", "sympy", "h5py"}
    code = f"import sys, dsge; dsge.read_data('japan'); print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
