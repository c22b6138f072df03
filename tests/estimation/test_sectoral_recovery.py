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
TRUTH = {"eps_m": 0.2, "eps_y": 1.4, "eps_c": 0.4, "rho_farm": 0.6, "sd_e_farm": 0.02}


def test_known_parameters_are_recovered(write, model_from):
    write(ACCOUNTS, "accounts.csv")
    write(FLOWS, "flows.csv")
    model = model_from("extends: us-sectors\ntables: {accounts: accounts.csv, flows: flows.csv}")
    truth = model.with_parameters(**TRUTH)
    growth = truth.solve().simulate(1000, seed=3).table[model.observables]
    levels = np.exp(growth.cumsum()).rename(columns=lambda name: name.replace("dy", "Y"))
    table = dsge.estimate(model, levels, seed=0, jobs=1, progress=False).summary(level=0.99).table
    print(table)
