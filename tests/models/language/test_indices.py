"""Indices and tables. An indexed model is checked against one that is written out by hand."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest

import dsge
from dsge import ModelError

PROCESSES = """
indices: {j: [m, n, x]}
parameters:
  mean_j: [1, 2, 4]
  rho_j: 0.5
  rho_n: 0.8
variables: ["y_j", total]
shocks: {e_j: 0.01}
equations:
  process_j: y_j = mean_j + rho_j*(y_j(-1) - mean_j) + e_j
  adding: total = sum(y_j, j)
"""
NETWORK = """
indices:
  "i, j": rows("sectors.csv")
parameters:
  demand_j: table("sectors.csv", "demand")
  a_i_j: table("inputs.csv")
variables: [y_j]
equations:
  market_i: y_i = demand_i + sum(a_i_j*y_j, j)
"""
SECTORS = "name,demand\nfarm,10.5\nmill,20.25\n"
INPUTS = ",farm,mill\nfarm,0.1,0.4\nmill,0.2,0.3\n"
LEONTIEF = np.linalg.solve(np.eye(2) - [[0.1, 0.4], [0.2, 0.3]], [10.5, 20.25])


@pytest.fixture
def processes(write):
    path = write(PROCESSES, "base.yaml")
    return lambda **keys: dsge.Model(extends=str(path), **keys)


@pytest.fixture
def network(write):
    def load(sectors=SECTORS, inputs=INPUTS, text=NETWORK):
        write(sectors, "sectors.csv"), write(inputs, "inputs.csv")
        return dsge.load(write(text))

    return load


def test_an_indexed_model_is_the_one_written_out(processes):
    by_hand = dsge.Model(
        variables=["y_m", "y_n", "y_x", "total"],
        shocks={"e_m": 0.01, "e_n": 0.01, "e_x": 0.01},
        equations=[
            "y_m = 1 + 0.5*(y_m(-1) - 1) + e_m",
            "y_n = 2 + 0.8*(y_n(-1) - 2) + e_n",
            "y_x = 4 + 0.5*(y_x(-1) - 4) + e_x",
            "total = y_m + y_n + y_x",
        ],
    )
    pd.testing.assert_frame_equal(processes().solve().irf().table, by_hand.solve().irf().table)


def test_members_may_be_a_range_of_numbers(model_from):
    model = model_from(PROCESSES.replace("[m, n, x]", "9..11"))
    assert model.variables == ["y_9", "y_10", "y_11", "total"]


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("prod(y_j, j)", 8),
        ("sum(1, j)", 3),
        ("ces(2, 1/3, y_j, j)", 7**0.5),
        ("ces(0, 1/3, y_j, j)", 2),
        ("ces(1, 10, total, mean_j, y_j, j)", 91),
        ("sum(sum(y_i*y_j, i), j)", 49),
        ("sum((i != j)*y_i*y_j, i, j)", 28),
        ('sum((j == "x")*y_j(-1), j)', 4),
        ('sum((j == "m")/y_j - (j != "n")*y_j + y_j^(j == "x"), j)', 2),
        ('sum((j == "m") - y_j, j)', -6),
        ("sum(y_j/sum(y_j, j), j)", 1),
    ],
)
def test_what_runs_over_an_index(processes, formula, value):
    model = processes(indices={"i": ["m", "n", "x"]}, definitions={"d": formula})
    assert model.steady_state()["d"] == pytest.approx(value)


def test_indices_work_under_every_key(processes):
    model = processes(
        indices={"j": {"m": "goods", "n": "services", "x": "rest"}, "i": ["m", "n", "x"]},
        calibration={"mean_j": "y_j = 3"},
        correlations={"e_i, e_j": 0.25},
        definitions={"share_j": "y_j/total"},
        levels=["share_j"],
        guess={"y_j": 2},
        observables={"o_j": "y_j"},
        measurement_errors={"o_j": [0.1, 0.2, 0.3]},
        data={"o_j": "2*Y_j"},
        priors={"rho_j": "beta(mean=0.5, sd=0.1)", "rho_x": None},
        labels={"y_j": "Output of {j}", "e_j": "Demand"},
    )
    values = [model.parameters[name] for name in ("mean_x", "corr_e_m_e_x", "sd_o_n")]
    assert values == pytest.approx([3, 0.25, 0.2])
    assert model.solve().irf().to_dict()["units"]["share_n"] == "level"
    labels = model._baseline.system.labels
    assert (labels["y_n"], labels["e_m"]) == ("Output of services", "Demand, goods")
    levels = model.solve().simulate(30, variables="o_j").table / 2
    posterior = dsge.log_posterior(model, levels.set_axis(["Y_m", "Y_n", "Y_x"], axis=1))
    assert list(posterior.names) == ["rho_m", "rho_n"] and np.isfinite(posterior(posterior.start))


def test_a_members_own_entry_wins_also_through_extends(processes):
    with pytest.warns(dsge.DsgeWarning, match="does not reach rho_n"):
        model = processes(parameters={"rho_j": 0.1}, equations={"process_x": "y_x = 9 + e_x"})
    assert list(model.steady_state()["rho_j"]) == [0.1, 0.8, 0.1]
    assert list(model.steady_state()["y_j"]) == pytest.approx([1, 2, 9])


def test_set_reaches_all_members_and_a_later_one_wins(cli, write):
    sets = ["--set", "rho_j=0.2", "--set", "rho_m=0.4"]
    values = cli("steady", write(PROCESSES), *sets, "--format", "json").json["parameters"]
    assert [values[f"rho_{member}"] for member in "mnx"] == [0.4, 0.2, 0.2]


def test_values_from_python_are_matched_by_label():
    flows = pd.read_csv(io.StringIO(INPUTS), index_col=0).iloc[::-1, ::-1]
    model = dsge.Model(
        indices={"i, j": ["farm", "mill"]},
        parameters={"demand_j": pd.Series({"mill": 20.25, "farm": 10.5}), "a_i_j": flows},
        variables=["y_j"],
        equations={"market_i": "y_i = demand_i + sum(a_i_j*y_j, j)"},
    )
    assert list(model.steady_state()["y_j"]) == pytest.approx(LEONTIEF)
    again = model.with_parameters(a_i_j=0).with_parameters(a_i_j=flows, demand_j=[21, 40.5])
    assert list(again.steady_state()["y_j"]) == pytest.approx(2 * LEONTIEF)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[1, 2, 4]", "[1, 2]", r"line 3.*2 values, and j has 3 members"),
        ("[1, 2, 4]", "{m: 1, n: 2}", r"line 3.*no value for 'x'"),
        ("sum(y_j, j)", "y_j", r"line 10.*index j is left free in y_j"),
        ("sum(y_j, j)", "sum(y_m, j)", r"line 10.*nothing in it uses"),
        ("+ e_j", "+ u_j", r"line 9.*j = m.*'u_m'"),
        ("[m, n, x]", "3", r"line 1.*1\.\.30"),
        ("[m, n, x]", "[m, n, m]", r"line 1.*'m'"),
        ("sum(y_j, j)", 'sum((j == "z")*y_j, j)', r"line 10.*m, n and x"),
    ],
)
def test_a_mistake_names_its_line_and_member(model_from, old, new, message):
    with pytest.raises(ModelError, match=message):
        model_from(PROCESSES.replace(old, new))


def test_a_mistyped_member_is_questioned(model_from):
    with pytest.warns(dsge.DsgeWarning, match="line 5.*nothing uses rho_N.*rho_n"):
        model_from(PROCESSES.replace("rho_n", "rho_N"))


def test_too_many_names_are_refused_at_once():
    with pytest.raises(ModelError, match="1,000,000 names, past the limit"):
        dsge.Model(
            indices={"i, j, k": list(range(100))},
            variables=["x_i_j_k"],
            equations={"all_i_j_k": "x_i_j_k = 1"},
        )


def test_an_old_file_that_extends_a_shipped_model_keeps_its_names():
    """hkk's index l must not capture a tax on labour."""
    model = dsge.Model(extends="hkk", parameters={"tax_l": 0.3})
    assert model.parameters["tax_l"] == 0.3


