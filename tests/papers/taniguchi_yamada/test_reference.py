"""The real panels, against independent answers and the printed tables."""

import numpy as np
import pandas as pd
import pytest

from dsge._papers.taniguchi_yamada import printed
from dsge._papers.taniguchi_yamada.model import PARAMETERS
from dsge.errors import DsgeWarning


@pytest.fixture(scope="module")
def real(real_files):
    return [pd.read_csv(path, dtype={"industry": str}) for path in real_files]


@pytest.fixture(scope="module")
def at_printed_parameters(real, answers, fit_to):
    return fit_to(*real, fix={name: answers["paper"]["diff_5"][name] for name in PARAMETERS})


@pytest.mark.parametrize("length", [5, 10])
def test_the_command_gives_the_reference_estimates(cli, real_files, answers, length):
    data, industries = real_files
    command = ["production", "fit", "taniguchi-yamada", data, "--industries", industries]
    outcome = cli(*command, "--method", "iv", "--difference", length, "--format", "json")
    found, expected = outcome.json, dict(answers["estimates"][f"diff_{length}"])
    for name, error in expected.pop("bootstrap_se").items():
        assert found["std_errors"][name] == pytest.approx(error, rel=0.1)
    for name, value in expected.items():
        assert {**found, **found["estimates"]}[name] == pytest.approx(value, rel=1e-5)
    assert found["wald_p"] > 0.5
    assert "warning" not in outcome.err


@pytest.mark.parametrize("length", [5, 10])
def test_least_squares(real, answers, fit_to, length):
    fit = fit_to(real[0], None, method="ols", difference=length)
    for name, value in answers["variants"]["ols"][f"diff_{length}"].items():
        assert fit.estimates[name] == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize("length", [5, 10])
def test_an_intercept_leaves_the_instruments_weak(real, answers, fit_to, length):
    with pytest.warns(DsgeWarning) as caught:
        fit = fit_to(*real, intercept=True, difference=length)
    assert "Weak instrument for xi" in str(caught[0].message)
    found = {**fit.to_dict(), **fit.estimates}
    for name, value in answers["variants"]["with_intercept"][f"diff_{length}"].items():
        # At 10 years 1 - gamma is 4e-14, of which the reference's subtraction keeps three digits.
        assert found[name] == pytest.approx(value, rel=1e-3)


@pytest.mark.parametrize("first", [1980, 1985])
@pytest.mark.parametrize(
    ("sample", "key"), [("fixed", "same_countries"), ("changing", "available_countries")]
)
def test_table_5(at_printed_parameters, answers, first, sample, key):
    found = at_printed_parameters.decompose_wages(first=first, sample=sample).table
    expected = pd.DataFrame(answers["table_5_at_paper_parameters"][key][f"{first}-2005"]).T
    np.testing.assert_allclose(found, expected.loc[found.index, found.columns], atol=1e-5)


def test_table_6(at_printed_parameters, answers):
    for ratio, row in at_printed_parameters.decompose_wages(by="input").table.iterrows():
        for name, value in answers["shapley_at_paper_parameters"][ratio].items():
            assert row[name] == pytest.approx(value, abs=1e-5)


def test_tables_4_6_and_7_are_near_the_print_at_its_parameters(at_printed_parameters):
    found = at_printed_parameters.elasticities()["estimate"].loc[printed.TABLE_4.index]
    np.testing.assert_allclose(found, printed.TABLE_4["estimate"], rtol=0.03)
    wages = at_printed_parameters.decompose_wages(by="input", sample="changing").table.stack()
    np.testing.assert_allclose(wages[printed.TABLE_6.index], printed.TABLE_6["estimate"], atol=0.05)
    hours = at_printed_parameters.decompose_demand(sample="changing").table.stack()
    theirs = printed.TABLE_7.dropna()
    np.testing.assert_array_less(
        abs(hours[theirs.index] - theirs["estimate"]), 1.1 * theirs["std_error"]
    )


def test_table_1_is_within_a_printed_standard_error(at_printed_parameters):
    found, theirs = at_printed_parameters.preliminary().table, printed.TABLE_1
    assert list(found.index) == list(theirs.index)
    np.testing.assert_array_less(abs(found["estimate"] - theirs["estimate"]), theirs["std_error"])
    np.testing.assert_allclose(found["first_stage_f"], theirs["first_stage_f"], rtol=0.15)


def test_the_printed_figures_are_those_of_the_reference(answers):
    paper = answers["paper"]
    for (length, name), row in printed.TABLE_2.iterrows():
        block = paper[f"diff_{length}"]
        assert (row["estimate"], row["std_error"]) == (block[name], block["se"][name])
    for (first, last), table in printed.TABLE_5.items():
        for (ratio, part), value in table["estimate"].items():
            assert value == paper["table_5"][f"{first}-{last}"][ratio][part]
    for ratio, parts in paper["table_6"].items():
        assert parts.items() <= printed.TABLE_6["estimate"][ratio].to_dict().items()


@pytest.mark.parametrize(
    ("countries", "first", "last", "length", "share"),
    [
        (["AUS", "CZE", "DEU", "DNK", "JPN", "USA"], 1980, 2005, 5, 1.0),
        (["AUT", "DEU", "DNK", "FIN", "GBR", "ITA", "NLD"], 1985, 2003, 10, 0.85),
    ],
)
@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
def test_subsets_agree_with_a_literal_transcription(
    real, fit_to, literal, countries, first, last, length, share
):
    data = real[0].query("country in @countries and @first <= year <= @last")
    data = data.sample(frac=share, random_state=0)
    industries = real[1].merge(data[["country", "year"]])
    found = fit_to(data, industries, difference=length).estimates
    for name, value in literal(data, industries, length).items():
        assert found[name] == pytest.approx(value, abs=1e-9)
