"""Whatever our own parsers are given, the outcome is a result or one of our errors."""

import contextlib
import math
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dsge
from dsge.data.cells import read_cell, read_cells
from dsge.data.table import read_table
from dsge.estimation.observations import observations
from dsge.models.language.source import Entry, ModelSource
from dsge.models.language.syntax import parse
from dsge.models.language.tree import Place
from dsge.models.loading import shipped_models

pytestmark = pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
MANY = settings(max_examples=3 * settings.default.max_examples)


def words(text):
    return st.sampled_from(text.split("|"))


CELLS = words(
    "|| |date|year|quarter|t|value|id|Total|y|A|B|1|2|4|12|1.5|1,234|-3|1e999|..|p|1995|1996|1997"
    '|1995Q1|1995Q2|Q1|Q3|Jan|Annual|1995-01|1995:2|01/02/1995|1995-04-01|1995.25|199501|1995-S1|"'
) | st.text(max_size=4)
TABLES = [
    "date,y,c\n1995Q1,1,2\n1995Q2,3,4\n1995Q3,5,6",
    "year,quarter,id,value\n1995,1,A,1\n1995,2,A,2\n1995,1,B,3\n1995,2,B,4",
    "Title,,,\n,1995,,1996\n,Q3,Q4,Q1\ny,1,2,3\nc,4,5,6",
    "year,Q1,Q2,Q3,Q4\n1995,1,2,3,4\n1996,5,6,7,8",
    "date,y,,date,c\n1995,1,,1996,2\n1996,3,,1997,4\n,,,,\ndate,k,,,\n1995,5,,,",
    "y,c\n1.5,2\n3,4",
    ",,\n,,\n,,",
]
PIECES = words(
    "y|k|a|e|rho|Y|0|1|2|0.5|1e308|9^9^9|+|-|*|/|^|(|)|(-1)|(+1)|(-999)|,|=|<|'x'|log(|exp(|diff(|ces("
    "|steady_state(|beta(|mean=|inf|é"
)
MARKUP = words(":|: |- |[|]|{|}|&a |*a|!!str |#|\n|\n  |\t|'|>|? |~|<<: |---|extends: rbc\n")
FUNCTIONS = st.sampled_from([*dsge.series.__all__, "column", "exp", "sqrt", "Y"])
FORMULAS = st.recursive(
    words('Y|R|Y|0|-1|3|0.5|1e300|"mean"|"2001Q1"|"Y"'),
    lambda inner: (
        st.builds("({}{}{})".format, inner, words("+|-|*|/|^"), inner)
        | st.builds("{}({})".format, FUNCTIONS, st.lists(inner, max_size=4).map(",".join))
    ),
    max_leaves=5,
)


@st.composite
def damaged_tables(draw):
    rows = [line.split(",") for line in draw(st.sampled_from(TABLES)).split("\n")]
    for _ in range(draw(st.integers(0, 6))):
        row = draw(st.sampled_from(rows))
        place, change = draw(st.integers(0, len(row))), draw(st.integers(0, 7))
        if change == 0:
            rows.insert(draw(st.integers(0, len(rows))), row[:place])
        else:
            row[place : place + (change > 1)] = [draw(CELLS)]
    return "\n".join(map(draw(words(",|,|;|\t")).join, rows)).encode(errors="replace")


@st.composite
def damaged_models(draw):
    text = re.sub(r" *#.*", "", shipped_models()["rbc"].read_text(encoding="utf-8"))
    tokens = re.findall(r"[\w.]+|\s+|.", text)
    random = draw(st.randoms(use_true_random=True))
    for piece in draw(st.lists(PIECES | PIECES | MARKUP | st.text(max_size=2), max_size=2)):
        tokens[random.randrange(len(tokens))] = piece
    return "".join(tokens).encode(errors="replace")


@MANY
@given(damaged_tables() | st.binary(max_size=40))
def test_data_files(write, content):
    with contextlib.suppress(dsge.DataError):
        assert "y" in read_table(write(content), numeric=["y"])
    with contextlib.suppress(dsge.DataError):
        frame = dsge.read_data(write(content))
        assert frame.columns.is_unique
        assert frame.count().any()
        assert not np.isinf(frame.to_numpy()).any()
        assert list(frame.index) == [frame.index[0] + step for step in range(len(frame))]


@given(st.lists(st.from_regex(r"-?[0-9]{1,4}([.,][0-9]{2,4})?", fullmatch=True) | CELLS))
def test_numbers_in_bulk_are_those_read_one_by_one(cells):
    np.testing.assert_array_equal(read_cells(cells).tolist(), list(map(read_cell, cells)))


@MANY
@given(st.lists(PIECES, max_size=8).map("".join) | st.text(max_size=8))
def test_expressions(text):
    with contextlib.suppress(dsge.ModelError):
        place = Place("fuzz")
        assert parse(text, place) == parse(f"({text})", place)


@MANY
@given(FORMULAS)
def test_formulas_of_data(text):
    quarters = pd.Series(
        np.arange(1.0, 25), pd.period_range("2000Q1", periods=24, freq="Q"), name="Y"
    )
    months = pd.Series(
        np.sin(np.arange(72)), pd.period_range("2000-01", periods=72, freq="M"), name="R"
    )
    with contextlib.suppress(dsge.DataError, dsge.ModelError):
        block = {"x": Entry(parse(text, Place("fuzz")), Place("fuzz"))}
        found = observations(ModelSource("fuzz", observables=block, data=block), [quarters, months])
        assert math.isfinite(found["x"].abs().max())


@MANY
@given(damaged_models())
def test_model_files(write, content):
    with contextlib.suppress(dsge.DsgeError):
        assert isinstance(dsge.load(write(content, "model.yaml")), dsge.Model)
