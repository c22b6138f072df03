"""A three-sector version of us-sectors gives back the parameters that made its data."""

import numpy as np

import dsge

ACCOUNTS = """\
name,compensation,surplus,consumption,investment,title
farm,10,20,15,2,Farms
mill,40,30,45,30,Mills
shop,90,50,130,15,Shops
"""
FLOWS = """\
seller,farm,mill,shop
farm,8,25,5
mill,12,40,30
shop,6,25,50
"""
MODEL = """
extends: us-sectors
tables: {accounts: accounts.csv, flows: flows.csv}
"""
TRUTH = {"eps_m": 0.2, "eps_y": 1.4, "eps_c": 0.4, "rho_farm": 0.6, "sd_e_farm": 0.02}


def test_known_parameters_are_recovered(write, cli, tmp_path):
    write(ACCOUNTS, "accounts.csv")
    write(FLOWS, "flows.csv")
    model, run = dsge.load(path := write(MODEL)), tmp_path / "run"
    truth = model.with_parameters(**TRUTH)
    logs = truth.solve().simulate(400, seed=3, variables="y_j")["y_j"]
    data = np.exp(logs.add(0.005 * logs.index, axis=0)).add_prefix("Y_")  # in levels that grow
    data.to_csv(tmp_path / "output.csv")
    quick = ["--chains", 2, "--ess", 100, "--r-hat", 1.05, "--jobs", 1]
    assert cli("estimate", path, tmp_path / "output.csv", "--out", run, *quick).code == 0
    fit = dsge.load_run(run)
    table = fit.summary(level=0.99).table
    true = [truth.parameters[name] for name in table.index]
    assert fit.converged and len(table) == 12
    assert ((table["lower"] < true) & (table["upper"] > true)).all()
    prior_sd = {"eps_m": 0.4, "eps_c": 0.4, "rho_farm": 0.1, "phi": 4}
    assert all(table.loc[name, "sd"] < 0.6 * sd for name, sd in prior_sd.items())

    few = ["--draws", 10, "--jobs", 1]
    shown = ["--variable", "gdp", "--plot", tmp_path / "figure.png", "--format", "json", *few]
    assert list(cli("irf", run, "--shock", "e_j", *shown).json["irf"]) == model.shocks[:3]
    groups = cli("decompose", run, "--group", "sectoral=e_j", *shown).json["groups"]
    assert groups == {"sectoral": model.shocks[:3], "e_all": ["e_all"]}
    assert cli("report", run, *few).code == 0
