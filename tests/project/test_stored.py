"""Files of every released format keep opening. They hold simulated data, and are never remade."""

import shutil
from pathlib import Path

import pytest

import dsge

FORMAT_1 = Path(__file__).parent / "stored" / "format-1"
FORMAT_2 = FORMAT_1.with_name("format-2")


def test_a_model_file_of_format_1():
    model = dsge.load(FORMAT_1 / "model.yaml")
    steady = model.steady_state()
    assert (steady["y"], steady["k"], steady["b"]) == pytest.approx((1, 0.285, 2))
    assert model.parameters["scale"] == pytest.approx(0.285**-0.3)
    responses = model.solve().irf(2).to_dict()["irf"]["e"]
    assert responses["y"] + responses["k"] == pytest.approx([0.01] * 4)
    assert responses["b"] == pytest.approx([0.01, 0.01])


@pytest.mark.parametrize("file", ["model.yaml", "saved.yaml"])
def test_a_model_file_of_format_2(file):
    model = dsge.load(FORMAT_2 / file)
    assert model.steady_state()["saving_j"].to_dict() == pytest.approx({"farm": 0.19, "mill": 0.38})
    assert list(model.solve().irf(2)["k_mill"]) == pytest.approx([-0.004, -0.0016])


def test_a_run_of_format_1_opens_whole():
    fit = dsge.load_run(FORMAT_1 / "run")
    assert fit.converged
    means = {"rho": 0.6399272576665554, "sd_e": 0.00801491617911936}
    assert fit.summary()["mean"].to_dict() == pytest.approx(means)
    assert float(fit.idata.posterior["rho"].mean()) == pytest.approx(means["rho"])
    assert (str(fit.data.index[0]), len(fit.data)) == ("2000Q1", 40)
    assert dsge.log_likelihood(fit.model, fit.data)["log_likelihood"] == pytest.approx(
        133.287845901
    )


def test_a_run_of_format_1_can_be_extended(tmp_path):
    old = dsge.load_run(shutil.copytree(FORMAT_1 / "run", tmp_path / "run"))
    settings = {"chains": 2, "walkers": 16, "r_hat": 1.05, "jobs": 1}
    new = dsge.estimate(old.model, old.data, out=tmp_path / "run", resume=True, ess=600, **settings)
    assert new.converged and len(new.draws()) > len(old.draws())


def test_an_old_run_goes_on_with_its_model_in_other_words_but_not_with_another(tmp_path):
    """A shipped model's text may change between releases, as when it gains indices."""
    folder = shutil.copytree(FORMAT_1 / "run", tmp_path / "run")
    old = dsge.load_run(folder)
    settings = {"chains": 2, "walkers": 16, "r_hat": 1.05, "jobs": 1, "ess": 600, "resume": True}
    saved = str(FORMAT_1 / "run" / "model.yaml")
    other = dsge.Model(extends=saved, priors={"rho": "beta(mean=0.5, sd=0.11)"})
    with pytest.raises(dsge.EstimationError, match=r"the model .* changed"):
        dsge.estimate(other, old.data, out=folder, **settings)
    reworded = dsge.Model(extends=saved, indices={"j": ["m", "n"]}, parameters={"idle_j": 1})
    with pytest.warns(dsge.DsgeWarning, match="another version of dsge"):
        dsge.estimate(reworded, old.data, out=folder, **settings)
    assert len(dsge.load_run(folder).draws()) > len(old.draws())
