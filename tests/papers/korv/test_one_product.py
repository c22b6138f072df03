"""What the three estimators share: labels on simulated data, JSON keys and doubts about units."""

import shutil

import numpy as np
import pandas as pd
import pytest

import dsge
from dsge.data.origin import NOTE
from dsge.data.sources import locate
from dsge.production import capital_stock, fit_katz_murphy, fit_korv, fit_taniguchi_yamada

PANEL = "taniguchi-yamada-simulated"
AUTOREGRESSION = {
    "variables": ["x"],
    "shocks": {"e": 0.01},
    "equations": ["x = 0.5*x(-1) + e"],
    "observables": {"labor_share": "0.7 + x"},
}


@pytest.fixture(scope="module")
def panel_fit():
    return fit_taniguchi_yamada(PANEL, draws=3)


@pytest.fixture
def panel():
    return pd.read_csv(locate(PANEL))


def test_all_that_comes_from_simulated_data_says_so(quick, panel_fit):
    economy = dsge.assignment.fit("assignment-simulated", groups="assignment-groups-simulated")
    verbs = [
        (quick, "fitted decompose counterfactual katz_murphy"),
        (panel_fit, "trends preliminary elasticities decompose_wages"),
        (economy, "decompose polarization project equipment_use"),
    ]
    for fit, names in verbs:
        for result in [fit, *(getattr(fit, name)() for name in names.split())]:
            assert result.to_dict()["notes"].count(NOTE) == 1, result.title
    assert NOTE in fit_katz_murphy("korv-simulated").notes
    assert NOTE in quick.equations() and NOTE in panel_fit.priors()
    assert quick.decompose().plot().get_suptitle() == "Simulated data"
    assert panel_fit.plot().get_suptitle() == "Gender gaps and skill premia (simulated data)"


def test_the_label_follows_the_data_through_copies_frames_and_our_own_files(cli, quick, tmp_path):
    copy = shutil.copy(locate("korv-simulated"), tmp_path / "us.csv")
    saved = tmp_path / "series.csv"
    saved.write_text(cli("data", "korv-simulated", "--format", "csv").out.replace("period", "year"))
    series = dsge.read_data("korv-simulated")
    pd.testing.assert_frame_equal(dsge.read_data(saved), series)
    model = dsge.Model(**AUTOREGRESSION)
    results = [
        *map(fit_katz_murphy, (copy, saved, pd.read_csv(saved))),
        dsge.smooth(model, series),
        dsge.forecast(model, ["korv-simulated", pd.DataFrame({"year": [1970, 1971], "z": [1, 2]})]),
        capital_stock(saved, depreciation=0.1, investment="output"),
        capital_stock(quick.fitted().table, depreciation=0.1, investment="labor_share_data"),
        quick.technology.with_parameters(rho=0).output(dict.fromkeys(quick.technology.inputs, 1)),
    ]
    assert [NOTE in result.notes for result in results] == [True] * len(results)
    assert NOTE in quick.technology.equations()


def test_one_simulated_file_labels_only_what_it_enters():
    cells = pd.read_csv(locate("assignment-simulated"))  # pandas keeps no trace of the source
    economy = dsge.assignment.fit(cells)
    assert NOTE in economy.trade("assignment-trade-simulated").notes
    assert "simulated" not in economy.decompose().to_text("json")
    assert NOTE in dsge.assignment.fit(cells, groups="assignment-groups-simulated").notes


def test_a_file_that_hides_a_shipped_name_is_the_users_own(simulated, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulated.to_csv("korv-simulated", index=False)
    assert NOTE not in fit_katz_murphy("korv-simulated").notes
    assert (
        NOTE
        not in dsge.smooth(dsge.Model(**AUTOREGRESSION), dsge.read_data("korv-simulated")).notes
    )


def test_a_users_file_is_not_called_simulated(simulated, tmp_path):
    simulated.to_csv(tmp_path / "korv-simulated-mine.csv", index=False)
    fit = fit_korv(tmp_path / "korv-simulated-mine.csv", method="nls", starts=1)
    assert NOTE not in (*fit.notes, *fit.decompose().notes) and "#" not in fit.equations()


def test_the_fits_use_the_same_words(quick, panel_fit):
    keys = {"estimates", "std_errors", "method", "first", "last", "held", "warnings", "notes"}
    for fit, tests in ((quick, "test"), (panel_fit, "order")):
        record = fit.to_dict()
        assert keys <= set(record) and record["warnings"] == []
        assert fit.title.endswith(f"-simulated, {record['first']}–{record['last']}")
        assert fit.tables[tests].index.name == "hypothesis"
        assert {"estimate", "std_error", "p_value"} <= set(fit.tables[tests])


def test_hours_in_other_units_than_their_wage_are_doubted(simulated):
    simulated["hours_skilled"] *= 100
    with pytest.warns(dsge.DsgeWarning, match="skilled wage bill is"):
        fit = fit_korv(simulated, method="nls", starts=2)
    assert "wage bill" in fit.to_dict()["warnings"][0]


@pytest.mark.parametrize(
    ("columns", "factor", "message"),
    [
        (["r_i"], 100, "shares of cost are implausible in C01:"),
        (["l_fh"], 1e-3, "shares of cost are implausible in C01:"),
        (["k_i", "w_fh", "w_mh", "w_fu", "w_mu"], 150, "times as high in C01"),
    ],
)
def test_a_country_in_other_units_is_named(panel, columns, factor, message):
    panel.loc[panel["country"] == "C01", columns] *= factor
    with pytest.warns(dsge.DsgeWarning, match=message):
        fit = fit_taniguchi_yamada(panel, method="ols", draws=0)
    assert message in fit.to_dict()["warnings"][0]


def test_the_panels_marginal_products_are_in_the_units_of_its_wages(panel_fit, panel):
    products = panel_fit.technology.marginal_products(panel).table
    assert abs(np.log(products["l_mu"].to_numpy() / panel["w_mu"]).mean()) < 0.05