@pytest.mark.parametrize(
    ("sectors", "inputs"),
    [
        (SECTORS, INPUTS),
        (",name,demand\n0,farm,10.5\n1,mill,20.25\n", "mill,farm,by\n0.4,0.1,farm\n0.3,0.2,mill\n"),
        (SECTORS, "from,Mill,Farm\nMill,0.3,0.2\nFarm,0.4,0.1\nTotal,0.7,0.3\n"),
        ("\ufeffname;demand\r\nfarm;10,5\r\nmill;20,25\r\n", INPUTS.replace(",", "\t")),
        (f"Final demand\n\n{SECTORS}\nSource: ours\n", INPUTS.replace(",", " , ")),
    ],
)
def test_tables_as_people_save_them(network, sectors, inputs):
    assert list(network(sectors, inputs).steady_state()["y_j"]) == pytest.approx(LEONTIEF)


def test_a_table_in_a_workbook(network, tmp_path):
    with pd.ExcelWriter(tmp_path / "io.xlsx") as book:
        pd.read_csv(io.StringIO(INPUTS), index_col=0).mul(2).to_excel(book, sheet_name="2020")
        pd.read_csv(io.StringIO(INPUTS), index_col=0).to_excel(book, sheet_name="2021")
    text = NETWORK.replace('"inputs.csv"', "io") + "tables:\n  io: {file: io.xlsx, sheet: '2021'}"
    assert list(network(text=text).steady_state()["y_j"]) == pytest.approx(LEONTIEF)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (",farm,mill\nfarm,0.1,0.4\n", "no row 'mill'"),
        (",farm\nfarm,0.1\nmill,0.2\n", "no column 'mill'"),
        (INPUTS.replace("0.3", ""), "line 3.*missing"),
        (INPUTS.replace("0.3", "secret"), "line 3.*secret"),
        (INPUTS + "mill,0,0\n", "'mill' labels"),
    ],
)
def test_a_faulty_table_is_named_with_the_line_that_reads_it(network, inputs, message):
    with pytest.raises(ModelError, match=rf"line 5.*inputs.csv.*{message}"):
        network(inputs=inputs)


def test_a_run_holds_its_tables_values(network, tmp_path):
    text = NETWORK.replace(", j)", ", j) + e_i") + "shocks: {e_j: 1}\nobservables: [y_j]\n"
    model = network(text=text + "priors:\n  sd_e_j: gamma(mean=1, sd=0.3)")
    data, kept = model.solve().simulate(40).table, tmp_path / "kept"
    dsge.estimate(model, data, out=tmp_path / "run", ess=100, r_hat=1.1, jobs=1, progress=False)
    shutil.move(tmp_path / "run", kept)
    for table in tmp_path.glob("*.csv"):
        table.unlink()
    fit = dsge.load_run(kept)
    assert list(fit.model.steady_state()["y_j"]) == pytest.approx(LEONTIEF)
    assert list(fit.summary()["sd_e_j"].index) == ["farm", "mill"]
