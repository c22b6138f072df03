"""The replication, from a run that is far too short to converge."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dsge
from dsge._cli import main
from dsge._papers.hkk import printed, replication

OTHER_RUN = Path(__file__).parents[2] / "project" / "stored" / "format-1" / "run"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("hkk")
    options = ["--max-draws", "2000", "--draws", "8", "--jobs", "1", "--no-progress"]
    with pytest.MonkeyPatch.context() as patch:
        # On one core the figures are drawn in this process, where coverage sees them.
        patch.setattr("dsge.estimation.workers.available_cores", lambda: 1)
        # The runs' own figures are slow, and tested with the sampler.
        patch.setattr("dsge._api.estimation.estimators.write_results", lambda *_: None)
        assert main(["replicate", "hkk", "--out", str(out), "--data", "japan-2023", *options]) == 0
    return out


def test_the_report_opens_with_the_verdict_and_keeps_the_run(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert 0 < page.index("The estimation has NOT converged") < page.index("Table 3: the posterior")
    assert str(dsge.load_run(folder / "run").data.index[-1]) == "2023Q4"
    for stem in ["table_3", "table_4", "transition", *(f"figure_{n}" for n in range(5, 10))]:
        assert (folder / f"{stem}.png").stat().st_size > 20_000


def test_the_report_gives_the_gap_under_both_calibrations_on_its_own_data(folder):
    table = pd.read_csv(folder / "calibrations.csv", index_col="model")
    fits = [dsge.load_run(folder / name) for name in ("run", "run-other")]
    assert list(table.index) == ["hkk", "hkk-published"] and "published" in fits[1].model.name
    pd.testing.assert_frame_equal(fits[0].data, fits[1].data)
    assert_allclose(table["gap"], [fit.draws().eval("alpha_m - alpha_n").mean() for fit in fits])
    opening = (folder / "report.html").read_text(encoding="utf-8").split("</section>")[0]
    assert "which one is dropped" in opening and f"{table['gap'].iloc[1]:.2f}" in opening
    assert "Do not rely on this comparison" in opening and "fits these data better" not in opening
    assert "do not single out σ_n" in opening and "rho_n = 0.114" in opening
    assert "simulated data" not in opening
    reused = replication.calibrations(
        fits[0], replication.other_folder(folder / "run"), {"never": "estimated"}
    )
    assert_allclose(reused["gap"], table["gap"])


def test_rho_n_gives_the_three_facts_too(folder, hkk):
    table = pd.read_csv(folder / "causes.csv", index_col="parameter")
    assert table["three_facts"].to_dict() == {"sigma_n": True, "rho_n": True, "sigma_m": False}
    moved = dsge.scenario(hkk, rho_n=table.at["rho_n", "to"])
    assert moved["new"]["skill_premium"] == pytest.approx(2.3)
    assert_allclose(table.loc["rho_n", ["w_m", "w_n"]].tolist(), moved["change"][["w_m", "w_n"]])
    assert table.at["sigma_m", "w_s"] < 0 < table.at["sigma_m", "w_u"]


def test_the_curves_are_those_of_the_model(folder, hkk):
    curves = pd.read_csv(folder / "figure_6.csv").query(
        "parameter == 'rho_n' and variable == 'w_n'"
    )
    assert_allclose(curves["at Table 3"], dsge.sweep(hkk, rho_n=curves["value"])["w_n"])


def test_the_lower_premium_its_split_and_its_transition(folder, hkk):
    sigma_n = pd.read_csv(folder / "lower_premium.csv")["ours at Table 3"][0]
    moved = dsge.scenario(hkk, sigma_n=sigma_n)
    assert moved["new"]["skill_premium"] == pytest.approx(2.3)
    split = pd.read_csv(folder / "wage_split.csv", index_col=0)
    assert_allclose(split.drop(columns="total").sum(axis=1), moved["change"][["w_m", "w_n"]])
    path = pd.read_csv(folder / "transition.csv")["skill_premium"]
    assert_allclose(path.iloc[[0, -1]], [2.45, 2.3], atol=1e-3)


def test_table_4(folder):
    cases = pd.read_csv(folder / "table_4.csv")
    assert (np.sign(cases["printed"]) == np.sign(cases["ours, b = 0.2"])).sum() == 14
    best = pd.read_csv(folder / "best_fit.csv", index_col=0).loc[list(printed.OBSERVED)]
    squares = (best[["printed", "ours at Table 3"]].sub(best["data"], axis=0) ** 2).sum()
    assert squares["ours at Table 3"] < squares["printed"]


def test_mistakes_cost_nothing(folder, cli, tmp_path):
    assert "--overwrite" in cli("replicate", "hkk", "--out", folder).err
    start = ["replicate", "hkk", "--out", tmp_path, "--run", OTHER_RUN]
    assert "not a run of hkk" in cli(*start).err
    assert "not both" in cli(*start, "--data", "japan").err
