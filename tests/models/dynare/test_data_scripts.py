import numpy as np
import pytest
from numpy.testing import assert_array_equal

import dsge
from dsge.data.reader import read_series


@pytest.mark.parametrize(
    "text",
    [
        "% y = [9 9 9];\ny\t=[\n 1.5\n -2 % low\n NaN\n 4e-1\n\n];\n",
        "y = [1.5 -2, ... 7\n nan .4]'",
        "y = [0 0 0 0]; y = [1.5; -2.; NaN; +4D-1;], x = [1 2 3 4]",
        "y = [1.5;-2;NaN;0.4];\n%{\n%{\n%}\ny = [1 2 3 4];\n%}\n",
        "\ufeffy = ...\r\n[1.5\r\n-2\r\nNaN\r\n0.4];\r\n",
    ],
)
def test_a_list_of_numbers_as_matlab_reads_it(mod, text):
    assert_array_equal(read_series(mod(text, "data.m"))["y"], [1.5, -2, np.nan, 0.4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y = [1 ...\n2];\ny = y - mean(y);", r"line 3: 'y = y - mean\(y\);' is MATLAB code"),
        ("y = [1 2]/100;", "line 1: .* is MATLAB code"),
        ("y = [1 2", "is MATLAB code"),
        ("y = [1\n3 - 2];", "line 2: '-' is not a number"),
        ("y = [1 3-2];", "'3-2' is not a number"),
        ("y = [1 2\n3];", "line 2: this row has a length of 1"),
        ("% nothing\ny = [];", "no vector of numbers"),
    ],
)
def test_anything_else_is_refused(mod, text, message):
    with pytest.raises(dsge.DataError, match=message):
        read_series(mod(text, "data.m"))


def test_an_estimation_finds_the_script(mod):
    mod("y = [9; 1; -2];", "sample.m")
    text = "var y; varexo e; model; y = e; end; shocks; var e = 1; end; varobs y;"
    run = dsge.run_dynare(mod(text + "estimation(datafile=sample, first_obs=2, mode_compute=0);"))
    assert run["likelihood"].to_dict()["log_likelihood"] == pytest.approx(-2.5 - np.log(2 * np.pi))
