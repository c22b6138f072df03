"""What someone meets who works wholly in a notebook."""

import copy
import pickle
import sys
from types import SimpleNamespace

import pandas as pd
import pytest
import sympy

import dsge
from dsge._output import progress
from dsge.errors import in_python, warn


def pickled(item):
    return pickle.loads(pickle.dumps(item))  # noqa: S301 - our own bytes


@pytest.fixture(scope="module")
def model():
    return dsge.load("rbc")


@pytest.fixture(scope="module")
def responses(model):
    return model.solve().irf(4, variables="y, c")


@pytest.fixture
def outputs(monkeypatch):
    """Stands in for a kernel: each output of the cell, as the list of its successive contents."""
    shown = []

    def display(content, **options):
        states = [content]
        shown.append(states)
        return SimpleNamespace(update=lambda content, **options: states.append(content))

    shell = SimpleNamespace(kernel=None)
    ipython = SimpleNamespace(get_ipython=lambda: shell, display=SimpleNamespace(display=display))
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    return shown


def test_progress_is_one_output_that_ends_empty_even_after_an_interrupt(outputs, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_REDRAWS", 0)
    with pytest.raises(KeyboardInterrupt), progress.progress_bar("Sampling") as advance:
        advance(0.5, "R-hat <b>")
        raise KeyboardInterrupt
    ((_, halfway, end),) = outputs
    assert 'value="0.500"' in halfway["text/html"] and "&lt;b&gt;" in halfway["text/html"]
    assert not any(end.values())


def test_a_figure_is_shown_once_and_only_when_asked(responses, request):
    figure = responses.plot()
    with pytest.raises(dsge.DsgeError, match="savefig"):
        figure.show()
    outputs = request.getfixturevalue("outputs")
    figure.show()
    assert outputs == [[figure]]


def test_an_unknown_option_of_a_figure_is_named(responses):
    with pytest.raises(dsge.DsgeError, match="no option figsize.*set_size_inches"):
        responses.plot(figsize=(3, 3))


def test_an_error_shows_the_users_line_and_the_cause(model):
    with pytest.raises(dsge.ModelError) as caught:
        model.with_parameters(rhoo=1)
    line, cause = caught.value._render_traceback_()
    assert line.endswith("model.with_parameters(rhoo=1)")
    assert cause == f"ModelError: {caught.value}"


def test_flags_are_spelled_for_python():
    error = pickled(dsge.DataError("Add --resume, or more --max-draws."))
    assert str(error) == "Add --resume, or more --max-draws."
    assert error.__notes__ == ["(In Python, --resume is resume=True and --max-draws is max_draws=)"]
    with pytest.warns(dsge.DsgeWarning, match="--variable is variables="):
        warn("Choose others with --variable.")
    assert "--shock is shocks=" in repr(dsge.Result("Title", {}, notes=["Use --shock."]))
    assert not in_python("my--file.csv, x = --y, --log(x)")


def test_the_command_speaks_of_flags_alone(cli, tmp_path):
    (tmp_path / "latin.csv").write_bytes("t,выпуск\n1,2\n2,3\n".encode("cp1251"))
    outcome = cli("data", tmp_path / "latin.csv")
    assert "--encoding" in outcome.err and "In Python" not in outcome.err


def test_a_change_that_would_do_nothing_is_refused(model):
    with pytest.raises(AttributeError, match="with_parameters"):
        model.rho = 0.5
    with pytest.raises(TypeError, match="with_parameters"):
        model.parameters["rho"] = 0.5
    with pytest.raises(TypeError, match="with_parameters"):
        model.parameters.update(rho=0.5)
    for values in (model.parameters.copy(), copy.deepcopy(model.parameters)):
        values["rho"] = 0.5


def test_sympy_symbols_stand_for_their_names(model):
    rho, k = sympy.Symbol("rho"), sympy.Function("k")
    assert model.with_parameters({rho: 0.5}, delta=0.03).parameters["rho"] == 0.5
    assert model.steady_state()[k] == model.steady_state()["k"]
    assert dsge.sweep(model, {rho: [0.2, 0.3]}, jobs=1).table.index.name == "rho"


def test_a_verb_of_another_object_is_pointed_to(model, responses):
    with pytest.raises(AttributeError, match=r"\.solve\(\)\.irf"):
        model.irf()
    with pytest.raises(AttributeError, match=r"\.table\.head"):
        responses.head()
    with pytest.raises(TypeError, match=r"\.table"):
        list(responses)
    with pytest.raises(dsge.DataError, match=r"Give its \.table"):
        dsge.read_data(responses)


def test_names_can_be_tested_listed_and_completed(model, responses):
    assert "y" in responses and "e" in responses and "k" not in responses
    assert responses._ipython_key_completions_() == ["y", "c", "e"]
    assert list(responses[["c", "y"]]) == ["c", "y"]
    steady = model.steady_state()
    assert list(steady[["k", "y"]].index) == ["k", "y"]
    with pytest.raises(KeyError, match=r"tables\['parameters'\]"):
        steady[["y", "beta"]]
    with pytest.raises(KeyError, match="is a table"):
        steady["parameters"]


@pytest.mark.parametrize("index", [None, pd.RangeIndex(1000, name="period")])
def test_a_long_table_is_displayed_by_its_ends_and_printed_whole(index):
    result = dsge.Result("Long", {"long": pd.DataFrame({"x": range(1000)}, index)})
    for shown in (repr(result), result._repr_html_()):
        assert "999" in shown and "500" not in shown and "1,000 rows" in shown
        assert "name" not in shown
    assert "500" in str(result)


@pytest.mark.parametrize("clone", [copy.deepcopy, pickled])
def test_copies_keep_their_tables_and_figures(clone, model, responses):
    assert clone(model).parameters == model.parameters
    assert str(clone(model.linearize())) == str(model.linearize())
    again = clone(responses)
    assert again.table.equals(responses.table) and len(again.plot().axes) == 2


def test_a_figure_that_refers_to_its_own_result_is_pickled():
    result = dsge.Result("Circular", {}, draw=lambda: result.title)
    assert pickled(result).plot() == "Circular"
