import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from dsge import DataError, DsgeWarning, ModelError, read_data
from dsge.estimation.observations import observations
from dsge.models.language.source import Entry, ModelSource
from dsge.models.language.syntax import parse
from dsge.models.language.tree import Name, Place
from dsge.models.loading import load_source

pytestmark = pytest.mark.filterwarnings("error::dsge.DsgeWarning")

NAN = np.nan
QUARTERS = pd.period_range("2000Q1", periods=5, freq="Q")
DATA = pd.DataFrame({"Y": [1, 2, 4, 8, 32], "Real GDP": [9, 1, 2, 3, 6.0]}, QUARTERS)
MONTHS = pd.Series(np.arange(15.0), pd.period_range("2000-01", periods=15, freq="M"), name="R")


def model(**recipes):
    """A model with these observables, and a formula for each that is given one."""
    place = Place("model.yaml", 7)
    return ModelSource(
        "model.yaml",
        observables={name: Entry(Name("x"), place) for name in recipes},
        data={name: Entry(parse(text, place), place) for name, text in recipes.items() if text},
    )


@pytest.mark.parametrize("name", ["hkk", "hkk-published"])
def test_japan_gives_the_reference_observables(reference, name):
    expected = read_data(reference / "data/shippable/japan_observables.csv")
    found = observations(load_source(name), "japan")
    pd.testing.assert_frame_equal(found, expected, check_like=True, atol=1e-12, rtol=0)
    cut = observations(load_source(name), "japan-2023", last="2019Q4")
    pd.testing.assert_frame_equal(cut, found)
    pd.testing.assert_frame_equal(observations(load_source(name), found), found)


def test_the_period_lost_to_a_difference_is_in_no_mean():
    found = observations(model(g="diff(Y)", level='demean(column("real gdp"))'), DATA)
    assert found.index.equals(QUARTERS[1:])
    assert found.to_dict("list") == {"g": [1, 2, 4, 24], "level": [-2, -1, 0, 3]}


def test_lags_reach_before_the_sample_and_means_do_not():
    found = observations(model(g="demean(diff(Y))"), DATA, first="2000Q3", last="2000")
    assert found["g"].to_dict() == {QUARTERS[2]: -1, QUARTERS[3]: 1}


def test_a_value_missing_at_the_start_is_kept():
    found = observations(model(a="", b=""), pd.DataFrame({"b": [1.5, 2], "A": [NAN, 3]}))
    assert list(found) == ["a", "b"]
    assert_allclose(found, [[NAN, 1.5], [3, 2]])


@pytest.mark.parametrize(
    ("recipe", "values"),
    [
        ("-Y^2/2 + log(1)", [-0.5, -2, -8, -32, -512]),
        ("Y/Y(-1)", [2, 2, 2, 4]),
        ("Y(+1) - lag(Y, 2)", [7, 30]),
        ("sqrt(abs(exp(log(Y))))^2 * Real_GDP", [9, 2, 8, 24, 192]),
        ("deflate(Y, 2, base=1)", [0.5, 1, 2, 4, 16]),
        ('quarterly(R, "mean") + 0*Y', [1, 4, 7, 10, 13]),
        ("quarterly(demean(R), method=last)", [-5, -2, 1, 4, 7]),
        ('close_break(Y, at="2001Q1")', [2, 4, 8, 16, 32]),
    ],
)
def test_recipes(recipe, values):
    assert_allclose(observations(model(x=recipe), [DATA, MONTHS])["x"], values)


def test_a_column_named_as_the_observable_wins_but_not_one_in_another_case():
    assert observations(model(Y="log(Z)"), DATA)["Y"].iloc[0] == 1
    assert observations(model(y="diff(Y)"), DATA)["y"].iloc[-1] == 24
    with pytest.warns(DsgeWarning, match="formula is not applied"):
        assert observations(model(Y="diff(Y)"), DATA)["Y"].iloc[-1] == 32
    with pytest.raises(DataError, match="no column for the observable 'y'"):
        observations(model(y="", Y=""), DATA)


def test_a_bad_value_matters_only_if_the_sample_reaches_it():
    data, growth = DATA.assign(Y=[-1, 2, 4, 8, 0]), model(g="dlog(Y)")
    assert len(observations(growth, data, first="2000Q3", last="2000Q4")) == 2
    with pytest.raises(DataError, match="line 7: 'Y' is -1 in 2000Q1"):
        observations(growth, data, first="2000Q2", last="2000Q4")


def test_a_much_shorter_observable_is_pointed_out():
    data = pd.DataFrame({"a": np.arange(40) / 7}).assign(b=lambda frame: frame["a"][30:])
    with pytest.warns(DsgeWarning, match=r"b \(31 to 40\)"):
        observations(model(a="", b=""), data)
    with pytest.raises(DataError, match="no value of b from 1 to 9"):
        observations(model(a="", b=""), data, last=9)


@pytest.mark.parametrize(
    ("recipe", "options", "error", "message"),
    [
        ("dlog(GDP)", {}, DataError, "observable 'x', nor 'GDP'.* Did you mean 'Real GDP'"),
        ("Y/R", {}, DataError, "'Y' is quarterly but 'R' is monthly"),
        ("1/(Y - 4)", {}, DataError, "'/' of 1 and 0 has no finite value in 2000Q3"),
        ("Y * 9^9^9", {}, DataError, "not a finite number"),
        ("lag(Y, 9)", {}, DataError, "no value of the observable 'x'"),
        ("Y + demean(3)", {}, DataError, "series is needed"),
        ("Y", {"first": "1990Q1"}, DataError, "runs from 2000Q1 to 2001Q1"),
        ("Y", {"first": "2000Q3", "last": "2000Q1"}, DataError, "earlier first"),
        ("diff(Y)", {"last": "2000Q1"}, DataError, "first usable is 2000Q2"),
        ("dlogg(Y)", {}, ModelError, "Did you mean 'dlog'"),
        ("quarterly(R)", {}, ModelError, r"write quarterly\(series, method\)"),
        ("lag(Y, 1, periods=2)", {}, ModelError, r"write lag\(series, \[periods\]\)"),
        ("lag(Y, Y)", {}, ModelError, "plain number"),
        ("quarterly(R, 1.5)", {}, ModelError, "in quotes"),
        ('"Real GDP"', {}, ModelError, "write column"),
        ("column(Y)", {}, ModelError, "one name in quotes"),
        ("Y > 1", {}, ModelError, "cannot be used on data"),
        ("2", {}, ModelError, "uses no column"),
        pytest.param("+".join("Y" * 2001), {}, ModelError, "limit of 2,000 steps", id="long"),
    ],
)
def test_faults_are_named(recipe, options, error, message):
    with pytest.raises(error, match=message):
        observations(model(x=recipe), [DATA, MONTHS], **options)


def test_observables_must_exist_hold_numbers_and_share_a_frequency():
    with pytest.raises(ModelError, match="no observables"):
        observations(model(), DATA)
    with pytest.raises(DataError, match="'kind' holds text, such as 'high'"):
        observations(model(kind=""), DATA.assign(kind="high"))
    with pytest.raises(DataError, match="column 'z' has no values"):
        observations(model(z=""), DATA.assign(z=NAN))
    with pytest.raises(DataError, match="Y: quarterly; R: monthly"):
        observations(model(Y="", R=""), [DATA, MONTHS])
