import numpy as np
import pytest

import dsge
from dsge._papers.korv import replication as korv
from dsge._papers.polgreen_silos import replication as polgreen_silos
from dsge.production import fit_korv

FIT = ("production", "fit", "korv")


def test_the_contract(cli, quick):
    record = cli(*FIT, "korv-simulated", "--method", "nls", "--format", "json").json
    assert record["estimates"] == pytest.approx(quick.estimates.to_dict())
    assert record["std_errors"] == pytest.approx(quick.std_errors.to_dict())
    sigma, rho = record["estimates"]["sigma"], record["estimates"]["rho"]
    assert record["elasticities"]["unskilled_equipment"] == pytest.approx(1 / (1 - sigma))
    assert record["elasticities"]["skilled_equipment"] == pytest.approx(1 / (1 - rho))
    assert record["test"]["estimate"] == pytest.approx(sigma - rho)


def test_out_holds_a_technology_and_is_not_written_over(cli, quick, tmp_path):
    command = (*FIT, "korv-simulated", "--method", "nls", "--out", tmp_path)
    (tmp_path / "technology.yaml").write_text("mine")
    assert "technology.yaml exists" in cli(*command).err
    assert cli(*command, "--overwrite").code == 0
    assert (tmp_path / "technology.yaml").read_text() == quick.equations()
    assert (tmp_path / "priors.yaml").read_text() == quick.priors()


def with_value(name, value, year=1970):
    return lambda data: data.assign(**{name: data[name].where(data["year"] != year, value)})


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data.rename(columns={"output": "outpt"}), "no column 'output'"),
        (with_value("hours_skilled", 0), "hours_skilled is 0 in 1970"),
        (with_value("wage_skilled", np.nan), "wage_skilled has no value in 1970"),
        (with_value("labor_share", 70), "not in percent"),
        (with_value("year", 1971), "duplicate rows for 1971, on lines 9 and 10"),
        (with_value("year", 1970.5), "line 9: the year is 1970.5"),
        (lambda data: data.drop(index=7), "no row for 1970"),
        (lambda data: data.head(5), "5 years, and this needs at least 12"),
        (lambda data: data.assign(business_cycle=[np.nan, *range(29)]), "no value in 1963"),
        (with_value("hours_skilled", 1e6), "The first step predicts hours_skilled"),
    ],
)
def test_bad_data_are_named(cli, simulated, tmp_path, spoil, message):
    spoil(simulated).to_csv(tmp_path / "data.csv", index=False)
    outcome = cli(*FIT, tmp_path / "data.csv")
    assert outcome.code == 2 and message in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--fix sigma=1", "strictly between -inf and 1"),
        ("--method nls --fix eta_omega=0.1", "no parameter 'eta_omega' to fix"),
        ("--method nls --draws 50", "has no draws"),
        ("--prior sigma=0.5,0.1", "has no priors"),
        ("--method gibbs --prior sigma=0.5", "give its mean and sd"),
        ("--method gibbs --prior sgma=0.5,0.1", "Did you mean 'sigma'"),
        ("--method gibbs --prior mu=2,0.1", "between 0 and 1"),
        ("--draws 2", "from 10 to 50000"),
        ("--level 90", "probability"),
        ("--first 1950", "runs from 1963 to 1992"),
    ],
)
def test_bad_options_are_named(cli, options, message):
    outcome = cli(*FIT, "korv-simulated", *options.split())
    assert outcome.code == 2 and message in outcome.err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda price: 100 * price, "times a year's output"),
        (lambda price: 1 / price, "neither q nor a nominal price"),
    ],
)
def test_slips_in_units_bring_a_warning(simulated, change, message):
    data = simulated.assign(rel_price_equipment=change(simulated["rel_price_equipment"]))
    fix = {"sigma": 0.4, "rho": -0.5, "alpha": 0.117, "lambda": 0.55}
    with pytest.warns(dsge.DsgeWarning, match=message):
        fit_korv(data, method="nls", fix=fix, starts=1)


def test_replicate_korv():
    results = korv.results(draws=20, starts=1)
    sigma = results["table_1"]["sigma"]
    assert sigma["printed"] == 0.401 and sigma["estimate"] == pytest.approx(0.4, abs=0.03)
    assert "out of sample" in results["out_of_sample"]
    assert results["figure_11"].plot().get_suptitle() == "Simulated data"
    assert list(results["katz_murphy"].table)[2:] == [
        "on_model_premium",
        "printed",
        "lower",
        "upper",
    ]


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
def test_replicate_polgreen_silos(cli, simulated, tmp_path):
    results = polgreen_silos.results(data=simulated, draws=10, starts=1)  # as a user's own table
    assert [name for name, one in results.items() if "simulated" in str(one)] == [
        "equipment_prices"
    ]
    for name in ("tables_1_and_2", "equipment_prices", "priors"):
        row = results[name].table.iloc[0]
        low, middle, high = (row[f"unskilled_equipment{end}"] for end in ("_lower", "", "_upper"))
        assert low < middle < high and "posterior medians" in str(results[name])
    assert results["tables_1_and_2"]["sigma"].iloc[:2].tolist() == pytest.approx(
        [0.4, 0.446], abs=0.03
    )
    prices = results["equipment_prices"]
    assert prices.table.index.tolist() == ["baseline", "slower fall", "projected after 1983"]
    assert [len(axes.lines) for axes in prices.plot().axes] == [3, 3, 4, 3, 3, 3]
    label = "simulated prices, except the baseline"
    assert prices.plot().get_suptitle().lower() == label and label in prices.to_text("csv")
    assert results["priors"]["sigma"].nunique() == 9
    refused = cli("replicate", "polgreen-silos", "--out", tmp_path, "--official", "nipa")
    assert refused.code == 2 and "--prices" in refused.err
