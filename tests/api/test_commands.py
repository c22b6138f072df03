import numpy as np
import pytest

import dsge


@pytest.mark.parametrize(
    ("command", "key"),
    [
        (["identify", "--draws", 2], "unidentified"),
        (["check-priors", "--draws", 30], "unique_share"),
        (["smooth", "--draws", 30, "--paths", 2], "paths"),
        (["decompose", "--draws", 30, "--group", "all=e_a,e_z"], "contributions"),
        (["forecast", "--draws", 30, "--condition", "output=2,,5/2", "--shock", "e_a"], "shocks"),
        (["counterfactual", "--draws", 30, "--off", "e_a", "--since", "2005Q1"], "difference"),
        (["check-fit", "--draws", 30], "one_step"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_each_command_takes_a_model_with_data_or_a_run(
    cli, model_file, data_file, run, tmp_path, command, key
):
    name, *options = command
    assert key in cli(name, model_file, data_file, *options, "--format", "json").json
    outcome = cli(name, run, *options, "--plot", tmp_path / "figure.svg", "--format", "latex")
    assert outcome.code == 0 and r"\toprule" in outcome.out
    assert (tmp_path / "figure.svg").stat().st_size > 5000


def test_options_reach_the_function(cli, model, model_file, data, data_file):
    options = ["--set", "rho=0.5", "--first", "2002Q1", "--level", 0.5, "--variable", "a"]
    found = cli("smooth", model_file, data_file, *options, "--format", "json").json
    expected = dsge.smooth(model.with_parameters(rho=0.5), data, first="2002Q1", level=0.5)["a"]
    assert found["index"][0] == "2002Q1"
    np.testing.assert_allclose(found["upper"]["a"], expected["upper"])


def test_solution_commands_give_bands_for_a_run(cli, run, model_file):
    found = cli("irf", run, "--periods", 3, "--draws", 50, "--format", "json").json
    lower, median, upper = (found[key]["e_a"]["y"][2] for key in ("lower", "irf", "upper"))
    assert lower < median < upper
    found = cli("moments", run, "--hp-filter", 1600, "--draws", 20, "--format", "json").json
    assert found["lower"]["std"]["a"] < found["std"]["a"] < found["upper"]["std"]["a"]
    found = cli("variance-decomposition", model_file, "--horizon", "2,inf", "--format", "json").json
    assert found["shares"]["a"] == dict.fromkeys(("2", "inf"), {"e_a": 1, "e_z": 0})


def test_usual_mistakes(cli, run, model_file, data_file, tmp_path):
    mistakes = {
        "needs data too": ("smooth", model_file),
        "is not a run": ("smooth", tmp_path),
        "Drop --set": ("irf", run, "--set", "rho=0.5"),
        "keeps its own sample": ("forecast", run, "--last", "2010Q1"),
        "Name DATA too": ("smooth", run, "--sheet", "one"),
        "as in 0.9, not 90": ("irf", run, "--level", 90),
        "A horizon is": ("variance-decomposition", "rbc", "--horizon", "soon"),
        "Did you mean 'output'": ("decompose", run, "--draws", 50, "--variable", "outptu"),
        "Leave DATA out": ("report", run, data_file),
        "in .html": ("report", run, "--out", tmp_path),
    }
    for words, arguments in mistakes.items():
        outcome = cli(*arguments)
        assert outcome.code == 2 and words in outcome.err, (arguments, outcome.err)
    with pytest.raises(dsge.DsgeError, match="not a Solution"):
        dsge.smooth(dsge.load("rbc").solve())


def test_a_folder_named_like_a_shipped_model_does_not_hide_it(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rbc").mkdir()
    assert "irf" in cli("irf", "rbc", "--format", "json").json
