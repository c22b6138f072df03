import subprocess
import sys

import pytest


@pytest.mark.parametrize("format", ["table", "csv", "json", "latex", "markdown"])
@pytest.mark.parametrize(
    ("command", "figure"),
    [
        ("check", "0.94861"),
        ("steady", "0.33333"),
        ("linearize", "0.975"),
        ("irf", "0.008"),
        ("moments", "0.016666"),
        ("policy", "0.94861"),
    ],
)
def test_every_command_prints_every_format(command, figure, format, cli):
    outcome = cli(command, "rbc", "--set", "rho=4/5", "--format", format)
    assert outcome.code == 0, outcome.err
    assert figure in outcome.out


def test_the_json_follows_the_contract(cli):
    steady = cli("steady", "rbc", "--format", "json").json
    assert steady["steady_state"]["h"] == pytest.approx(1 / 3)
    assert steady["parameters"]["sd_e"] == 0.01
    responses = cli("irf", "nk", "--periods", 2, "--format", "json").json
    assert responses["irf"]["e_a"]["a"] == pytest.approx([0.007, 0.0063])
    assert (responses["units"]["y"], responses["units"]["gap"]) == ("log", "level")


def test_a_simulation_can_be_read_back_as_data(cli, tmp_path):
    (tmp_path / "simulated.csv").write_text(cli("simulate", "nk", "--format", "csv").out)
    true, other = (
        cli("loglik", "nk", tmp_path / "simulated.csv", "--set", f"rho_R={rho}", "--format", "json")
        for rho in (0.7, 0.3)
    )
    assert true.json["log_likelihood"] > other.json["log_likelihood"] + 20


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("steady nowhere.yaml", "nowhere.yaml"),
        ("steady rbc --set rho", "NAME=VALUE"),
        ("steady rbc --set rho=high", "--set rho=high"),
        ("steady rbc --set rho=1 --set rho=2", "two values"),
        ("steady rbc -D x=1", "use --set"),
        ("irf rbc --variable Y", "Did you mean 'y'"),
        ("irf rbc --plot figure.doc", ".png"),
        ("check nk --set phi_pi=0.5", "many stable solutions"),
        ("new hk", "Did you mean 'hkk'"),
    ],
)
def test_bad_input_exits_2_with_a_message(arguments, message, cli):
    outcome = cli(*arguments.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_new_never_overwrites_unasked(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("new", "rbc").code == 0
    (tmp_path / "rbc.yaml").write_text("my work")
    assert cli("new", "rbc").code == 2
    assert (tmp_path / "rbc.yaml").read_text() == "my work"
    assert cli("new", "rbc", "--overwrite").code == cli("check", "rbc.yaml").code == 0


def test_help_loads_no_heavy_library(tmp_path):
    script = "import sys; from dsge._cli import main; main(['--help']); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path
    )
    assert "Commands:" in done.stdout
    assert not {"numpy", "pandas", "numba", "matplotlib"} & set(done.stdout.split())


@pytest.mark.parametrize(
    ("entry", "message"),
    [("priors: {rho: beta(mean=0.7, sd=0.6)}", "rho"), ("data: {dy: dlg(Y)}", "dlg")],
)
def test_check_also_reads_priors_and_data_formulas(entry, message, cli, write):
    outcome = cli("check", write(f"extends: rbc\n{entry}"))
    assert outcome.code == 2 and message in outcome.err
